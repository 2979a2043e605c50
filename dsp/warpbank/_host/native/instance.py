"""A native plugin of any format, as a stage.

The plugin gets whole blocks, one block late. Many plugins sound different when a block is cut, and
some convolvers fall silent, so this keeps the output independent of how the input arrives.
"""

import math
from typing import Any

import numpy as np
from numba import types

from ..._jit.compiler import helper, kernel
from ..._jit.dispatch import call, entry_point
from ..._jit.memory import copy, flat_floats, view
from ..._jit.structs import Doubles1, Doubles2, Floats2, Ints1, Struct, zeros
from ..._jit.vector import BLOCK
from ...kernels.ring import Delay, delay_block
from ...kernels.ring_out import RingOut, blend_or_ring
from ..instance import MOST_FAULTS, PluginInstance, accept, advance, is_steady

STEPS = 16  # of a glide, in each block
SMOOTH, WHOLE, SWITCH = range(3)  # a control glides, glides by whole numbers, or jumps while the plugin is faded out
_FADE_GLIDES = 1 / 3
_LONGEST_HOLD_GLIDES = 4


class Ports(Struct):
    """What a format's kernel shares with the host. The kernel is `run(ports, steps)`.

    It turns one block of `inputs` into `outputs`. `steps` is [step, control]: the controls' values
    for equal parts of the block.
    """

    inputs: Floats2
    outputs: Floats2
    failed: int  # set by the kernel, if the plugin said that the block is of no use
    upset: int  # set by the host after a fault; a kernel that can reset its plugin clears it


def ports_entry(run: Any, ports: type[Ports]) -> int:
    return entry_point(run, ports.numba_type, types.float64[:, ::1])


class Wiring(Struct):
    """How one instance is joined to the channels that the plugin works on."""

    ports: Ports
    feeds: Ints1  # [input]: a channel, or -1 for silence
    shares: Floats2  # [channel, output]

    def __init__(self, ports: Ports, feeds: Ints1, shares: Floats2) -> None:
        self.ports, self.feeds, self.shares = ports, feeds, shares


class Native(Struct):
    hosted: PluginInstance
    wirings: list[Wiring]
    motions: Ints1  # [control]
    switches: Doubles1  # [control]: where each SWITCH stands
    level: int  # 0 to fade_frames
    fade_frames: int
    hold_frames: int  # a switch's click may come out as late as the latency
    holding: int
    steps: Doubles2
    wets: Doubles1  # [step]
    gathered: Floats2
    ready: Floats2
    wet: Floats2  # [its channel, frame]
    dry: Delay  # keeps other channels, and a bypass, in time with the plugin
    added: list[RingOut]  # [its channel]

    def __init__(
        self, hosted: PluginInstance, wirings: list[Wiring], motions: Ints1, reported: int, channels: int
    ) -> None:
        self.hosted, self.wirings, self.motions = hosted, wirings, motions
        self.switches = hosted.values.copy()
        self.level = self.fade_frames = round(_FADE_GLIDES * hosted.glide_frames)
        self.hold_frames = BLOCK + min(reported, _LONGEST_HOLD_GLIDES * hosted.glide_frames)
        self.steps, self.wets = zeros(STEPS, motions.size, dtype=np.float64), zeros(STEPS, dtype=np.float64)
        self.gathered, self.ready = zeros(channels, BLOCK), zeros(channels, BLOCK)
        self.wet = zeros(hosted.channels.size, BLOCK)
        self.dry = Delay(reported, channels)
        self.added = [RingOut(hosted.glide_frames) for _ in hosted.channels]


@helper
def _run_instance(native: Native, wiring: Wiring, steps: Doubles2) -> bool:
    ports, wet = wiring.ports, native.wet
    inputs, outputs = ports.inputs, ports.outputs
    for row in range(len(inputs)):
        if wiring.feeds[row] < 0:
            inputs[row] = 0.0  # each time, as some plugins write on their inputs
        else:
            copy(inputs, row, native.gathered, native.hosted.channels[wiring.feeds[row]], BLOCK)
    call(native.hosted.entry, ports, (steps,))
    for index in range(len(wet)):
        for row in range(len(outputs)):
            share = wiring.shares[index, row]
            if share:
                for i in range(BLOCK):
                    wet[index, i] += share * outputs[row, i]
    return ports.failed == 0


@helper
def _throw_switches(native: Native) -> bool:
    """Move them if nothing would be heard of it. Returns whether the plugin should be heard."""
    hosted, waiting = native.hosted, False
    for control in range(native.motions.size):
        waiting |= native.motions[control] == SWITCH and native.switches[control] != hosted.targets[control]
    native.holding = max(0, native.holding - BLOCK)
    if waiting and (native.level == 0 or not hosted.started):
        copy(native.switches, 0, hosted.targets, 0, native.switches.size)
        native.holding, waiting = native.hold_frames if hosted.started else 0, False
    return not waiting and not native.holding


@helper
def _value(native: Native, control: int) -> float:
    if native.motions[control] == SWITCH:
        return float(native.switches[control])
    value = native.hosted.values[control]
    return float(np.rint(value) if native.motions[control] == WHOLE else value)


@helper
def _fade(native: Native, rising: bool) -> None:
    if rising and native.level == native.fade_frames:
        return
    for i in range(BLOCK):
        native.level = min(native.fade_frames, native.level + 1) if rising else max(0, native.level - 1)
        gain = math.sin(math.pi / 2 * native.level / native.fade_frames) ** 2
        for index in range(len(native.wet)):
            native.wet[index, i] *= gain


@helper
def _run_block(native: Native) -> None:
    hosted, wirings = native.hosted, native.wirings
    count = 1 if is_steady(hosted) else STEPS
    frames, steps = BLOCK // count, view(native.steps, 0, (count, native.motions.size))
    audible, usable = _throw_switches(native), True
    for step in range(count):
        usable &= advance(hosted, frames)
        native.wets[step] = hosted.wet
        for control in range(native.motions.size):
            steps[step, control] = _value(native, control)
    # A resting plugin runs on unheard, so that it returns with no stale sound in it.
    if hosted.faults < MOST_FAULTS:
        native.wet[:] = 0.0
        returned = True
        for index in range(len(wirings)):
            returned &= _run_instance(native, wirings[index], steps)
        if usable and not accept(hosted, returned, flat_floats(native.wet)):
            usable = False
            for index in range(len(wirings)):
                wirings[index].ports.upset = 1
    _fade(native, audible)
    copy(native.ready, 0, native.gathered, 0, native.ready.size)
    delay_block(native.dry, native.ready, 0, BLOCK)
    for step in range(count):
        if usable:
            hosted.wet = native.wets[step]
        for index in range(len(native.added)):
            dry = view(native.ready, (hosted.channels[index], step * frames), (frames,))
            wet = view(native.wet, (index, step * frames), (frames,))
            blend_or_ring(hosted, usable, dry, wet, native.added[index])


@kernel
def run_native(native: Native, block: Floats2, start: int, stop: int) -> None:
    for channel in range(len(block)):
        copy(native.gathered, (channel, start), block, (channel, start), stop - start)
        copy(block, (channel, start), native.ready, (channel, start), stop - start)
    if stop == BLOCK:
        _run_block(native)
