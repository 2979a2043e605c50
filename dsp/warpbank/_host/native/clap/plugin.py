"""A CLAP library, and an instance's life."""

import ctypes
import functools
import io
import itertools
import math
import os
from pathlib import Path
from typing import TypeVar

import numpy as np

from ...._core import WarpbankError
from ...._jit import BLOCK
from ..controls import named_apart
from ..instance import ports_entry
from ..interface import (
    Listed,
    LoadedPlugin,
    Resize,
    Values,
    close_at_exit,
    load_library,
    macos_binary,
    open_instances,
    text,
)
from ..main_thread import main_thread
from . import abi
from .editor import ClapEditor
from .host import ClapHost
from .kernel import ClapPorts, callback, queue_changes, run_clap
from .params import control_for

S = TypeVar("S", bound=ctypes.Structure)
_NO_CATEGORIES = ("audio-effect", "mono", "stereo", "surround", "ambisonic")


@functools.cache
def _factory(file: Path) -> abi.Factory:
    try:
        entry = abi.Entry.in_dll(load_library(macos_binary(file) if file.is_dir() else file), "clap_entry")
    except ValueError as error:
        raise WarpbankError("it has no CLAP entry point") from error
    if entry.version[0] < 1:
        raise WarpbankError("it was built for a draft of CLAP, before 1.0")
    if not entry.init(os.fsencode(file)):
        raise WarpbankError("its library refused to start")
    close_at_exit(file, entry.deinit)
    if not (factory := entry.get_factory(b"clap.plugin-factory")):
        raise WarpbankError("its library makes no plugins")
    return abi.Factory.from_address(factory)


def _listed(descriptor: abi.Descriptor) -> Listed:
    features = map(text, itertools.takewhile(bool, descriptor.features) if descriptor.features else ())
    category = ", ".join(feature.replace("-", " ").title() for feature in features if feature not in _NO_CATEGORIES)
    return Listed(text(descriptor.id), text(descriptor.id), text(descriptor.name), text(descriptor.vendor), category)


class ClapPlugin(LoadedPlugin):
    ports: ClapPorts
    _address: int | None = None
    _active = False

    @staticmethod
    def listed(file: Path) -> list[Listed]:
        factory = _factory(file)
        address = ctypes.addressof(factory)
        found = (factory.describe(address, index) for index in range(factory.count(address)))
        return [_listed(pointer.contents) for pointer in found if pointer]

    @staticmethod
    def entry() -> int:
        callback("ignore")  # compiles them all
        ports_entry(queue_changes, ClapPorts)
        return ports_entry(run_clap, ClapPorts)

    def open(self) -> None:
        recipe = self.recipe
        self._editor = editor = ClapEditor(self._extension) if recipe.has_editor else None
        factory, self._host = _factory(recipe.file), ClapHost(editor.host_extensions if editor else {})
        self.ports = ports = self._host.ports
        self._address = factory.create(ctypes.addressof(factory), self._host.address, recipe.key.encode())
        if not self._address:
            raise WarpbankError("its library refused to make it")
        open_instances[recipe.file] += 1
        if editor:
            editor.plugin = self._address
        self._plugin = plugin = abi.Plugin.from_address(self._address)
        if not plugin.init(self._address):
            raise WarpbankError("it refused to start")
        ports.plugin, ports.reset = self._address, plugin.reset or 0
        ports.start_processing, ports.process = plugin.start_processing, plugin.process
        main_thread().polled.add(self.poll)
        if recipe.state:
            self._load(recipe.state)
        render = self._extension(b"clap.render", abi.Render)
        if recipe.offline and render and not render.needs_real_time(self._address):
            render.set(self._address, abi.RENDER_OFFLINE)
        self.poll()
        inputs, outputs = self._port_widths(True), self._port_widths(False)
        self._host.lay_out_audio(inputs, outputs)
        self.main_inputs, self.main_outputs = list(range(sum(inputs[:1]))), list(range(sum(outputs[:1])))
        self._read_params()

    def _extension(self, name: bytes, layout: type[S]) -> S | None:
        address = self._plugin.get_extension(self._address, name)
        return layout.from_address(address) if address else None

    def poll(self) -> None:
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
            value = ctypes.c_double(info.default)
            params.get_value(self._address, info.id, value)
            controls.append(control_for(info, functools.partial(self._label, info.id)))
            infos.append(info)
            values.append(value.value)
        self.declared, self.unset = named_apart(controls), np.nan_to_num(np.array(values, float))
        self._host.lay_out_events(infos)
        self._ids = [info.id for info in infos]
        self.ports.sent = self.unset.copy()

    def _label(self, id: int, value: float) -> str:
        label = ctypes.create_string_buffer(abi.NAME_SIZE)
        if self._params and self._params.value_to_text:
            self._params.value_to_text(self._address, id, value, label, len(label))
        return text(label.value).strip()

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
            self.poll()
        if not self._plugin.activate(self._address, self.sample_rate, BLOCK, BLOCK):
            raise WarpbankError(f"it refused to start at {self.sample_rate:g} Hz")
        self._active, self.ports.restart_wanted = True, 0

    def run(self, steps: Values) -> None:
        run_clap(self.ports, steps)

    def open_editor(self, window: int, resize: Resize) -> None:
        assert self._editor
        self._editor.open(window, resize)

    def edited(self, values: Values) -> Values:
        edited, value = values.copy(), ctypes.c_double()
        for index, id in enumerate(self._ids):
            if self._params and self._params.get_value(self._address, id, value) and math.isfinite(value.value):
                edited[index] = value.value
        return edited

    def adopt(self, values: Values) -> None:
        self.ports.sent[:] = values

    def _frames(self, name: bytes) -> float:
        extension = self._extension(name, abi.Frames)
        return float(extension.get(self._address)) if extension else 0.0

    def latency(self) -> float:
        return self._frames(b"clap.latency")

    def tail(self) -> float:
        frames = self._frames(b"clap.tail")
        return frames if frames < abi.ENDLESS_TAIL else math.inf

    def deactivate(self) -> None:
        """No other thread runs it any more, so this one may take the audio thread's part."""
        if self.ports.processing:
            self.ports.audio_thread = self.ports.main_thread
            self._plugin.stop_processing(self._address)
            self.ports.audio_thread = self.ports.processing = 0
        if self._active:
            self._plugin.deactivate(self._address)
            self._active = False

    def close(self) -> None:
        main_thread().polled.discard(self.poll)
        if self._address:
            if self._editor:
                self._editor.close()
            self.deactivate()
            self._plugin.destroy(self._address)
            self._address = None
            open_instances[self.recipe.file] -= 1
