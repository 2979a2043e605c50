"""A place in the chain whose occupant can be replaced, while it plays, without a click.

A slot remembers its recent input. A new stage is primed on that history by the control thread, and
posted. The audio thread runs it over the few blocks that passed meanwhile, and then crossfades.
All decisions fall on the block grid, so they do not depend on how the input is cut.
"""

from typing import Any

import numpy as np
from numba import types

from .._jit.compiler import helper, kernel
from .._jit.denormals import flush_denormals, set_float_mode
from .._jit.dispatch import call, entry_point
from .._jit.mailbox import Mailbox, Message, take
from .._jit.memory import copy
from .._jit.structs import Floats1, Floats2, Struct, aligned, at, zeros
from .._jit.vector import BLOCK
from ..kernels.ring import Ring, read_block, write_block

_FADE_S = 0.02
_CATCH_UP_BLOCKS = 3  # for each block played, or one fewer for a heavy stage: bounds the extra load


def stage_entry(run: Any, state: type[Struct]) -> int:
    """Compile `run(state, block, start, stop)`, which processes those columns of a block in place."""
    return entry_point(run, state.numba_type, types.float32[:, ::1], types.int64, types.int64)


class Stage(Message):
    entry: int
    state: Struct
    settle: int  # frames after which it sounds as if it had always run
    position: int  # the next frame that it needs
    ready_at: int
    heavy: int
    block: Floats2

    def __init__(self, run: Any, state: Struct, channels: int, settle: int) -> None:
        self.entry = stage_entry(run, type(state))
        self.state = state
        self.settle = settle
        self.block = zeros(channels, BLOCK)


class Slot(Struct):
    history: Ring
    mailbox: Mailbox
    fade: Floats1
    active: int  # addresses of stages, or 0
    incoming: int
    faded: int  # frames of the fade that are done, or -1 while the incoming stage is not heard

    def __init__(self, channels: int, sample_rate: float, history_frames: int) -> None:
        self.history = Ring(channels, history_frames)
        self.mailbox = Mailbox()
        frames = BLOCK * round(_FADE_S * sample_rate / BLOCK)
        self.fade = aligned(np.sin(np.pi / 2 * (np.arange(frames) + 0.5) / frames) ** 2)
        self.faded = -1

    def rewind(self, stage: Stage, memory: int = 0) -> None:
        """Start a new stage in what the slot has heard: `memory` frames earlier than it needs, if there are."""
        _start_at(stage, self.history.written - min(stage.settle + memory, self.history.capacity * 3 // 4))

    def prime(self, stage: Stage, most_frames: int | None = None) -> int:
        """Run a rewound stage towards the present. Returns the frames that it ran."""
        # The audio thread writes on meanwhile. The bound ends the chase if the stage is the slower one.
        frames = 2 * (self.history.written - stage.position) + 4 * BLOCK if most_frames is None else most_frames
        return BLOCK * _prime(self, stage, frames // BLOCK)


@helper
def run_stage(stage: Stage, block: Floats2, start: int, stop: int) -> None:
    call(stage.entry, stage.state, (block, start, stop))


@helper
def _start_at(stage: Stage, position: int) -> None:
    stage.position = max(0, position) & -BLOCK
    stage.ready_at = stage.position + stage.settle


@helper
def _catch_up(slot: Slot, stage: Stage, most_blocks: int) -> int:
    capacity = slot.history.samples.shape[1]
    for done in range(most_blocks):
        now = slot.history.written
        if stage.position + BLOCK > now:
            return done
        if now - stage.position > capacity - capacity // 8:  # stalled so long that its input is going
            _start_at(stage, now - min(stage.settle + BLOCK, capacity // 2))
        read_block(slot.history, stage.position, stage.block, 0, BLOCK)
        run_stage(stage, stage.block, 0, BLOCK)
        stage.position += BLOCK
    return most_blocks


@kernel
def _prime(slot: Slot, stage: Stage, most_blocks: int) -> int:
    mode = flush_denormals()
    done = _catch_up(slot, stage, most_blocks)
    set_float_mode(mode)
    return done


@helper
def _hand_over(slot: Slot, now: int) -> None:
    if slot.faded >= slot.fade.size:
        at(Stage, slot.active).retired = 1
        slot.active, slot.incoming, slot.faded = slot.incoming, 0, -1
    if slot.incoming == 0:
        slot.incoming = take(slot.mailbox)
    elif now < at(Stage, slot.incoming).ready_at:  # it may run unheard for seconds, so it gives way
        newer = take(slot.mailbox)
        if newer:
            at(Stage, slot.incoming).retired = 1
            slot.incoming = newer
    if slot.incoming == 0 or slot.faded >= 0:
        return
    if now == 0:
        slot.active, slot.incoming = slot.incoming, 0
        return
    stage = at(Stage, slot.incoming)
    _catch_up(slot, stage, _CATCH_UP_BLOCKS - stage.heavy)
    if stage.position == now and now >= stage.ready_at:
        slot.faded = 0


@helper
def run_slot(slot: Slot, block: Floats2, start: int, stop: int) -> None:
    """Process columns start..stop in place. A stage must have been posted before the first frame."""
    if start == 0:
        _hand_over(slot, slot.history.written)
    write_block(slot.history, block, start, stop)
    if slot.faded < 0:
        run_stage(at(Stage, slot.active), block, start, stop)
        return
    incoming = at(Stage, slot.incoming)
    new, fade = incoming.block, slot.fade[slot.faded - start :]
    copy(new, 0, block, 0, block.size)
    run_stage(incoming, new, start, stop)
    run_stage(at(Stage, slot.active), block, start, stop)
    for channel in range(len(block)):
        for i in range(start, stop):
            block[channel, i] += fade[i] * (new[channel, i] - block[channel, i])
    slot.faded += stop - start
