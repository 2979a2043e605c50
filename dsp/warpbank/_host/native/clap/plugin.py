"""A CLAP library, and an instance's life."""

import contextlib
import ctypes
import functools
import io
import os
import plistlib
import re
from pathlib import Path
from typing import TypeVar

import numpy as np

from ...._core import WarpbankError
from ...._jit import BLOCK
from ..controls import MOST_CHOICES, Control, named_apart, tidy
from ..instance import ports_entry
from ..interface import LoadedPlugin, Values, load_library, text
from ..main_thread import main_thread
from . import abi
from .host import ClapHost
from .kernel import ClapPorts, callback, queue_changes, run_clap

S = TypeVar("S", bound=ctypes.Structure)


def _binary(file: Path) -> Path:
    """On macOS a plugin is a bundle."""
    if not file.is_dir():
        return file
    name = file.stem
    with contextlib.suppress(OSError, ValueError, KeyError):
        name = plistlib.loads((file / "Contents" / "Info.plist").read_bytes())["CFBundleExecutable"]
    return file / "Contents" / "MacOS" / name


@functools.cache
def _factory(file: Path) -> abi.Factory:
    try:
        entry = abi.Entry.in_dll(load_library(_binary(file)), "clap_entry")
    except ValueError as error:
        raise WarpbankError("it has no CLAP entry point") from error
    if entry.version[0] < 1:
        raise WarpbankError("it was built for a draft of CLAP, before 1.0")
    if not entry.init(os.fsencode(file)) or not (factory := entry.get_factory(b"clap.plugin-factory")):
        raise WarpbankError("its library refused to start")
    return abi.Factory.from_address(factory)


class ClapPlugin(LoadedPlugin):
    ports: ClapPorts
    _address: int | None = None
    _active = False

    @staticmethod
    def listed(file: Path) -> dict[str, str]:
        factory = _factory(file)
        address = ctypes.addressof(factory)
        found = (factory.describe(address, index) for index in range(factory.count(address)))
        return {text(pointer.contents.id): text(pointer.contents.name) for pointer in found if pointer}

    @staticmethod
    def entry() -> int:
        callback("ignore")  # compiles them all
        ports_entry(queue_changes, ClapPorts)
        return ports_entry(run_clap, ClapPorts)

    def open(self, file: Path, id: str, state: bytes) -> None:
        factory, self._host = _factory(file), ClapHost()
        self.ports = ports = self._host.ports
        self._address = factory.create(ctypes.addressof(factory), self._host.address, id.encode())
        if not self._address:
            raise WarpbankError("its library refused to make it")
        self._plugin = plugin = abi.Plugin.from_address(self._address)
        if not plugin.init(self._address):
            raise WarpbankError("it refused to start")
        ports.plugin, ports.reset = self._address, plugin.reset or 0
        ports.start_processing, ports.process = plugin.start_processing, plugin.process
        main_thread().polled.add(self._answer)
        if state:
            self._load(state)
        self._answer()
        inputs, outputs = self._port_widths(True), self._port_widths(False)
        self._host.lay_out_audio(inputs, outputs)
        self.main_inputs, self.main_outputs = list(range(sum(inputs[:1]))), list(range(sum(outputs[:1])))
        self._read_params()

    def _extension(self, name: bytes, layout: type[S]) -> S | None:
        address = self._plugin.get_extension(self._address, name)
        return layout.from_address(address) if address else None

    def _answer(self) -> None:
        if self.ports.callback_wanted:
            self.ports.callback_wanted = 0
            self._plugin.on_main_thread(self._address)

    def _port_widths(self, is_input: bool) -> list[int]:
        extension = self._extension(b"clap.audio-ports", abi.AudioPorts)
        if extension is None:
            return []
        infos = [abi.PortInfo() for _ in range(extension.count(self._address, is_input))]
        if not all(extension.get(self._address, index, is_input, info) for index, info in enumerate(infos)):
            raise WarpbankError("it would not describe its audio ports")
        return [info.channel_count for info in infos]

    def _read_params(self) -> None:
        self._params = params = self._extension(b"clap.params", abi.Params)
        infos, controls, values = [], [], []
        for index in range(params.count(self._address) if params else 0):
            assert params
            info = abi.ParamInfo()
            if not params.get_info(self._address, index, info) or info.flags & (abi.PARAM_HIDDEN | abi.PARAM_READ_ONLY):
                continue
            value, stepped = ctypes.c_double(info.default), bool(info.flags & abi.PARAM_STEPPED)
            params.get_value(self._address, info.id, value)
            labels = self._labels(params, info) if stepped else []
            low, high, default = map(tidy, (info.low, info.high, info.default))
            controls.append(Control(text(info.name), low, high, default, stepped, labels=labels))
            infos.append(info)
            values.append(value.value)
        self.declared, self.unset = named_apart(controls), np.nan_to_num(np.array(values, float))
        self._host.lay_out_events(infos)
        self.ports.sent = self.unset.copy()

    def _labels(self, params: abi.Params, info: abi.ParamInfo) -> list[str]:
        """The names of the steps, if they say more than numbers or a switch would."""
        if not 1 <= info.high - info.low < MOST_CHOICES - 1 or not params.value_to_text:
            return []
        labels = []
        for step in range(round(info.low), round(info.high) + 1):
            label = ctypes.create_string_buffer(abi.NAME_SIZE)
            params.value_to_text(self._address, info.id, step, label, len(label))
            labels.append(text(label.value).strip())
        words = {label.lower() for label in labels}
        plain = words == {"off", "on"} or all(re.fullmatch(r"[-+.,\d]*", word) for word in words)
        return [] if plain or "" in words or len(words) < len(labels) else labels

    def _load(self, state: bytes) -> None:
        source = io.BytesIO(state)

        def read(_: int, target: int, size: int) -> int:
            chunk = source.read(min(size, len(state)))
            ctypes.memmove(target, chunk, len(chunk))
            return len(chunk)

        extension = self._extension(b"clap.state", abi.State)
        if not extension or not extension.load(self._address, abi.Stream(None, abi.Transfer(read))):
            raise WarpbankError("it refused the saved state; remove the key state to use its parameters alone")

    def save(self) -> bytes:
        target = io.BytesIO()
        write = abi.Transfer(lambda _, source, size: target.write(ctypes.string_at(source, size)))
        extension = self._extension(b"clap.state", abi.State)
        return target.getvalue() if extension and extension.save(self._address, abi.Stream(None, write)) else b""

    def activate(self, values: Values) -> None:
        """Values go in first, since latency may depend on them, and again with the first block, as some must."""
        changed = values != self.ports.sent
        if self._params and self._params.flush and changed.any():
            queue_changes(self.ports, values[None])
            self._params.flush(self._address, self._host.in_events, self._host.out_events)
            self.ports.sent[changed] = np.nan
            self._answer()
        if not self._plugin.activate(self._address, self.sample_rate, BLOCK, BLOCK):
            raise WarpbankError(f"it refused to start at {self.sample_rate:g} Hz")
        self._active, self.ports.restart_wanted = True, 0

    def rehearse(self, values: Values) -> bool:
        if not self._active:  # it refused the last values
            self.activate(values)
        run_clap(self.ports, values[None])
        self.ports.inputs[:] = 0  # some plugins write on their inputs
        self._answer()
        if not self.ports.restart_wanted:
            return False
        self._deactivate()
        self.activate(values)
        return True

    def latency(self) -> float:
        extension = self._extension(b"clap.latency", abi.Latency)
        return float(extension.get(self._address)) if extension else 0.0

    def _deactivate(self) -> None:
        """No other thread runs it any more, so this one may take the audio thread's part."""
        if self.ports.processing:
            self.ports.audio_thread = self.ports.main_thread
            self._plugin.stop_processing(self._address)
            self.ports.audio_thread = self.ports.processing = 0
        if self._active:
            self._plugin.deactivate(self._address)
            self._active = False

    def close(self) -> None:
        main_thread().polled.discard(self._answer)
        if self._address:
            self._deactivate()
            self._plugin.destroy(self._address)
            self._address = None
