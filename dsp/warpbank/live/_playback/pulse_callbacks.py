"""The compiled callbacks of a pair of PulseAudio streams. All run on one thread.

The output sets the pace, and the input waits in a queue. Whatever piles up there, after a stall or because the two
clocks differ, is skipped, so that the delay stays what it was.
"""

import functools
from typing import Any

import numpy as np
from numba import types

from ..._jit import Floats2, Ints1, Shared, Struct, at, c_function, call_c, floats_at, helper, zeros
from .callback import Target, serve

_SAMPLE_BYTES = 4


class Pair(Struct):
    target: Target
    peek: int  # `pa_stream_peek`, and so on
    drop: int
    write: int
    get_latency: int
    input_us: Shared  # asked for here, as a lock taken from Python would make this thread wait for the GIL
    output_us: Shared
    peeked: Ints1  # an address and a size, or a latency and its sign
    peeked_address: int
    queue: Floats2  # [frame modulo its length, channel]
    written: int
    read: int
    cushion: int  # frames that should be left in the queue after a request
    is_filling: int
    least_left: int  # since the last review
    review_after: int  # frames
    since_review: int
    left: Shared
    dropped: int
    heard: Floats2
    heard_address: int
    sent: Floats2
    sent_address: int

    def __init__(self, target: Target, inputs: int, block: int, sample_rate: int) -> None:
        self.target, self.cushion, self.is_filling = target, 2 * block, True
        self.queue = zeros(32 * block + sample_rate // 4, inputs)
        self.least_left, self.review_after = len(self.queue), sample_rate // 2
        self.peeked, self.heard, self.sent = (
            zeros(2, dtype=np.int64),
            zeros(block, inputs),
            zeros(block, target.channels),
        )
        self.peeked_address = self.peeked.ctypes.data
        self.heard_address, self.sent_address = self.heard.ctypes.data, self.sent.ctypes.data


@helper
def _latency_us(pair: Pair, stream: int) -> int:
    pair.peeked[:] = 0
    call_c(None, pair.get_latency, (stream, pair.peeked_address, pair.peeked_address + 8))
    return 0 if pair.peeked[1] else int(pair.peeked[0])


def _readable(stream: int, size: int, user_data: int) -> None:
    pair = at(Pair, user_data)
    queue, peeked = pair.queue, pair.peeked
    while call_c(np.int32, pair.peek, (stream, pair.peeked_address, pair.peeked_address + 8)) == 0 and peeked[1]:
        frames = floats_at(peeked[0], (peeked[1] // (_SAMPLE_BYTES * queue.shape[1]), queue.shape[1]))
        for i in range(len(frames)):
            for channel in range(queue.shape[1]):
                queue[(pair.written + i) % len(queue), channel] = frames[i, channel] if peeked[0] else 0.0
        pair.written += len(frames)
        call_c(None, pair.drop, (stream,))
    pair.input_us = _latency_us(pair, stream)


@helper
def _regulate(pair: Pair, frames: int) -> None:
    """Before a request for so many frames is served."""
    left, surplus = pair.written - pair.read - frames, 0
    if pair.is_filling:
        pair.is_filling = left < pair.cushion
        surplus = max(0, left - pair.cushion)
    elif left < 0:
        pair.is_filling = pair.dropped = 1
    else:
        pair.least_left, pair.since_review = min(pair.least_left, left), pair.since_review + frames
        if left + frames > len(pair.queue) // 2:
            surplus, pair.dropped = left - pair.cushion, 1
        elif pair.since_review >= pair.review_after and pair.least_left > 2 * pair.cushion:
            surplus, pair.dropped = pair.least_left - pair.cushion, 1
    if surplus or pair.since_review >= pair.review_after:
        pair.least_left, pair.since_review = len(pair.queue), 0
    pair.read += surplus
    pair.left = max(0, left - surplus)


def _writable(stream: int, size: int, user_data: int) -> None:
    pair = at(Pair, user_data)
    heard, queue, frame_bytes = pair.heard, pair.queue, _SAMPLE_BYTES * pair.sent.shape[1]
    frames = size // frame_bytes
    if heard.shape[1]:
        _regulate(pair, frames)
    for first in range(0, frames, len(heard)):
        count = min(len(heard), frames - first)
        if not pair.is_filling:
            for i in range(count):
                for channel in range(heard.shape[1]):
                    heard[i, channel] = queue[(pair.read + i) % len(queue), channel]
            pair.read += count
        serve(pair.target, 0 if pair.is_filling else pair.heard_address, pair.sent_address, count, pair.dropped)
        pair.dropped = 0
        call_c(None, pair.write, (stream, pair.sent_address, count * frame_bytes, 0, 0, 0))
    pair.output_us = _latency_us(pair, stream)


def _ran_dry(stream: int, user_data: int) -> None:
    at(Pair, user_data).dropped = 1


@functools.cache
def compiled_callbacks() -> tuple[Any, Any, Any]:
    """For reading, for writing, and for an underflow."""
    word = types.intp
    request = types.void(word, word, word)
    return c_function(request, _readable), c_function(request, _writable), c_function(types.void(word, word), _ran_dry)
