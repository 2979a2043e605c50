"""The memory that a CLAP plugin sees of its host. Every function in it is compiled code, but for an editor's."""

import ctypes
import threading
from collections.abc import Mapping, Sequence
from importlib import metadata
from typing import Any

import numpy as np

from ...._jit import BLOCK, Floats2, zeros
from ..instance import STEPS
from . import abi
from .kernel import ClapPorts, callback

# Values and latency are read when they are needed, state is always saved, and processing never sleeps.
_EXTENSIONS = {
    b"clap.thread-check": ("is_main_thread", "is_audio_thread"),
    b"clap.params": ("ignore", "ignore", "ignore"),
    b"clap.latency": ("ignore",),
    b"clap.state": ("ignore",),
    b"clap.tail": ("ignore",),
}
_VERSION = next((found.version for found in metadata.distributions(name="warpbank")), "0").encode()


class ClapHost:
    """One for each instance, made on the plugins' main thread."""

    def __init__(self, more: Mapping[bytes, Sequence[Any]]) -> None:
        """`more` extensions are tables of ctypes functions, which the caller keeps."""
        self.ports = ports = ClapPorts()
        self._kept: list[Any] = []
        tables = {name: [*map(callback, functions)] for name, functions in _EXTENSIONS.items()}
        tables |= {
            name: [ctypes.cast(each, ctypes.c_void_p).value or 0 for each in table] for name, table in more.items()
        }
        ports.extension_ids = zeros(len(tables), max(map(len, tables)) + 1, dtype=np.int64)
        for row, name in zip(ports.extension_ids, tables, strict=True):
            row[: len(name)] = list(name)
        ports.extensions = np.array([*map(self._table, tables.values())])
        # What `threading.get_ident` calls. It needs no GIL.
        ports.this_thread = ctypes.cast(ctypes.pythonapi.PyThread_get_thread_ident, ctypes.c_void_p).value or 0
        ports.main_thread = threading.get_ident()
        requests = map(callback, ("get_extension", "request_restart", "ignore", "request_callback"))
        self.address = self._keep(abi.Host(abi.VERSION, ports.address, b"Warpbank", b"", b"", _VERSION, *requests))
        self.in_events = self._keep(abi.InputEvents(ports.address, callback("count_events"), callback("get_event")))
        self.out_events = self._keep(abi.OutputEvents(None, callback("drop_event")))

    def _keep(self, memory: Any) -> int:
        self._kept.append(memory)
        return ctypes.addressof(memory)

    def _table(self, addresses: Sequence[int]) -> int:
        return self._keep((ctypes.c_void_p * len(addresses))(*addresses))

    def _buffers(self, rows: Floats2, widths: Sequence[int]) -> Any:
        buffers, addresses = (abi.AudioBuffer * len(widths))(), (row.ctypes.data for row in rows)
        for buffer, width in zip(buffers, widths, strict=True):
            buffer.data32, buffer.channel_count = self._table([next(addresses) for _ in range(width)]), width
        return buffers

    def lay_out_audio(self, inputs: Sequence[int], outputs: Sequence[int]) -> None:
        """The arguments are the ports' channel counts."""
        ports = self.ports
        ports.inputs, ports.outputs = zeros(sum(inputs), BLOCK), zeros(sum(outputs), BLOCK)
        buffers = self._buffers(ports.inputs, inputs), self._buffers(ports.outputs, outputs)
        process = abi.Process(0, BLOCK, None, *buffers, len(inputs), len(outputs), self.in_events, self.out_events)
        ports.arguments, ports.steady_time = self._keep(process), np.frombuffer(memoryview(process), np.int64, 1)

    def lay_out_events(self, infos: Sequence[abi.ParamInfo]) -> None:
        ports = self.ports
        ports.events = zeros(STEPS * len(infos), ctypes.sizeof(abi.ParamEvent) // 8, dtype=np.float64)
        ports.first_event, ports.queue = ports.events.ctypes.data, zeros(len(ports.events), dtype=np.int64)
        events = ports.events.view(np.dtype(abi.ParamEvent)).reshape(STEPS, len(infos))
        events["size"], events["type"] = events.itemsize, abi.EVENT_PARAM_VALUE
        events["time"] = np.arange(0, BLOCK, BLOCK // STEPS)[:, None]
        events["id"], events["cookie"] = [info.id for info in infos], [info.cookie for info in infos]
        for field in ("note", "port", "channel", "key"):
            events[field] = -1  # all of them
