"""A place in the chain whose occupant can be replaced, while it plays, without a click.

A slot remembers its recent input. A new stage is primed on that history by the control thread, and
posted. The audio thread runs it over the few blocks that passed meanwhile, and then crossfades.
All decisions fall on the block grid, so they do not depend on how the input is cut.
"""

from typing import Any

import numpy as np
from numba import types

from .._jit import (
    BLOCK,
    Floats2,
    Ints1,
    Mailbox,
    Message,
    Struct,
    at,
    call,
    copy,
    entry_point,
    flush_denormals,
    helper,
    kernel,
    set_float_mode,
    take,
    zeros,
)
from ..kernels import Ring, Smoother, read_block, restart, step, write_block

CATCHING_UP, CROSSFADING = 1, 2  # flags in `Slot.activity`
_FADE_S = 0.02
_CATCH_UP_BLOCKS = 3  # for each block played, or one fewer for a heavy stage: bounds the extra load


def _stage_entry(run: Any, state: type[Struct]) -> int:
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
        self.entry = _stage_entry(run, type(state))
        self.state = state
        self.settle = settle
        self.block = zeros(channels, BLOCK)


class Slot(Struct):
    history: Ring
    mailbox: Mailbox
    active: int  # addresses of stages, or 0
    incoming: int
    fading: int  # whether the incoming stage is heard
    fade: Smoother  # its share
    activity: Ints1  # one word, which an engine's slots share: what they have done since a reader cleared it

    def __init__(self, channels: int, sample_rate: float, history_frames: int, activity: Ints1 | None = None) -> None:
        self.activity = np.zeros(1, np.int64) if activity is None else activity
        self.history = Ring(channels, history_frames)
        self.mailbox = Mailbox()
        self.fade = Smoother(BLOCK * max(1, round(_FADE_S * sample_rate / BLOCK)), 0.0)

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
    if slot.fading and slot.fade.remaining == 0:
        at(Stage, slot.active).retired = 1
        slot.active, slot.incoming, slot.fading = slot.incoming, 0, 0
    if slot.incoming == 0:
        slot.incoming = take(slot.mailbox)
    elif now < at(Stage, slot.incoming).ready_at:  # it may run unheard for seconds, so it gives way
        newer = take(slot.mailbox)
        if newer:
            at(Stage, slot.incoming).retired = 1
            slot.incoming = newer
    if slot.incoming == 0 or slot.fading:
        return
    if now == 0:
        slot.active, slot.incoming = slot.incoming, 0
        return
    stage = at(Stage, slot.incoming)
    if _catch_up(slot, stage, _CATCH_UP_BLOCKS - stage.heavy):
        slot.activity[0] |= CATCHING_UP
    if stage.position == now and now >= stage.ready_at:
        slot.fading = 1
        restart(slot.fade, 0.0, 1.0, 0.0)


@helper
def run_slot(slot: Slot, block: Floats2, start: int, stop: int) -> None:
    """Process columns start..stop in place. A stage must have been posted before the first frame."""
    if start == 0:
        _hand_over(slot, slot.history.written)
    write_block(slot.history, block, start, stop)
    if not slot.fading:
        run_stage(at(Stage, slot.active), block, start, stop)
        return
    slot.activity[0] |= CROSSFADING
    incoming = at(Stage, slot.incoming)
    new = incoming.block
    copy(new, 0, block, 0, block.size)
    run_stage(incoming, new, start, stop)
    run_stage(at(Stage, slot.active), block, start, stop)
    for i in range(start, stop):
        share = np.float32(step(slot.fade, 1))
        for channel in range(len(block)):
            block[channel, i] += share * (new[channel, i] - block[channel, i])
