"""The compiled `process` event of a PipeWire filter: one cycle of the graph, from its input ports to its outputs."""

import functools
from typing import Any

import numpy as np
from numba import types

from ..._jit import Floats2, Ints1, Shared, Struct, at, c_function, call_c, floats_at, helper, zeros
from .callback import Target, serve

_CHUNK = 1024
_TIMES_OFFSET = 80  # in a `spa_io_clock`


class _ClockId(Struct):
    flags_and_id: int


class _ClockTimes(Struct):
    period: int  # of a sample: a numerator, and in the upper half the rate
    position: int
    duration: int


class Filter(Struct):
    target: Target
    is_open: Shared  # not before its links have been checked
    is_resting: Shared  # then a gap between cycles is no dropout
    get_buffer: int  # `pw_filter_get_dsp_buffer`
    ports: Ints1  # the inputs, then the outputs
    buffers: Ints1
    heard: Floats2  # [frame, channel]
    heard_address: int
    sent: Floats2
    sent_address: int
    gain: float
    sample_rate: int
    graph_rate: Shared
    quantum: Shared
    clock_id: int
    next_position: int

    def __init__(self, target: Target, inputs: int, sample_rate: int) -> None:
        self.target, self.sample_rate, self.gain, self.clock_id = target, sample_rate, 1.0, -1
        self.ports, self.buffers = (zeros(inputs + target.channels, dtype=np.int64) for _ in range(2))
        self.heard, self.sent = zeros(_CHUNK, inputs), zeros(_CHUNK, target.channels)
        self.heard_address, self.sent_address = self.heard.ctypes.data, self.sent.ctypes.data


@helper
def _run_chunk(node: Filter, first: int, count: int, dropped: int) -> None:
    """A port with no link has no buffer. At a rate that the chain was not designed for, nothing is heard."""
    heard, sent, inputs = node.heard, node.sent, node.heard.shape[1]
    for channel in range(inputs):
        samples = floats_at(node.buffers[channel], (first + count,))
        for i in range(count):
            heard[i, channel] = samples[first + i] if node.buffers[channel] else 0.0
    if node.is_open and node.graph_rate == node.sample_rate:
        serve(node.target, node.heard_address, node.sent_address, count, dropped)
    else:
        sent[:count] = 0.0
    for channel in range(sent.shape[1]):
        if node.buffers[inputs + channel]:
            samples = floats_at(node.buffers[inputs + channel], (first + count,))
            for i in range(count):
                samples[first + i] = node.gain * sent[i, channel]


def _process(user_data: int, position: int) -> None:
    if not position:
        return
    node, times = at(Filter, user_data), at(_ClockTimes, position + _TIMES_OFFSET)
    frames, clock_id = times.duration, at(_ClockId, position).flags_and_id >> 32
    dropped = clock_id == node.clock_id and times.position > node.next_position and frames == node.quantum
    node.clock_id, node.next_position = clock_id, times.position + frames
    node.graph_rate, node.quantum = times.period >> 32, frames
    for index in range(len(node.ports)):
        node.buffers[index] = call_c(np.int64, node.get_buffer, (node.ports[index], frames))
    for first in range(0, frames, _CHUNK):
        _run_chunk(node, first, min(_CHUNK, frames - first), 1 if dropped and first == 0 and not node.is_resting else 0)


@functools.cache
def compiled_process() -> Any:
    return c_function(types.void(types.intp, types.intp), _process)
