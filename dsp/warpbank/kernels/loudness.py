"""A gain that makes the input as loud as the output, for a fair comparison.

Unless it has been measured beforehand, it is the ratio of their K-weighted energies, averaged so slowly
that the input keeps its dynamics.
"""

import math

import numpy as np

from .._jit.compiler import helper
from .._jit.structs import Doubles1, Doubles2, Floats2, Shared, Struct, aligned, zeros

_AVERAGE_S = 8.0
_RISE_S, _FALL_S, _ROUNDING_S = 0.1, 0.01, 0.003
_GATE = 1e-7  # -70 LUFS: what is quieter says nothing of the ratio
_MOST_GAIN = 16.0
_UNITY = 2**30


def k_weighting(sample_rate: float) -> Doubles2:
    """The shelf and the high-pass of ITU-R BS.1770 for any rate, as SciPy's second-order sections."""
    sections = []
    for hz, q, (high, band, low) in ((1681.974, 0.70718, (1.58486, 1.25872, 1)), (38.1355, 0.50033, (1.005, 0, 0))):
        k = math.tan(math.pi * min(hz / sample_rate, 0.45))
        top = high + band * k / q + low * k * k, 2 * (low * k * k - high), high - band * k / q + low * k * k
        bottom = 1 + k / q + k * k, 2 * (k * k - 1), 1 - k / q + k * k
        sections.append([value / bottom[0] for value in (*top, *bottom)])
    return np.array(sections)


class Matcher(Struct):
    wanted: Shared
    restart: Shared  # set when the processing has changed, so that the old ratio is forgotten
    measured: Shared  # a gain in units of 1/_UNITY, or 0
    sample_rate: float
    weighting: Doubles1
    memory: Doubles1  # [side, channel, stage, 2]
    dry_energy: float
    wet_energy: float
    heading: float  # the gain, before its corners are rounded
    gain: float

    def __init__(self, sample_rate: float, channels: int) -> None:
        self.sample_rate, self.heading, self.gain = sample_rate, 1.0, 1.0
        self.weighting = aligned(k_weighting(sample_rate).ravel(), np.float64)
        self.memory = zeros(8 * channels, dtype=np.float64)

    def hold(self, gain: float) -> None:
        self.measured = max(1, round(min(gain, _MOST_GAIN) * _UNITY))

    def forget(self) -> None:
        self.restart, self.measured = 1, 0


@helper
def _weighted_energy(matcher: Matcher, side: int, block: Floats2, start: int, stop: int) -> float:
    energy = 0.0
    for channel in range(len(block)):
        for i in range(start, stop):
            x = np.float64(block[channel, i])
            for stage in range(2):
                c, s = matcher.weighting[6 * stage :], matcher.memory[4 * (side * len(block) + channel) + 2 * stage :]
                y = c[0] * x + s[0]
                s[0], s[1] = c[1] * x - c[4] * y + s[1], c[2] * x - c[5] * y
                x = y
            energy += x * x
    return energy


@helper
def _estimate(matcher: Matcher, dry: Floats2, wet: Floats2, start: int, stop: int) -> float:
    dry_energy = _weighted_energy(matcher, 0, dry, start, stop)
    wet_energy = _weighted_energy(matcher, 1, wet, start, stop)
    if dry_energy > _GATE * (stop - start):
        kept = 1 - (stop - start) / (_AVERAGE_S * matcher.sample_rate)
        matcher.dry_energy = kept * matcher.dry_energy + dry_energy
        matcher.wet_energy = kept * matcher.wet_energy + wet_energy
    return min(math.sqrt(matcher.wet_energy / matcher.dry_energy), _MOST_GAIN) if matcher.dry_energy else matcher.gain


@helper
def match_loudness(matcher: Matcher, dry: Floats2, wet: Floats2, start: int, stop: int) -> None:
    """Scale `dry` in place. When matching is not wanted, the gain returns to exactly 1."""
    target, measured = 1.0, matcher.measured
    if matcher.restart or not matcher.wanted:
        matcher.restart, matcher.dry_energy, matcher.wet_energy = 0, 0.0, 0.0
    if matcher.wanted:
        target = measured / _UNITY if measured else _estimate(matcher, dry, wet, start, stop)
    if abs(matcher.gain - target) < 1e-6:
        matcher.gain = matcher.heading = target
    if matcher.gain == target == 1.0:
        return
    share = 1 / ((_RISE_S if target > matcher.heading else _FALL_S) * matcher.sample_rate)
    rounding = 1 / (_ROUNDING_S * matcher.sample_rate)
    for i in range(start, stop):
        matcher.heading += share * (target - matcher.heading)
        matcher.gain += rounding * (matcher.heading - matcher.gain)
        for channel in range(len(dry)):
            dry[channel, i] *= matcher.gain
