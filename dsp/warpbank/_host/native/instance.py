"""A running native plugin of any format.

The plugin gets whole blocks, one block late. Many plugins sound different when a block is cut, and
some convolvers fall silent, so this keeps the output independent of how the input arrives.
"""

from typing import TYPE_CHECKING, Any

import numpy as np
from numba import types

from ..._jit import (
    BLOCK,
    Doubles1,
    Doubles2,
    Floats2,
    Ints1,
    Shared,
    Struct,
    aligned,
    atomic_exchange,
    call,
    copy,
    entry_point,
    flat_floats,
    helper,
    kernel,
    view,
    zeros,
)
from ...kernels import Smoother, aim, delay_block, jump, step
from ..insert import InsertInstance, mix_or_ring
from ..instance import MOST_FAULTS, accept, advance, is_steady
from ..kernel_memory import KernelMemory

if TYPE_CHECKING:
    from ..plugin_design import PluginDesign
    from .isolation.probe import IsolatedCopies
    from .latency_probe import Copies

STEPS = 16  # in each block, while values move, for a plugin that bears it
SMOOTH, WHOLE, SWITCH = range(3)  # a control moves smoothly, by whole numbers, or at once while unheard
_FADE_S = 0.01
_LONGEST_HOLD_S = 0.12


class Ports(Struct):
    """What a format's kernel shares with the host. The kernel is `run(ports, steps)`.

    It turns one block of `inputs` into `outputs`. `steps` is [step, control]: the controls' values
    for equal parts of the block.
    """

    inputs: Floats2
    outputs: Floats2
    failed: int  # set by the kernel, if the plugin said that the block is of no use
    upset: int  # set by the host after a fault; a kernel that can reset its plugin clears it
    absent: int  # set by the kernel, if the plugin is in another process and its block has not come
    restart_wanted: Shared


def ports_entry(run: Any, ports: type[Ports]) -> int:
    return entry_point(run, ports.numba_type, types.float64[:, ::1])


class ChannelMap(Struct):
    """How one loaded plugin is joined to the channels that the plugin works on."""

    ports: Ports
    feeds: Ints1  # [input]: a channel, or -1 for silence
    shares: Floats2  # [channel, output]

    def __init__(self, ports: Ports, feeds: Ints1, shares: Floats2) -> None:
        self.ports, self.feeds, self.shares = ports, feeds, shares


class NativeInstance(InsertInstance):
    """As many loaded plugins as it takes to cover its channels. `entry` is their format's kernel."""

    maps: list[ChannelMap]
    motions: Ints1  # [control]
    switches: Doubles1  # [control]: where each SWITCH stands
    level: Smoother  # falls to 0 while switches are thrown
    hold_frames: int  # a switch's click may come out as late as the latency
    holding: int
    stride: int  # frames between new values
    clock: Shared  # frames so far
    next_update: int
    in_use: Ints1  # [1]: held by whichever thread has the loaded plugins
    interrupted: Shared
    steps: Doubles2
    shares: Doubles1  # [step]: of the plugin's output in the mix
    gathered: Floats2  # [channel, frame]
    ready: Floats2
    outputs: Floats2  # [its channel, frame]

    def __init__(self, design: "PluginDesign", copies: "Copies | IsolatedCopies", motions: Ints1, stride: int) -> None:
        """Set `maps` before it runs."""
        none, values, reported = (
            zeros(0, dtype=np.int64),
            aligned(design.values, np.float64),
            design.own_latency - BLOCK,
        )
        super().__init__(design, KernelMemory(copies.entry, Struct(), values, none, none, none), reported)
        rate, channels = design.plugin.sample_rate, design.stream_channels
        self.run, self.motions, self.switches = run_native, motions, values.copy()
        self.level = Smoother(round(_FADE_S * rate), 1.0)
        self.hold_frames = BLOCK + min(reported, round(_LONGEST_HOLD_S * rate))
        self.steps, self.shares = zeros(STEPS, motions.size, dtype=np.float64), zeros(STEPS, dtype=np.float64)
        self.gathered, self.ready = zeros(channels, BLOCK), zeros(channels, BLOCK)
        self.outputs = zeros(self.channels.size, BLOCK)
        self.copies, self.stride, self.in_use, self.next_restart = copies, stride, zeros(1, dtype=np.int64), 0

    def can_become(self, design: "PluginDesign") -> bool:
        return super().can_become(design) and design.own_latency == self.design.own_latency

    def go_live(self) -> int:
        frames = self.copies.go_live()
        return frames and frames + self.dry.frames + 2 * self.wet.frames + 2 * BLOCK  # if it stood aside meanwhile

    def take_news(self) -> list[str]:
        return self.copies.take_news()

    def seize(self) -> bool:
        """Take the loaded plugins from the audio thread, unless it is using them. It never waits for them."""
        return _claim(self.in_use)

    def release(self) -> None:
        self.interrupted = 1
        _give_back(self.in_use)


@kernel
def _claim(in_use: Ints1) -> bool:
    return atomic_exchange(in_use, 0, 1) == 0


@kernel
def _give_back(in_use: Ints1) -> None:
    atomic_exchange(in_use, 0, 0)


@helper
def _run_loaded(native: NativeInstance, mapping: ChannelMap, steps: Doubles2) -> bool:
    ports, wet = mapping.ports, native.outputs
    inputs, outputs = ports.inputs, ports.outputs
    for row in range(len(inputs)):
        if mapping.feeds[row] < 0:
            inputs[row] = 0.0  # each time, as some plugins write on their inputs
        else:
            copy(inputs, row, native.gathered, native.channels[mapping.feeds[row]], BLOCK)
    call(native.entry, ports, (steps,))
    for index in range(len(wet)):
        for row in range(len(outputs)):
            share = mapping.shares[index, row]
            if share:
                for i in range(BLOCK):
                    wet[index, i] += share * outputs[row, i]
    return ports.failed == 0


@helper
def _throw_switches(native: NativeInstance) -> None:
    """Fade the plugin out for them, and move them when nothing would be heard of it."""
    waiting = False
    for control in range(native.motions.size):
        waiting |= native.motions[control] == SWITCH and native.switches[control] != native.targets[control]
    native.holding = max(0, native.holding - BLOCK)
    if waiting and (native.level.value == 0 or not native.started):
        copy(native.switches, 0, native.targets, 0, native.switches.size)
        native.holding, waiting = native.hold_frames if native.started else 0, False
    aim(native.level, 0.0 if waiting or native.holding else 1.0)


@helper
def _fill_step(native: NativeInstance, row: int, is_due: bool) -> None:
    """Switches never wait. Other controls keep their last values until new ones are due."""
    motions, values, filled = native.motions, native.values, native.steps[row]
    for control in range(motions.size):
        if motions[control] == SWITCH:
            filled[control] = native.switches[control]
        elif is_due:
            filled[control] = np.rint(values[control]) if motions[control] == WHOLE else values[control]


@helper
def _fade(native: NativeInstance) -> None:
    if native.level.remaining or native.level.value != 1.0:
        for i in range(BLOCK):
            gain = step(native.level, 1)
            for index in range(len(native.outputs)):
                native.outputs[index, i] *= gain


@helper
def _stand_aside(native: NativeInstance) -> None:
    """The plugin is away, or has lost its past. It fades in again once its latency and the ring-out have gone by."""
    jump(native.wet, 0.0)
    native.resting = max(native.resting, native.dry.frames + native.wet.frames + BLOCK)


@helper
def _run_plugins(native: NativeInstance, steps: Doubles2, usable: bool) -> bool:
    """Returns whether `outputs` may be heard. A resting plugin runs on, so that it returns with no stale sound."""
    maps, returned, is_absent = native.maps, True, False
    if not _claim(native.in_use):
        _stand_aside(native)
        return False
    native.outputs[:] = 0.0
    for index in range(len(maps)):
        returned &= _run_loaded(native, maps[index], steps)
        is_absent |= maps[index].ports.absent != 0
    if native.interrupted or is_absent:
        native.interrupted, usable = 0, False
        _stand_aside(native)
    elif usable and not accept(native, returned, flat_floats(native.outputs)):
        usable = False
        for index in range(len(maps)):
            maps[index].ports.upset = 1
    _give_back(native.in_use)
    return usable


@helper
def _run_block(native: NativeInstance) -> None:
    count = 1 if is_steady(native) else STEPS
    frames, usable = BLOCK // count, True
    rows = count if native.move and native.stride < BLOCK else 1
    is_due = native.clock >= native.next_update
    if is_due and native.move:
        native.next_update = native.clock + native.stride
    native.clock += BLOCK
    _throw_switches(native)
    for part in range(count):
        usable &= advance(native, frames)
        native.shares[part] = native.wet.value
        if rows > 1 or part == count - 1:
            _fill_step(native, min(part, rows - 1), is_due)
    steps = view(native.steps, 0, (rows, native.motions.size))
    usable = native.faults < MOST_FAULTS and _run_plugins(native, steps, usable)
    _fade(native)
    copy(native.ready, 0, native.gathered, 0, native.ready.size)
    delay_block(native.dry, native.ready, 0, BLOCK)
    for part in range(count):
        for index in range(len(native.added)):
            dry = view(native.ready, (native.channels[index], part * frames), (frames,))
            wet = view(native.outputs, (index, part * frames), (frames,))
            mix_or_ring(usable, dry, wet, native.shares[part], native.added[index])


@kernel
def run_native(native: NativeInstance, block: Floats2, start: int, stop: int) -> None:
    for channel in range(len(block)):
        copy(native.gathered, (channel, start), block, (channel, start), stop - start)
        copy(block, (channel, start), native.ready, (channel, start), stop - start)
    if stop == BLOCK:
        _run_block(native)
