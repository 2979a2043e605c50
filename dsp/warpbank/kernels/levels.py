"""Level detection that the dynamics plugins share, on a vector of bands at a time.

Such a plugin gathers its levels into rows of whole vectors, works on those, and scatters its gains.
"""

from .._jit.compiler import inline
from .._jit.elementary import larger
from .._jit.memory import copy
from .._jit.structs import Floats2
from .._jit.vector import LANES, Vector, clamp, if_less, load, store

MARGIN = LANES  # bands on each side of a row of levels
UNHEARD_DB = -300.0  # what they hold
_SKIRT_DB = 9.0  # for each band beyond the reach
_SKIRT_BANDS = 8  # by then it is down 72 dB, as the bands themselves are


@inline
def gather(levels_db: Floats2, rows_db: Floats2) -> None:
    """Copy each channel's levels to its row. A single row takes the highest of all channels."""
    channels, bands = levels_db.shape
    for row in range(len(rows_db)):
        copy(rows_db, (row, MARGIN), levels_db, row, bands)
    for channel in range(len(rows_db), channels):
        whole = bands & -LANES
        for at in range(0, whole, LANES):
            store(rows_db, (0, MARGIN + at), larger(load(rows_db, (0, MARGIN + at)), load(levels_db, (channel, at))))
        for band in range(whole, bands):
            rows_db[0, MARGIN + band] = max(rows_db[0, MARGIN + band], levels_db[channel, band])


@inline
def scatter(rows_db: Floats2, gains_db: Floats2) -> None:
    """Give each channel the gains of its row, or of the only one."""
    channels, bands = gains_db.shape
    for channel in range(channels):
        copy(gains_db, channel, rows_db, min(channel, len(rows_db) - 1), bands)


@inline
def _sides(rows_db: Floats2, row: int, at: int, distance: int) -> Vector:
    return larger(load(rows_db, (row, MARGIN + at - distance)), load(rows_db, (row, MARGIN + at + distance)))


@inline
def spread(rows_db: Floats2, row: int, at: int, reach: int) -> Vector:
    """For the bands from `at`: the highest gathered level within `reach` bands, which is at most 4.

    A tone passes through several bands. If those at its sides saw only their own, lower levels, it
    would get round the gain that its own band asks for. Further out the level falls gradually,
    because a cliff in the gains would make the response ring.
    """
    near_db = load(rows_db, (row, MARGIN + at))
    for distance in range(1, reach + 1):
        near_db = larger(near_db, _sides(rows_db, row, at, distance))
    for beyond in range(1, _SKIRT_BANDS + 1):
        near_db = larger(near_db, _sides(rows_db, row, at, reach + beyond) - _SKIRT_DB * beyond)
    return near_db


@inline
def follow(value: Vector, target: Vector, rising: Vector, falling: Vector) -> Vector:
    """One step towards the target, by the share `rising` or `falling` of the way."""
    return value + if_less(value, target, rising, falling) * (target - value)


@inline
def over_knee(excess_db: Vector, knee_db: Vector) -> Vector:
    """max(excess, 0), with its corner rounded over the width of the knee."""
    inside = clamp(excess_db + 0.5 * knee_db, 0, knee_db)
    return inside * inside / (2 * knee_db + 1e-9) + larger(excess_db - 0.5 * knee_db, 0)
