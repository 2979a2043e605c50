"""Holes in a stream's timestamps, which become silence so that what follows keeps its time."""

import itertools
from collections import deque
from collections.abc import Iterable, Iterator
from typing import TypeVar

import numpy as np

from .decoder import Blocks, Notify

Item = TypeVar("Item")
_WITNESSES = 16  # packets on each side that must agree: timestamps jitter, and a single one may be damaged
_SHORTEST_S = 0.005
_LONGEST_S = 3600
_RESTART_S = 1.0  # a step back by more than this is a new clock
_FRAMES_A_PIECE = 16_384


def _lateness(packets: Iterable[tuple[int | None, int, Item]]) -> Iterator[tuple[int, int, Item]]:
    """How much later each timestamp is than the frames before it would make it."""
    due: int | None = None
    late = 0
    for place, frames, item in packets:
        if place is not None:
            due = place if due is None else due
            late = place - due
        yield late, frames, item
        due = None if due is None else due + frames


def with_holes(
    packets: Iterable[tuple[int | None, int, Item]],
    sample_rate: int,
    frames_a_tick: float,
    notify: Notify,
    doubt: int = 0,
) -> Iterator[tuple[int, Item]]:
    """From (first frame by its timestamp, frames, item) to (frames missing before it, item).

    `doubt` is by how much the count of an item's frames may be wrong.
    """
    source = _lateness(packets)
    coming = deque(itertools.islice(source, _WITNESSES))
    past: deque[int] = deque(maxlen=_WITNESSES)
    explained = 0
    while coming:
        late, frames, item = coming[0]
        hole, step = 0, late - past[-1] if past else 0
        least = max(doubt, 2 * frames_a_tick, min(frames / 2, _SHORTEST_S * sample_rate))
        if step < -_RESTART_S * sample_rate:
            explained += step
            past.clear()
        elif step > least and min(other for other, _, _ in coming) > max(explained, *past) + least:
            hole = min(step, late - explained)
            if frames and abs(hole - (whole := round(hole / frames) * frames)) <= frames_a_tick:
                hole = whole  # coarse timestamps round off a whole number of packets
            explained += hole
            if hole > _LONGEST_S * sample_rate:
                notify("has timestamps that jump by over an hour; the parts were joined")
                hole = 0
        yield hole, item
        past.append(late)
        coming.popleft()
        coming.extend(itertools.islice(source, 1))


def silence(frames: int, channels: int) -> Blocks:
    for done in range(0, frames, _FRAMES_A_PIECE):
        yield np.zeros((min(_FRAMES_A_PIECE, frames - done), channels), np.float32)


def filled(pieces: Blocks, holes: Iterator[tuple[int, int]], channels: int) -> Blocks:
    """With silence put in. `holes` gives (frames of `pieces` before, frames missing), and is read only as needed."""
    position, hole = 0, next(holes, None)
    for piece in pieces:
        while hole and hole[0] < position + len(piece):
            if hole[1]:
                before = max(0, hole[0] - position)
                yield piece[:before]
                yield from silence(hole[1], channels)
                piece, position = piece[before:], position + before
            hole = next(holes, None)
        yield piece
        position += len(piece)
