"""A running insert plugin."""

from collections.abc import Callable
from typing import TYPE_CHECKING

from .._jit import BLOCK, Floats1, Floats2, call, copy, flat_floats, helper, kernel, view, zeros
from ..kernels import Delay, RingOut, add_ringing, delay_block, remember
from .instance import PluginInstance, accept, advance, is_steady, mix_in
from .kernel_memory import KernelMemory

if TYPE_CHECKING:
    from .plugin_design import PluginDesign


class InsertInstance(PluginInstance):
    """`run` is its kernel, as a stage of the chain."""

    dry: Delay  # keeps other channels, and a bypass, in time with the plugin
    samples: Floats1  # [its channel, frame]
    added: list[RingOut]  # [its channel]: what the plugin adds to the sound

    def __init__(self, design: "PluginDesign", memory: KernelMemory, dry_delay: int | None = None) -> None:
        super().__init__(design, memory)
        self.run: Callable[..., None] = run_insert
        self.dry = Delay(design.own_latency if dry_delay is None else dry_delay, design.stream_channels)
        self.samples = zeros(self.channels.size * BLOCK)
        self.added = [RingOut(self.wet.frames) for _ in self.channels]


@helper
def mix_or_ring(usable: bool, dry: Floats1, wet: Floats1, share: float, added: RingOut) -> None:
    """Put the result for one channel in `dry`. After a fault, what the plugin was adding rings out."""
    if usable:
        remember(added, wet, dry, share)
        mix_in(dry, wet, share)
    else:
        add_ringing(added, dry)


@helper
def _run_frames(insert: InsertInstance, block: Floats2, start: int, count: int) -> None:
    channels = insert.channels
    samples = view(insert.samples, 0, (channels.size, count))
    for index in range(channels.size):
        copy(samples, index, block, (channels[index], start), count)
    delay_block(insert.dry, block, start, start + count)
    usable = advance(insert, count)
    if usable:
        usable = accept(insert, call(insert.entry, insert.plugin, (samples,)), flat_floats(samples))
    for index in range(channels.size):
        dry = view(block, (channels[index], start), (count,))
        mix_or_ring(usable, dry, samples[index], insert.wet.value, insert.added[index])


@kernel
def run_insert(insert: InsertInstance, block: Floats2, start: int, stop: int) -> None:
    while start < stop:
        count = stop - start if is_steady(insert) else 1
        _run_frames(insert, block, start, count)
        start += count
