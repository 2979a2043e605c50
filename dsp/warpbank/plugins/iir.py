"""Private: the `iir` plugin.

    a[0]·y[n] = b[0]·x[n] + b[1]·x[n-1] + ... - a[1]·y[n-1] - ...

It runs in the transposed direct form II, in float64.
"""

import math
from typing import Any

import numpy as np
from numpy.polynomial import polynomial
from numpy.typing import ArrayLike, NDArray

from .._core import Param, WarpbankError, is_list, within
from . import Constant, InsertPlugin, NumberOr, State
from ._arrays import Doubles, Floats

_MOST_COEFFICIENTS = 256
_MOST_MOVED = 17  # coefficients; in a longer direct form, rounding moves the poles too far
_MOST_GAIN_DB = 60
_MATCHED_HZ = 1000  # the frequency that keeps its place exactly at another rate


class Coefficients(Param[tuple[float, ...]]):
    def _allowed(self) -> str:
        return f"a list of 1 to {_MOST_COEFFICIENTS} numbers"

    def _parse(self, value: Any) -> tuple[float, ...] | None:
        fits = is_list(value) and 1 <= len(value) <= _MOST_COEFFICIENTS
        return tuple(map(float, value)) if fits and all(within(item, -1e30, 1e30) for item in value) else None


def _gains(b: ArrayLike, a: ArrayLike, radians: Doubles) -> NDArray[np.complex128]:
    delay = np.exp(-1j * radians)
    return np.asarray(polynomial.polyval(delay, np.asarray(b)) / polynomial.polyval(delay, np.asarray(a)), complex)


def checked_poles(b: ArrayLike, a: ArrayLike) -> NDArray[Any]:
    """Refuse a filter that could blast."""
    if abs(np.asarray(a)[0]) < 1e-30:
        raise WarpbankError("the first coefficient of a must not be 0")
    poles = np.roots(np.asarray(a))
    if np.abs(poles).max(initial=0) >= 1 - 1e-9:
        raise WarpbankError("the filter is unstable; check the order and the signs of its coefficients")
    radians = np.concatenate([np.linspace(0, np.pi, 2048), np.angle(poles)], dtype=float)
    with np.errstate(all="ignore"):
        highest = np.abs(_gains(b, a, radians)).max()
    if not highest <= 10 ** (_MOST_GAIN_DB / 20):
        raise WarpbankError(f"the filter's gain passes the limit of {_MOST_GAIN_DB} dB; check its coefficients")
    return poles


def _moved(coefficients: Doubles, rate_hz: float, new_rate_hz: float) -> Doubles:
    """Each delay becomes a first-order allpass, which is the bilinear map out of one rate and into the other."""
    hz = min(_MATCHED_HZ, rate_hz / 8, new_rate_hz / 8)
    old, new = math.tan(math.pi * hz / rate_hz), math.tan(math.pi * hz / new_rate_hz)
    pole, order = (old - new) / (old + new), len(coefficients) - 1
    moved = np.zeros(order + 1)
    for power, coefficient in enumerate(coefficients):
        term = np.convolve(polynomial.polypow([-pole, 1], power), polynomial.polypow([1, -pole], order - power))
        moved[: len(term)] += coefficient * term
    return moved


class Iir(InsertPlugin):
    """A filter of any order, from the coefficients of its difference equation."""

    b = Coefficients([1], help="The numerator, from the power 0 of 1/z on")
    a = Coefficients([1], help="The denominator, from the power 0 of 1/z on")
    rate_hz = NumberOr("any", 1000, 384_000, "Hz", help="The sample rate that the coefficients were made for")

    top = Constant()  # between two stable filters lie unstable ones, so these must not be smoothed
    bottom = Constant()
    delayed = State(shape=lambda self: (self.channel_count, len(self.top)))

    def prepare(self) -> None:
        count = max(len(self.b), len(self.a))
        top, bottom = (np.pad(values, (0, count - len(values))) for values in (self.b, self.a))
        if count > 1 and self.rate_hz not in ("any", self.sample_rate):
            if count > _MOST_MOVED:
                raise WarpbankError(f"a filter this long runs only at its own rate; use a rate of {self.rate_hz:g} Hz")
            top, bottom = (_moved(values, self.rate_hz, self.sample_rate) for values in (top, bottom))
            self.notice(f"it was made for {self.rate_hz:g} Hz, so its top octaves are not exact at this rate")
        radius = np.abs(checked_poles(top, bottom)).max(initial=0)
        self.top, self.bottom = top / bottom[0], bottom / bottom[0]
        self.memory_s = float(count + 12 / (1 - radius)) / self.sample_rate

    def response(self, hz: Doubles) -> NDArray[np.complex128]:
        return _gains(self.top, self.bottom, 2 * np.pi * hz / self.sample_rate)

    def process(self, samples: Floats) -> None:
        top, bottom, delayed = self.top, self.bottom, self.delayed
        for channel in range(self.channel_count):
            for frame in range(samples.shape[1]):
                x = samples[channel, frame]
                y = top[0] * x + delayed[channel, 0]
                for i in range(1, len(top)):
                    delayed[channel, i - 1] = delayed[channel, i] + top[i] * x - bottom[i] * y
                samples[channel, frame] = y
