"""An insert plugin, as a stage."""

from .._jit.compiler import helper, kernel
from .._jit.dispatch import call
from .._jit.memory import copy, flat_floats, view
from .._jit.structs import Floats1, Floats2, Struct, zeros
from .._jit.vector import BLOCK
from ..kernels.ring import Delay, delay_block
from ..kernels.ring_out import RingOut, blend_or_ring
from .instance import PluginInstance, accept, advance, is_steady


class Insert(Struct):
    hosted: PluginInstance
    dry: Delay  # keeps other channels, and a bypass, in time with the plugin
    samples: Floats1
    added: list[RingOut]  # [its channel]: what the plugin adds to the sound

    def __init__(self, hosted: PluginInstance, latency: int, channels: int) -> None:
        self.hosted = hosted
        self.dry = Delay(latency, channels)
        self.samples = zeros(hosted.channels.size * BLOCK)
        self.added = [RingOut(hosted.glide_frames) for _ in hosted.channels]


@helper
def _run_frames(insert: Insert, block: Floats2, start: int, count: int) -> None:
    hosted, channels = insert.hosted, insert.hosted.channels
    samples = view(insert.samples, 0, (channels.size, count))
    for index in range(channels.size):
        copy(samples, index, block, (channels[index], start), count)
    delay_block(insert.dry, block, start, start + count)
    usable = advance(hosted, count)
    if usable:
        usable = accept(hosted, call(hosted.entry, hosted.plugin, (samples,)), flat_floats(samples))
    for index in range(channels.size):
        dry = view(block, (channels[index], start), (count,))
        blend_or_ring(hosted, usable, dry, samples[index], insert.added[index])


@kernel
def run_insert(insert: Insert, block: Floats2, start: int, stop: int) -> None:
    while start < stop:
        count = stop - start if is_steady(insert.hosted) else 1
        _run_frames(insert, block, start, count)
        start += count
