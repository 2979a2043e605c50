"""The engine's two ends: interleaved audio is cut into blocks on the grid, cleaned, and put back."""

import numpy as np

from .._jit import (
    BLOCK,
    LANES,
    Floats2,
    Shared,
    Struct,
    flat_floats,
    flush_denormals,
    helper,
    kernel,
    lane_sum,
    load,
    set_float_mode,
    splat,
    view,
    zeros,
)
from .slot import Slot, Stage, run_slot

_LARGEST_SAMPLE = np.float32(1e10)  # beyond any integer scale, and safe to amplify and square


class SignalPath(Struct):
    slot: Slot  # holds a chain
    block: Floats2
    bad_samples: Shared  # inputs that were not finite, or absurdly large, and became zero

    def __init__(self, slot: Slot, channels: int) -> None:
        self.slot = slot
        self.block = zeros(channels, BLOCK)


def lone_path(stage: Stage) -> SignalPath:
    """For measuring: a path through one stage, which is never replaced."""
    path = SignalPath(Slot(len(stage.block), 0, 0), len(stage.block))
    path.slot.mailbox.post(stage)
    return path


@helper
def clean(path: SignalPath, start: int, stop: int) -> None:
    """Zero what would stay in a recursive filter for ever."""
    block = path.block
    energy = splat(0.0)
    flat = flat_floats(block)
    for at in range(0, flat.size, LANES):
        energy += load(flat, at) * load(flat, at)
    if lane_sum(energy) <= _LARGEST_SAMPLE * _LARGEST_SAMPLE:
        return
    for channel in range(len(block)):
        for i in range(start, stop):
            if not abs(block[channel, i]) <= _LARGEST_SAMPLE:
                block[channel, i] = 0.0
                path.bad_samples += 1


@helper
def deinterleave(audio: Floats2, first: int, block: Floats2, start: int, stop: int) -> None:
    """Fill columns from `audio[first:]`. Channels that it lacks repeat its last one."""
    width = audio.shape[1]
    frames = view(audio, first, ((stop - start) * width,))
    for channel in range(len(block)):
        row, offset = view(block, (channel, start), (stop - start,)), min(channel, width - 1)
        for i in range(row.size):
            row[i] = frames[np.uint64(i * width + offset)]


@helper
def interleave(block: Floats2, start: int, stop: int, audio: Floats2, first: int) -> None:
    width = audio.shape[1]
    frames = view(audio, first, ((stop - start) * width,))
    for channel in range(width):
        row = view(block, (channel, start), (stop - start,))
        for i in range(row.size):
            frames[np.uint64(i * width + channel)] = row[i]


@kernel
def process(path: SignalPath, audio: Floats2) -> None:
    """Process (frames, channels) in place."""
    mode = flush_denormals()
    done = 0
    while done < len(audio):
        start = path.slot.history.written % BLOCK
        stop = min(BLOCK, start + len(audio) - done)
        deinterleave(audio, done, path.block, start, stop)
        clean(path, start, stop)
        run_slot(path.slot, path.block, start, stop)
        interleave(path.block, start, stop, audio, done)
        done += stop - start
    set_float_mode(mode)
