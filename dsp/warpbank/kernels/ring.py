"""Audio over time in a circular buffer, with one writer. Readers keep their own positions."""

import numpy as np
from numpy.typing import NDArray

from .._jit import BLOCK, Floats2, Shared, Struct, copy, helper, zeros


class Ring(Struct):
    samples: Floats2  # [channel, frame modulo a power of two]
    written: Shared  # frames so far

    def __init__(self, channels: int, least_frames: int) -> None:
        self.capacity = 1 << (max(least_frames, BLOCK) - 1).bit_length()
        self.samples = zeros(channels, self.capacity)

    def append(self, audio: NDArray[np.float32]) -> None:
        """Write (frames, channels) from Python."""
        start = self.written
        at = start % self.capacity
        first = min(len(audio), self.capacity - at)
        self.samples[:, at : at + first] = audio[:first].T
        self.samples[:, : len(audio) - first] = audio[first:].T
        self.written = start + len(audio)

    def between(self, start: int, stop: int) -> NDArray[np.float32]:
        """A copy of those frames as (frames, channels). The writer must not have lapped them."""
        return self.samples.take(np.arange(start, stop), axis=1, mode="wrap").T


@helper
def write_block(ring: Ring, block: Floats2, start: int, stop: int) -> None:
    """Append columns start..stop of a block that lies on the grid, so that it cannot wrap."""
    samples, written = ring.samples, ring.written
    for channel in range(len(samples)):
        copy(samples, (channel, written & (samples.shape[1] - 1)), block, (channel, start), stop - start)
    ring.written = written + stop - start


@helper
def read_block(ring: Ring, position: int, block: Floats2, start: int, stop: int) -> None:
    """Fill columns start..stop with the frames from `position` on."""
    samples = ring.samples
    at = position & (samples.shape[1] - 1)
    first = min(stop - start, samples.shape[1] - at)
    for channel in range(len(samples)):
        copy(block, (channel, start), samples, (channel, at), first)
        copy(block, (channel, start + first), samples, (channel, 0), stop - start - first)


class Delay(Struct):
    frames: int
    line: Ring

    def __init__(self, frames: int, channels: int) -> None:
        self.frames = frames
        self.line = Ring(channels, frames + BLOCK)


@helper
def delay_block(delay: Delay, block: Floats2, start: int, stop: int) -> None:
    if delay.frames:
        position = delay.line.written - delay.frames
        write_block(delay.line, block, start, stop)
        read_block(delay.line, position, block, start, stop)
