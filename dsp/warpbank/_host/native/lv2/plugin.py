"""An LV2 instance's life."""

import ctypes
import os
from collections.abc import Sequence
from ctypes import CFUNCTYPE, POINTER, c_char_p, c_uint32, c_void_p
from pathlib import Path
from typing import Any

import numpy as np

from ...._core import WarpbankError, unknown
from ...._jit import BLOCK, entry_point, zeros
from ..connected_ports import main_inputs
from ..instance import ports_entry
from ..interface import Listed, LoadedPlugin, Values, load_library, text
from ..main_thread import main_thread
from .description import Port, description_of
from .features import NEED_WHOLE_BLOCKS, SEQUENCE_BYTES, SUPPORTED, Features
from .kernel import AtomPort, Lv2Ports, Messages, do_work, finish_work, push_function, run_lv2
from .lilv import SetPortValue, lilv, taken, text_of, uri, world_of
from .urids import urids

_PLAIN_AND_PORTABLE = 3  # the flags of a state that can be written as text
_ROUNDS_OF_WORK = 16
_NUMBERS: dict[str, Any] = {
    "atom:Float": ctypes.c_float,
    "atom:Double": ctypes.c_double,
    "atom:Int": ctypes.c_int32,
    "atom:Long": ctypes.c_int64,
    "atom:Bool": ctypes.c_int32,
}


class _Descriptor(ctypes.Structure):
    _fields_ = (
        ("uri", c_char_p),
        ("instantiate", c_void_p),
        ("connect_port", CFUNCTYPE(None, c_void_p, c_uint32, c_void_p)),
        ("activate", CFUNCTYPE(None, c_void_p)),
        ("run", c_void_p),
        ("deactivate", CFUNCTYPE(None, c_void_p)),
        ("cleanup", c_void_p),
        ("extension_data", CFUNCTYPE(c_void_p, c_char_p)),
    )


class _Instance(ctypes.Structure):
    """The first fields of a LilvInstance, which lilv's header makes public."""

    _fields_ = (("descriptor", POINTER(_Descriptor)), ("handle", c_void_p))


def _atom_port(port: Port) -> AtomPort:
    """Some ask for many megabytes, which only their editors would use. So only the start is touched here."""
    atom, size = AtomPort(), max(port.least_bytes, SEQUENCE_BYTES) // 8 + 1
    atom.words = np.zeros(size, np.int64)
    atom.words[: SEQUENCE_BYTES // 8] = 0
    length, kind = (8, "atom:Sequence") if port.is_input else (atom.words.nbytes - 8, "atom:Chunk")
    atom.header = int(np.array([length, urids().number(uri(kind))], np.uint32).view(np.int64)[0])
    return atom


class Lv2Plugin(LoadedPlugin):
    ports: Lv2Ports
    _address: int | None = None
    _active = False

    @staticmethod
    def lacking() -> str:
        try:
            lilv()
        except WarpbankError as error:
            return str(error)
        return ""

    @staticmethod
    def listed(file: Path) -> list[Listed]:
        return [Listed(key, key) for key in world_of(file).plugins]

    @classmethod
    def described(cls, file: Path, key: str) -> Listed:
        return description_of(file, key).listed()

    @staticmethod
    def presets(file: Path, key: str) -> list[str]:
        return list(description_of(file, key).presets())

    @staticmethod
    def entry() -> int:
        urids()
        push_function()
        for function in (do_work, finish_work):
            entry_point(function, Lv2Ports.numba_type)
        return ports_entry(run_lv2, Lv2Ports)

    def open(self) -> None:
        self._about = about = description_of(self.recipe.file, self.recipe.key)
        if lacking := sorted(about.required - SUPPORTED):
            raise WarpbankError(f"it needs {lacking[0]}, which Warpbank does not offer")
        if strange := [port.name for port in about.ports if not port.kind and not port.has("lv2:connectionOptional")]:
            raise WarpbankError(f"its port {strange[0]!r} is of a kind that Warpbank does not know")
        self.declared = about.controls
        self.unset = np.array([control.default for control in self.controls], float)
        self.ports = ports = Lv2Ports()
        self.needs_whole_blocks = bool(about.features & NEED_WHOLE_BLOCKS)
        ports.whole_blocks, ports.works_at_once = self.needs_whole_blocks, self.recipe.offline
        ports.requests, ports.responses, ports.respond = Messages(), Messages(), push_function().address
        ports.responses_address = ports.responses.address
        self._instantiate()
        self._connect(about.ports)
        if uri("state:loadDefaultState") in about.features:
            self._restore(
                lilv().state_new_from_world(about.world.address, urids().map, about.node), "its own default state"
            )
        if self.recipe.state:
            saved = lilv().state_new_from_string(about.world.address, urids().map, self.recipe.state)
            self._restore(saved, "the saved state; remove the key state to use its parameters alone")
        if self.recipe.preset:
            self._load_preset(text(self.recipe.preset))

    def _instantiate(self) -> None:
        binary = text_of(lilv().plugin_get_library_uri(self._about.plugin))
        if not binary:
            raise WarpbankError("its description names no library")
        load_library(Path(os.fsdecode(taken(lilv().file_uri_parse(binary.encode(), None)))))
        self._features = Features(self.ports, self.sample_rate)
        self._address = lilv().plugin_instantiate(self._about.plugin, self.sample_rate, self._features.table)
        if not self._address:
            raise WarpbankError(f"it refused to start at {self.sample_rate:g} Hz")
        instance, ports = _Instance.from_address(self._address), self.ports
        self._descriptor = descriptor = instance.descriptor.contents
        ports.handle, ports.run = instance.handle, descriptor.run
        if descriptor.extension_data and (worker := descriptor.extension_data(uri("work:interface").encode())):
            ports.work, ports.work_response, ports.end_run = (each or 0 for each in (c_void_p * 3).from_address(worker))
            if not ports.works_at_once:
                main_thread().polled.add(self.poll)

    def _connect(self, all_ports: Sequence[Port]) -> None:
        ports, controls = self.ports, self._about.control_ports
        inputs, outputs = ([p for p in all_ports if p.kind == "audio" and p.is_input == way] for way in (True, False))
        atoms = [port for port in all_ports if port.kind == "atom"]
        ports.atoms = [_atom_port(port) for port in atoms]
        rows = [*ports.lay_out(len(inputs), len(outputs), len(controls)), *(atom.words for atom in ports.atoms)]
        self._memory = {port.number: row for port, row in zip(inputs + outputs + controls + atoms, rows, strict=True)}
        for port in all_ports:
            if port.kind and port.number not in self._memory:  # meters, and control voltages
                self._memory[port.number] = row = zeros(BLOCK if port.kind == "cv" else 1)
                row[:] = port.is_input * (self.recipe.offline if port.has("lv2:freeWheeling") else port.default)
            self._descriptor.connect_port(
                ports.handle, port.number, self._memory[port.number].ctypes.data if port.kind else None
            )
        meters = (port for port in all_ports if port.kind == "control" and not port.is_input)
        self._latency_ports = [port.number for port in meters if port.has("lv2:reportsLatency", "lv2:latency")]
        self.main_inputs = main_inputs(["side chain" if p.is_side_chain else p.name for p in inputs], len(outputs))
        self.main_outputs = list(range(len(outputs)))

    def _restore(self, state: int | None, what: str) -> None:
        """The values of ports that it holds become those that are `unset`."""
        if not state:
            raise WarpbankError(f"lilv cannot read {what}")
        indices = {control.key: index for index, control in enumerate(self.controls)}
        kinds = {urids().number(uri(name)): kind for name, kind in _NUMBERS.items()}

        def set_value(symbol: bytes, _: int, value: int, size: int, kind: int) -> None:
            if text(symbol) in indices and kind in kinds:
                self.unset[indices[text(symbol)]] = kinds[kind].from_address(value).value

        self.ports.controls[:] = self.unset
        lilv().state_restore(state, self._address, SetPortValue(set_value), None, 0, self._features.table)
        lilv().state_free(state)

    def _load_preset(self, name: str) -> None:
        presets, world = self._about.presets(), self._about.world.address
        loose = {**{label.lower(): key for label, key in presets.items()}, **{key: key for key in presets.values()}}
        key = presets.get(name) or loose.get(name) or loose.get(name.lower())
        if not key:
            raise unknown("preset", name, presets) if presets else WarpbankError("it has no presets of its own")
        node = lilv().new_uri(world, key.encode())
        lilv().world_load_resource(world, node)
        self._restore(lilv().state_new_from_world(world, urids().map, node), f"its preset {name!r}")

    def save(self) -> bytes:
        """Without the values of its ports, which are the host's."""
        world, folders_and_ports = self._about.world.address, [None] * 6
        state = lilv().state_new_from_instance(
            self._about.plugin,
            self._address,
            urids().map,
            *folders_and_ports,
            _PLAIN_AND_PORTABLE,
            self._features.table,
        )
        turtle = b""
        if state and lilv().state_get_num_properties(state):
            turtle = taken(
                lilv().state_to_string(world, urids().map, urids().unmap, state, b"urn:warpbank:state", None)
            )
        lilv().state_free(state)
        return turtle

    def activate(self, values: Values) -> None:
        self.ports.controls[:] = values
        if self._descriptor.activate:
            self._descriptor.activate(self.ports.handle)
        self._active = True
        if self.ports.requests.read != self.ports.requests.written:
            finish_work(self.ports)

    def deactivate(self) -> None:
        if self._active and self._descriptor.deactivate:
            self._descriptor.deactivate(self.ports.handle)
        self._active = False

    def run(self, steps: Values) -> None:
        run_lv2(self.ports, steps)

    def poll(self) -> None:
        if self.ports.requests.read != self.ports.requests.written:
            do_work(self.ports)

    def rehearse(self, values: Values) -> bool:
        """Its latency may depend on what its worker loads."""
        for _ in range(_ROUNDS_OF_WORK):
            before = self.ports.requests.read + self.ports.responses.read
            super().rehearse(values)
            if self.ports.requests.read + self.ports.responses.read == before:
                break
        return False

    def latency(self) -> float:
        return float(self._memory[self._latency_ports[0]][0]) if self._latency_ports else 0.0

    def close(self) -> None:
        main_thread().polled.discard(self.poll)
        if self._address:
            self.deactivate()
            lilv().instance_free(self._address)
            self._address = None
