"""Curves that users give as points."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray


def sample_curve(points: Sequence[tuple[float, float]], hz: ArrayLike) -> NDArray[np.float64]:
    """The values at `hz` of rising [Hz, value] pairs, joined over log frequency and flat past the ends.

    With no points, they are zero.
    """
    knots, values = zip(*(points or ((1.0, 0.0),)), strict=True)
    sampled: NDArray[np.float64] = np.interp(np.log(np.maximum(hz, 1e-9)), [math.log(knot) for knot in knots], values)
    return sampled
