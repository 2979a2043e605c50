"""A gain that makes the input as loud as the output, for a fair comparison.

    E[n] = (1 - 1/(T·fs)) · E[n-1] + Σ (K x)[n]²    summed over channels, for the dry and the wet sound
    gain = √(E_wet / E_dry)

K is the K-weighting of ITU-R BS.1770, and T is so long that the input keeps its dynamics. A gain that was
measured beforehand takes the place of this estimate. Whatever the gain, it lifts no peak over a ceiling:

    gain[n] = min(gain, max(1, ceiling / peak[n])),    with a hold and a release
"""

import math

import numpy as np

from .._jit import Doubles2, Floats2, Shared, Struct, aligned, helper, zeros
from .smoother import Smoother, aim, step

_AVERAGE_S = 8.0  # T
_GATE = 1e-7  # -70 LUFS: what is quieter says nothing of the ratio
_MOST_GAIN = 16.0
_MOVE_S = 0.01
_MOST_RISE = 1.2  # in one move, since the first estimates after a change are wild. A fall needs no limit
_LEAST_RISEN = 0.01  # where a rise from silence begins
_HOLD_S, _RELEASE_DB_PER_S = 0.025, 100.0
_UNITY = 2**30
_DRY, _WET = 0, 1

# (Hz, Q, the gains of the high-pass, band-pass and low-pass parts) of the two stages of K
_SHELF = 1681.974, 0.70718, (1.58486, 1.25872, 1)
_HIGH_PASS = 38.1355, 0.50033, (1.005, 0, 0)
_B0, _B1, _B2, _A1, _A2 = 0, 1, 2, 4, 5  # the columns of a second-order section


def k_weighting(sample_rate: float) -> Doubles2:
    """The shelf and the high-pass of ITU-R BS.1770 for any rate, as SciPy's second-order sections."""
    sections = []
    for hz, q, (high, band, low) in (_SHELF, _HIGH_PASS):
        k = math.tan(math.pi * min(hz / sample_rate, 0.45))
        top = high + band * k / q + low * k * k, 2 * (low * k * k - high), high - band * k / q + low * k * k
        bottom = 1 + k / q + k * k, 2 * (k * k - 1), 1 - k / q + k * k
        sections.append([value / bottom[0] for value in (*top, *bottom)])
    return np.array(sections)


class Matcher(Struct):
    wanted: Shared
    outdated: Shared  # the energies are of other settings
    measured: Shared  # a gain in units of 1/_UNITY, or 0
    average_frames: float
    sections: Doubles2
    memory: Doubles2  # [side and channel, two values a section]
    dry_energy: float
    wet_energy: float
    gain: Smoother
    wanted_ceiling: float
    ceiling: Smoother
    allowed: float  # the gain that the recent peaks leave room for
    release: float
    hold_frames: int
    holding: int

    def __init__(self, sample_rate: float, channels: int) -> None:
        self.average_frames, self.gain = _AVERAGE_S * sample_rate, Smoother(round(_MOVE_S * sample_rate), 1.0)
        self.sections = aligned(k_weighting(sample_rate), np.float64)
        self.memory = zeros(2 * channels, 2 * len(self.sections), dtype=np.float64)
        self.wanted_ceiling, self.ceiling, self.allowed = 1.0, Smoother(self.gain.frames, 1.0), _MOST_GAIN
        self.release, self.hold_frames = 10 ** (_RELEASE_DB_PER_S / sample_rate / 20), round(_HOLD_S * sample_rate)

    def restart(self, gain: float | None = None) -> None:
        """Drop what it knew. From now on it holds `gain`, or with none estimates afresh."""
        self.outdated = 1
        self.measured = 0 if gain is None else max(1, round(min(gain, _MOST_GAIN) * _UNITY))


@helper
def _weighted_energy(matcher: Matcher, side: int, block: Floats2, start: int, stop: int) -> float:
    energy = 0.0
    for channel in range(len(block)):
        memory = matcher.memory[side * len(block) + channel]
        for i in range(start, stop):
            x = np.float64(block[channel, i])
            for stage in range(len(matcher.sections)):  # transposed direct form II
                c, s = matcher.sections[stage], memory[2 * stage :]
                y = c[_B0] * x + s[0]
                s[0], s[1] = c[_B1] * x - c[_A1] * y + s[1], c[_B2] * x - c[_A2] * y
                x = y
            energy += x * x
    return energy


@helper
def _estimate(matcher: Matcher, dry: Floats2, wet: Floats2, start: int, stop: int) -> float:
    dry_energy = _weighted_energy(matcher, _DRY, dry, start, stop)
    wet_energy = _weighted_energy(matcher, _WET, wet, start, stop)
    if dry_energy > _GATE * (stop - start):
        kept = 1 - (stop - start) / matcher.average_frames
        matcher.dry_energy = kept * matcher.dry_energy + dry_energy
        matcher.wet_energy = kept * matcher.wet_energy + wet_energy
    if not matcher.dry_energy:
        return matcher.gain.target
    return min(math.sqrt(matcher.wet_energy / matcher.dry_energy), _MOST_GAIN)


@helper
def _allowed_gain(matcher: Matcher, dry: Floats2, i: int) -> float:
    peak, ceiling = 0.0, step(matcher.ceiling, 1)
    for channel in range(len(dry)):
        peak = max(peak, abs(dry[channel, i]))
    if matcher.holding:
        matcher.holding -= 1
    else:
        matcher.allowed = min(_MOST_GAIN, matcher.allowed * matcher.release)
    if peak * matcher.allowed > ceiling:
        matcher.allowed, matcher.holding = max(1.0, ceiling / peak), matcher.hold_frames
    return matcher.allowed


@helper
def match_loudness(matcher: Matcher, dry: Floats2, wet: Floats2, start: int, stop: int) -> None:
    """Scale `dry` in place. When matching is not wanted, the gain returns to exactly 1."""
    target, measured, gain = 1.0, matcher.measured, matcher.gain
    if matcher.outdated or not matcher.wanted:
        matcher.outdated, matcher.dry_energy, matcher.wet_energy = 0, 0.0, 0.0
    if matcher.wanted:
        target = measured / _UNITY if measured else _estimate(matcher, dry, wet, start, stop)
    if not gain.remaining:  # each move starts from rest, so that the gain has no corners
        aim(gain, min(target, max(_MOST_RISE * gain.value, _LEAST_RISEN)))
    aim(matcher.ceiling, matcher.wanted_ceiling)
    if gain.remaining or gain.value != 1.0:
        for i in range(start, stop):
            value = min(step(gain, 1), _allowed_gain(matcher, dry, i))
            for channel in range(len(dry)):
                dry[channel, i] *= value
