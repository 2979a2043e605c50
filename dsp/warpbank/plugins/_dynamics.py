"""Level detection that the dynamics plugins share, on a vector of bands at a time."""

from ._arrays import Floats
from .vectors import MARGIN, Vector, clamp, if_less, larger, load

_SKIRT_DB = 9.0  # for each band beyond the reach
_SKIRT_BANDS = 8  # by then it is down 72 dB, as the bands themselves are


def _sides(rows_db: Floats, row: int, at: int, distance: int) -> Vector:
    return larger(load(rows_db, (row, MARGIN + at - distance)), load(rows_db, (row, MARGIN + at + distance)))


def loudest_near(rows_db: Floats, row: int, at: int, reach: int) -> Vector:
    """For the bands from `at`: the highest level within `reach` bands, which is at most 4.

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


def follow(value: Vector, target: Vector, rising: Vector, falling: Vector) -> Vector:
    """One step towards the target, by the share `rising` or `falling` of the way."""
    return value + if_less(value, target, rising, falling) * (target - value)


def over_knee(excess_db: Vector, knee_db: Vector) -> Vector:
    """max(excess, 0), with its corner rounded over the width of the knee."""
    inside = clamp(excess_db + 0.5 * knee_db, 0, knee_db)
    return inside * inside / (2 * knee_db + 1e-9) + larger(excess_db - 0.5 * knee_db, 0)
