"""A running plugin of any kind: the host smooths its values, and survives its faults.

A plugin that raises, or gives what is not a finite number, is bypassed. While it rests, its state is
restored a little at a time. Then it fades back in. After `MOST_FAULTS` it stays bypassed.
"""

from typing import TYPE_CHECKING, Any

import numpy as np

from .._jit import Doubles1, Ints1, Mailbox, Message, Shared, Struct, aligned, at, copy, helper, take, zeros
from ..kernels import Smoother, aim, jump, restart, slope, step
from .kernel_memory import KernelMemory

if TYPE_CHECKING:
    from .plugin_design import PluginDesign

SMOOTHING_S = 0.03
MOST_FAULTS = 3
_REST_S = 0.48
_RESTORED_A_FRAME = 256  # words
_LARGEST_OUTPUT = 1e15


class Move(Message):
    """The values that are to change, and no others. It is retired when they have arrived, or a newer one comes."""

    indices: Ints1
    targets: Doubles1
    origins: Doubles1

    def __init__(self, indices: Ints1, targets: Doubles1) -> None:
        self.indices, self.targets, self.origins = indices, targets, zeros(indices.size, dtype=np.float64)


class PluginInstance(Struct):
    """Each kind of plugin adds what its kernel needs."""

    entry: int
    plugin: Struct  # what the plugin's kernel knows as `self`
    channels: Ints1
    started: int

    values: Doubles1  # all of its floating-point settings, as it sees them now
    targets: Doubles1
    mailbox: Mailbox
    move: int  # the address of the one under way, or 0
    way_left: Smoother

    state: Ints1  # all of its state, as words
    state_ends: Ints1  # [array]: where it ends in `state`
    state_fills: Ints1  # [array]: the word that fills it at first
    restored: int
    rest_frames: int
    resting: int  # frames
    wet: Smoother
    faults: Shared
    raised: Shared  # whether the last fault was an exception

    def __init__(self, design: "PluginDesign", memory: KernelMemory) -> None:
        self.design, self.faults_reported = design, 0
        self.splitter: PluginInstance | None = None  # the gains that pick out an insert's `range_hz`
        self._newest_move: Move | None = None
        self.entry, self.plugin, self.values, self.state, self.state_ends, self.state_fills = memory
        self.channels, self.targets = design.plugin.channel_numbers.copy(), aligned(self.values, np.float64)
        rate = design.plugin.sample_rate
        self.mailbox, self.way_left = Mailbox(), Smoother(round(SMOOTHING_S * rate), 0.0)
        self.wet, self.rest_frames = Smoother(round(SMOOTHING_S * rate), 1.0), round(_REST_S * rate)
        self.restored = self.state.size

    def can_become(self, design: "PluginDesign") -> bool:
        """A plugin that is bypassed for good earns a new start with any new setting."""
        return self.design is design or (self.design.identity == design.identity and self.faults < MOST_FAULTS)

    def go_live(self) -> int:
        """It has been primed, and is about to be posted. Gives the frames for which it must still run unheard."""
        return 0

    def take_news(self) -> list[str]:
        """Faults that `faults` does not count. Each goes on from "the plugin X"."""
        return []

    def become(self, design: "PluginDesign") -> None:
        """Move smoothly to its values, and keep all state. Call from one thread at a time."""
        indices = np.flatnonzero(self.design.values != design.values)
        if indices.size:
            if self._newest_move and not self._newest_move.retired:  # this one will cut it short
                indices = np.union1d(indices, self._newest_move.indices)
            self._newest_move = Move(indices, design.values[indices])
            self.mailbox.post(self._newest_move)
        if self.splitter and design.splitter:
            self.splitter.become(design.splitter.gains)
        self.design = design


@helper
def _end_move(instance: PluginInstance) -> None:
    if instance.move:
        at(Move, instance.move).retired = 1
        instance.move = 0


@helper
def _begin_move(instance: PluginInstance, address: int) -> None:
    """All values share one curve, so that those in between are always a mix of valid settings.

    It starts with as much of their present speed as lies along the new way.
    """
    move, values, targets = at(Move, address), instance.values, instance.targets
    way_squared, along = 0.0, 0.0
    for i in range(move.indices.size):
        targets[move.indices[i]], move.origins[i] = move.targets[i], values[move.indices[i]]
        way_squared += (move.targets[i] - move.origins[i]) ** 2
    if instance.move:
        old = at(Move, instance.move)
        for i in range(old.indices.size):
            along += (old.targets[i] - old.origins[i]) * (targets[old.indices[i]] - values[old.indices[i]])
    if instance.started:
        restart(instance.way_left, 1.0, 0.0, slope(instance.way_left) * along / way_squared if way_squared else 0.0)
    _end_move(instance)
    instance.move = address


@helper
def is_steady(instance: PluginInstance) -> bool:
    """Take up new targets, and say whether the frames ahead can all be treated alike."""
    address = take(instance.mailbox)
    if address:
        _begin_move(instance, address)
    is_given_up = instance.faults >= MOST_FAULTS and instance.resting == 0
    return instance.move == 0 and (instance.wet.value == 1.0 or is_given_up)


@helper
def advance(instance: PluginInstance, frames: int) -> bool:
    """Let time pass. Returns whether the plugin is to be called for these frames."""
    instance.started = 1
    if instance.move:
        move, left = at(Move, instance.move), step(instance.way_left, frames)
        values, indices, origins, targets = instance.values, move.indices, move.origins, move.targets
        for i in range(indices.size):
            values[np.uint64(indices[i])] = targets[i] + left * (origins[i] - targets[i])
        if instance.way_left.remaining == 0:
            _end_move(instance)
    if instance.wet.value == 1.0:
        return True
    if instance.resting or instance.restored < instance.state.size:
        instance.resting = max(0, instance.resting - frames)
        _restore(instance, frames * _RESTORED_A_FRAME)
        return False
    if instance.faults >= MOST_FAULTS:
        return False
    aim(instance.wet, 1.0)
    step(instance.wet, frames)
    return True


@helper
def _restore(instance: PluginInstance, most: int) -> None:
    stop = min(instance.restored + most, instance.state.size)
    for array in range(instance.state_ends.size):
        while instance.restored < min(stop, instance.state_ends[array]):
            instance.state[instance.restored] = instance.state_fills[array]
            instance.restored += 1


@helper
def accept(instance: PluginInstance, returned: bool, output: Any) -> bool:
    """Whether a call's flat float32 output may be used. If not, the plugin is sent to rest."""
    fine = True
    for i in range(output.size):
        fine &= abs(output[i]) < np.float32(_LARGEST_OUTPUT)
    if returned and fine:
        return True
    jump(instance.wet, 0.0)
    instance.restored, instance.resting, instance.raised = 0, instance.rest_frames, 0 if returned else 1
    instance.faults += 1
    return False


@helper
def mix_in(dry: Any, wet: Any, share: float) -> None:
    """dry += share · (wet - dry), exactly `wet` at a share of 1."""
    if share == 1.0:
        copy(dry, 0, wet, 0, dry.size)
    else:
        for i in range(dry.size):
            dry[i] += np.float32(share) * (wet[i] - dry[i])
