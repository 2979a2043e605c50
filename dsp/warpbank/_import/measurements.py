"""Measured responses, as Room EQ Wizard and squig.link export them: levels in dB SPL, at very many frequencies."""

import statistics

import numpy as np

from .reading import Reading
from .series import Points

ABSOLUTE_DB = 30  # no correction lifts most of the spectrum by this much
FEWEST_MEASURED = 30
_MOST_POINTS = 10_000
_STEPS_AN_OCTAVE = 96


def is_absolute(points: Points) -> bool:
    """Whether these are sound pressure levels, to judge by the numbers alone."""
    middle = statistics.median([level for _, level in points] or [0])
    return middle > ABSOLUTE_DB * (1 if len(points) >= FEWEST_MEASURED else 2)


def _thinned(points: Points) -> Points:
    hz, levels = np.array([point for point in points if point[0] > 0]).T
    _, step, counts = np.unique(np.round(_STEPS_AN_OCTAVE * np.log2(hz)), return_inverse=True, return_counts=True)
    means = np.array([np.bincount(step, values) / counts for values in (hz, levels)]).T.round(3)
    return [(float(hz), float(level)) for hz, level in means]


def as_curve(reading: Reading, curves: list[Points], measured: bool) -> list[Points]:
    """The channels' curves, at a level and a density that `eq` can take."""
    if any(len(points) > _MOST_POINTS for points in curves):
        reading.note(f"it has over {_MOST_POINTS} points, so they are averaged to {_STEPS_AN_OCTAVE} an octave")
        curves = [_thinned(points) if len(points) > _MOST_POINTS else points for points in curves]
    if not measured:
        return curves
    reading.note(
        "it looks like a measurement, not a correction: the preset adds the measured colour, and does not remove it; "
        "to correct it, make filters from it in Room EQ Wizard, AutoEq or squig.link, and import those"
    )
    if not any(statistics.median(level for _, level in points) > ABSOLUTE_DB for points in curves):
        return curves
    top = max(level for points in curves for _, level in points)
    reading.note(f"its levels are not gains, so the highest, {top:.1f} dB, is taken as 0 dB")
    return [[(hz, max(round(level - top, 3), -120)) for hz, level in points] for points in curves]
