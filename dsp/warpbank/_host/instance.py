"""What the host does for a plugin of any kind: glide its values, and survive its faults.

A plugin that raises, or gives what is not a finite number, is bypassed. While it rests, its state is
restored a little at a time. Then it fades back in. After `MOST_FAULTS` it stays bypassed.
"""

from typing import Any

import numpy as np

from .._jit.compiler import helper
from .._jit.mailbox import Mailbox, Message, take
from .._jit.memory import copy
from .._jit.structs import Doubles1, Floats2, Ints1, Ints2, Shared, Struct, aligned, at

GLIDE_S = 0.03
MOST_FAULTS = 3
_REST_GLIDES = 16
_RESTORED_A_FRAME = 256  # words
_LARGEST_OUTPUT = 1e15


class Targets(Message):
    values: Doubles1

    def __init__(self, values: Doubles1) -> None:
        self.values = values


class PluginInstance(Struct):
    entry: int
    plugin: Struct  # what the kernel knows as `self`
    channels: Ints1
    mailbox: Mailbox
    values: Doubles1  # all of the plugin's floating-point settings, as it sees them now
    targets: Doubles1
    glide_frames: int
    gliding: int  # frames until the targets are reached
    from_rest: int
    started: int
    state: Ints1  # all of its state, as words
    initial: Ints2  # [array, (end in `state`, the word that fills it at first)]
    restored: int
    resting: int  # frames
    wet: float
    faults: Shared
    raised: Shared  # whether the last fault was an exception

    def __init__(self, values: Doubles1, state: Ints1, initial: Ints2, sample_rate: float) -> None:
        self.mailbox = Mailbox()
        self.values = values
        self.targets = aligned(values, np.float64)
        self.glide_frames = round(GLIDE_S * sample_rate)
        self.state, self.initial = state, initial
        self.restored = state.size
        self.wet = 1.0
        self.applied_db: Floats2 | None = None  # a gain plugin's newest gains, for display


@helper
def is_steady(hosted: PluginInstance) -> bool:
    """Take up new targets, and say whether the frames ahead can all be treated alike."""
    address = take(hosted.mailbox)
    if address:
        message = at(Targets, address)
        copy(hosted.targets, 0, message.values, 0, hosted.targets.size)
        message.retired = 1
        hosted.from_rest = hosted.gliding == 0
        hosted.gliding = hosted.glide_frames if hosted.started else 1
    return hosted.gliding == 0 and (hosted.wet == 1.0 or (hosted.faults >= MOST_FAULTS and hosted.resting == 0))


@helper
def _way_left(hosted: PluginInstance, frames_left: int) -> float:
    """A glide ends gently. It starts gently only from rest, or a stream of new targets would stall it."""
    time = frames_left / hosted.glide_frames
    return time * time * (3 - 2 * time if hosted.from_rest else 1.0)


@helper
def advance(hosted: PluginInstance, frames: int) -> bool:
    """Let time pass. Returns whether the plugin is to be called for these frames."""
    hosted.started = 1
    if hosted.gliding:
        values, targets = hosted.values, hosted.targets
        left = max(0, hosted.gliding - frames)
        kept = _way_left(hosted, left) / _way_left(hosted, hosted.gliding)
        for i in range(values.size):
            values[i] = targets[i] + (values[i] - targets[i]) * kept
        hosted.gliding = left
    if hosted.wet == 1.0:
        return True
    if hosted.resting or hosted.restored < hosted.state.size:
        hosted.resting = max(0, hosted.resting - frames)
        _restore(hosted, frames * _RESTORED_A_FRAME)
        return False
    if hosted.faults >= MOST_FAULTS:
        return False
    hosted.wet = min(1.0, hosted.wet + frames / hosted.glide_frames)
    return True


@helper
def _restore(hosted: PluginInstance, most: int) -> None:
    stop = min(hosted.restored + most, hosted.state.size)
    for array in range(len(hosted.initial)):
        while hosted.restored < min(stop, hosted.initial[array, 0]):
            hosted.state[hosted.restored] = hosted.initial[array, 1]
            hosted.restored += 1


@helper
def accept(hosted: PluginInstance, returned: bool, output: Any) -> bool:
    """Whether a call's flat float32 output may be used. If not, the plugin is sent to rest."""
    bad = 0
    for i in range(output.size):
        bad += 0 if abs(output[i]) < np.float32(_LARGEST_OUTPUT) else 1
    if returned and bad == 0:
        return True
    hosted.wet, hosted.restored, hosted.resting = 0.0, 0, _REST_GLIDES * hosted.glide_frames
    hosted.raised = 0 if returned else 1
    hosted.faults += 1
    return False


@helper
def blend(hosted: PluginInstance, usable: bool, dry: Any, wet: Any, residue: Any, decay: Any) -> Any:
    """Put the result for one line of samples in `dry`. Returns the new `residue`.

    The residue is what the plugin last added. After a fault it dies away, so that there is no step.
    """
    if not usable:
        for i in range(dry.size):
            residue *= decay
            dry[i] += residue
        return residue
    residue = (wet[wet.size - 1] - dry[dry.size - 1]) * np.float32(hosted.wet)
    if hosted.wet == 1.0:
        copy(dry, 0, wet, 0, dry.size)
    else:
        for i in range(dry.size):
            dry[i] += np.float32(hosted.wet) * (wet[i] - dry[i])
    return residue
