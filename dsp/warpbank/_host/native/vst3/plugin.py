"""A VST3 instance's life. It has a component, which processes, and a controller, which may be the same object."""

import contextlib
import ctypes
import math
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ...._core import WarpbankError
from ...._jit import BLOCK, Floats2, zeros
from ..instance import ports_entry
from ..interface import Listed, LoadedPlugin, Resize, Values, open_instances
from ..main_thread import main_thread
from . import abi
from .com import OK, Foreign, id_bytes
from .editor import Vst3Editor
from .host import Stream, application
from .kernel import Changes, Handler, Vst3Ports, run_vst3
from .module import create, plugins_in
from .params import Parameters
from .preset_file import chunks_of, preset_bytes


def _streamed(method: Callable[[int], int], content: bytes = b"") -> bytes | None:
    """Let it read `content`, or write. Gives what is then in the stream, unless it failed."""
    stream = Stream(content)
    result = method(stream.address)
    stream.release()
    return stream.file.getvalue() if result == OK else None


class Vst3Plugin(LoadedPlugin):
    ports: Vst3Ports
    _controller: Foreign | None = None
    _undoing: contextlib.ExitStack | None = None
    _editor: Vst3Editor | None = None
    _active = False

    @staticmethod
    def listed(file: Path) -> list[Listed]:
        return plugins_in(file)

    @staticmethod
    def entry() -> int:
        Handler()  # compiles the callbacks
        return ports_entry(run_vst3, Vst3Ports)

    def open(self) -> None:
        recipe, self.ports, self._handler = self.recipe, Vst3Ports(), Handler()
        self._undoing = undoing = contextlib.ExitStack()
        open_instances[recipe.file] += 1
        undoing.callback(open_instances.subtract, [recipe.file])
        self._component = self._start(id_bytes(recipe.key), abi.COMPONENT)
        processor = self._view(self._component, abi.PROCESSOR)
        if not processor:
            raise WarpbankError("it is not an effect: it processes no audio")
        self._processor = processor
        self._start_controller()
        if self._controller and (state := _streamed(self._component.get_state)):
            _streamed(self._controller.set_component_state, state)
        if recipe.state:
            self.load(recipe.state, "the saved state; remove the key state to use its parameters alone")
        if recipe.preset:
            self.load(recipe.preset, "the .vstpreset")
        self.parameters = parameters = Parameters(self._controller)
        self.declared, self.unset = parameters.controls, parameters.read()
        self._lay_out()
        main_thread().polled.add(self.poll)

    def _view(self, source: Foreign, interface: Any) -> Foreign | None:
        assert self._undoing
        if view := source.viewed_as(interface):
            self._undoing.callback(view.release)
        return view

    def _start(self, class_id: bytes, interface: Any) -> Foreign:
        assert self._undoing
        made = create(self.recipe.file, class_id, interface)
        if not made:
            raise WarpbankError("its library refused to make it")
        self._undoing.callback(made.release)
        if made.initialize(application().address) != OK:
            raise WarpbankError("it refused to start")
        self._undoing.callback(made.terminate)
        return made

    def _start_controller(self) -> None:
        assert self._undoing
        self._controller, class_id = self._view(self._component, abi.CONTROLLER), abi.Id()
        if not self._controller and self._component.get_controller_class(class_id) == OK and any(class_id):
            self._controller = self._start(bytes(class_id), abi.CONTROLLER)
            first, second = (self._view(each, abi.CONNECTION) for each in (self._component, self._controller))
            for end, other in ((first, second), (second, first)):
                if end and other:
                    end.connect(other.address)
                    self._undoing.callback(end.disconnect, other.address)
        if self._controller:
            self._controller.set_handler(self._handler.address)
            self._undoing.callback(self._controller.set_handler, None)

    def _bus_widths(self) -> list[list[int]]:
        """Of the inputs, and of the outputs."""
        widths: list[list[int]] = [[], []]
        for direction in (abi.INPUT, abi.OUTPUT):
            for index in range(self._component.get_bus_count(abi.AUDIO, direction)):
                if self._component.get_bus_info(abi.AUDIO, direction, index, info := abi.BusInfo()) != OK:
                    raise WarpbankError("it would not describe its audio buses")
                widths[direction].append(info.channel_count)
        return widths

    def _agree_on_buses(self) -> None:
        """On those that it proposes. Only the first of each direction is switched on."""
        inputs, outputs = arrangements = [np.zeros(len(widths), np.uint64) for widths in self._bus_widths()]
        for direction, speakers in enumerate(arrangements):
            for index in range(len(speakers)):
                self._processor.get_bus_arrangement(direction, index, speakers[index:].ctypes.data)
        self._processor.set_bus_arrangements(inputs.ctypes.data, len(inputs), outputs.ctypes.data, len(outputs))
        for direction, speakers in enumerate(arrangements):
            for index in range(len(speakers)):
                self._component.activate_bus(abi.AUDIO, direction, index, index == 0)

    def _buffers(self, rows: Floats2, widths: Sequence[int]) -> Any:
        addresses = np.array([row.ctypes.data for row in rows], np.int64)
        self._kept.append(addresses)
        starts = np.cumsum([0, *widths])
        buses = (
            abi.BusBuffers(width, 0, addresses[start:].ctypes.data)
            for width, start in zip(widths, starts, strict=False)
        )
        return (abi.BusBuffers * len(widths))(*buses)

    def _lay_out(self) -> None:
        self._agree_on_buses()
        ports, parameters, self._kept = self.ports, self.parameters, list[Any]()
        inputs, outputs = self._widths = self._bus_widths()
        self.main_inputs, self.main_outputs = list(range(sum(inputs[:1]))), list(range(sum(outputs[:1])))
        ports.inputs, ports.outputs = zeros(sum(inputs), BLOCK), zeros(sum(outputs), BLOCK)
        ports.changes, ports.reports = Changes(parameters.ids), Changes(parameters.reported_ids + parameters.ids)
        ports.sent, ports.lows, ports.spans = self.unset.copy(), parameters.lows, parameters.spans
        self._told = self.unset.copy()  # what the controller has
        self._mode = abi.OFFLINE if self.recipe.offline else abi.REAL_TIME
        context = abi.ProcessContext(0, self.sample_rate)
        buffers = self._buffers(ports.inputs, inputs), self._buffers(ports.outputs, outputs)
        self._data = abi.ProcessData(self._mode, False, BLOCK, len(inputs), len(outputs), *buffers)
        self._data.input_changes, self._data.output_changes = ports.changes.address, ports.reports.address
        self._data.context = ctypes.pointer(context)
        ports.project_frames = np.frombuffer(memoryview(context), np.int64, 1, abi.ProcessContext.project_frames.offset)
        ports.processor, ports.process = self._processor.address, self._processor.function("process")
        ports.data = ctypes.addressof(self._data)

    def load(self, preset: bytes, what: str) -> None:
        chunks = chunks_of(preset, self.recipe.key)
        if _streamed(self._component.set_state, chunks[b"Comp"]) is None:
            raise WarpbankError(f"it refused {what}")
        if self._controller:
            _streamed(self._controller.set_component_state, chunks[b"Comp"])
            if chunks.get(b"Cont"):
                _streamed(self._controller.set_state, chunks[b"Cont"])

    def save(self) -> bytes:
        own = _streamed(self._component.get_state)
        controllers = self._controller and _streamed(self._controller.get_state)
        return preset_bytes(self.recipe.key, {b"Comp": own, b"Cont": controllers or b""}) if own else b""

    def encoded(self, chosen: dict[int, float]) -> Values:
        return super().encoded({index: self.parameters.encoded(index, value) for index, value in chosen.items()})

    def decoded(self, index: int, value: float) -> float:
        return self.parameters.decoded(index, value)

    def open_editor(self, window: int, resize: Resize) -> None:
        self._handler.edits = Changes(self.parameters.ids)
        self._editor = Vst3Editor(self._controller, window, resize)

    def edited(self, values: Values) -> Values:
        """Some editors tell only the host, which must tell their controller."""
        for queue in self._handler.edits.take_new():
            self.parameters.controller.set_normalized(queue.id, queue.values[0])
        return self.parameters.read()

    def adopt(self, values: Values) -> None:
        self._told = values.copy()

    def _tell_controller(self, values: Values) -> None:
        self.parameters.write(values, values - self._told)
        self._told = values.copy()

    def activate(self, values: Values) -> None:
        if self._bus_widths() != self._widths:
            raise WarpbankError("its audio buses have changed")
        self._tell_controller(values)
        setup = abi.ProcessSetup(self._mode, False, BLOCK, self.sample_rate)
        if self._processor.setup_processing(setup) != OK or self._component.set_active(True) != OK:
            raise WarpbankError(f"it refused to start at {self.sample_rate:g} Hz")
        self._processor.set_processing(True)
        self._active, self._latency = True, self.latency()
        self._handler.restart_flags = self.ports.restart_wanted = 0

    def deactivate(self) -> None:
        if self._active:
            self._processor.set_processing(False)
            self._component.set_active(False)
            self._active = False

    def run(self, steps: Values) -> None:
        run_vst3(self.ports, steps)

    def rehearse(self, values: Values) -> bool:
        self._tell_controller(values)
        return super().rehearse(values)

    def poll(self) -> None:
        """The controller hears what the processor has reported, and may then ask for a restart."""
        for queue in self.ports.reports.take_new():
            self.parameters.controller.set_normalized(queue.id, queue.values[0])
        if self._active and (flags := self._handler.restart_flags):
            self._handler.restart_flags = 0
            if flags & (abi.RELOAD | abi.BUSES_CHANGED) or (
                flags & abi.LATENCY_CHANGED and self.latency() != self._latency
            ):
                self.ports.restart_wanted = 1

    def latency(self) -> float:
        return float(self._processor.get_latency())

    def tail(self) -> float:
        frames = self._processor.get_tail()
        return float(frames) if frames < abi.ENDLESS_TAIL else math.inf

    def close(self) -> None:
        main_thread().polled.discard(self.poll)
        if editor := self._editor:
            self._editor = None
            editor.close()
        self.deactivate()
        if self._undoing:
            self._undoing.close()
