"""The bank that takes an insert's `range_hz` out of the sound.

It is `warped-fir` with linear phase: that has no aliasing, and its output lines up with a plain delay.
"""

import functools
import math

import numpy as np

from .._core import checked_settings
from ..banks import Bank, WarpedFirBank
from ..design import Warp, bark_coefficient

_SIZES = (64, 128, 256, 512)
_CLEAR_BANDS = 2.5  # this far inside an edge, the range is whole to better than 40 dB


@functools.lru_cache(maxsize=8)
def _bank(size: int, sample_rate: float) -> Bank:
    return WarpedFirBank(checked_settings(WarpedFirBank, {"size": size}, "range_hz"), sample_rate, False)


def splitter_for(range_hz: tuple[float, float], sample_rate: float) -> tuple[Bank, bool]:
    """The smallest bank, and so the quickest, that has the middle of the range whole; and whether any does."""
    nyquist = sample_rate / 2
    low, high = (min(hz, nyquist) for hz in range_hz)
    warp = Warp.from_coefficient(bark_coefficient(sample_rate))
    middles = [(low + high) / 2, math.sqrt(low * high)]
    edges = [hz for hz in (low, high) if 0 < hz < nyquist]
    angles = warp.warped(np.pi * np.array(middles + edges) / nyquist)
    clearance = np.abs(angles[:2, None] - angles[2:]).min(initial=np.pi) / (2 * np.pi)
    sizes = [size for size in _SIZES if size * clearance >= _CLEAR_BANDS]
    return _bank(sizes[0] if sizes else _SIZES[-1], sample_rate), bool(sizes)
