"""Filters for the rational cosine-modulated bank of Argenti, Brogelli and Del Re.

A band of width R/M has an analysis filter of delay·R + 1 taps and gain sqrt(R·M). Its synthesis
filter is the same one reversed, so the bank's delay is `delay` and its phase is exactly linear.
"""

import math
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from .._core import tracked
from .fitting import least_squares
from .partitions import Modulation, lower_edges, modulation
from .warp import Doubles

Quadratic = tuple[float, Doubles, Doubles]
"""A cost, half its gradient, and its Gauss-Newton matrix."""

_MOST_SPANS = 24  # samples of the narrowest band: by then float32 is the limit
_REFINING_ROUNDS = 12
_RIPPLE_WEIGHT = 3.0  # added to its share in the error
_ENERGY_WEIGHT = 0.02
_CEILING_WEIGHT = 5.0
_CEILING = 10 ** (-2 / 20)  # of the highest stopband peak before refinement
_MOST_REFINED_TAPS = 2500
_MOST_OPERATIONS = 5e10  # in one step


def modulations(widths: Sequence[Fraction]) -> list[Modulation]:
    return [modulation(index, *band) for index, band in enumerate(zip(lower_edges(widths), widths, strict=True))]


def _times(length: int) -> Doubles:
    return np.arange(length, dtype=np.float64) - (length - 1) / 2


def _cosines(omega: Doubles, length: int) -> Doubles:
    """[frequency, tap]: takes the later half of a symmetric filter to its zero-phase response."""
    times = _times(length)[length // 2 :]
    cosines: Doubles = np.cos(np.outer(omega, times)) * (1 + (times > 0))
    return cosines


def _base_prototype(length: int, down: int) -> Doubles:
    """The later half of a unit-gain lowpass that is power complementary about π/2M, and stops from π/M."""
    omega = np.linspace(0, np.pi / (2 * down), 8 * length // down + 16)
    own, mirrored = (_cosines(w, length) for w in (omega, np.pi / down - omega))
    stop = _cosines(np.linspace(np.pi / down, np.pi, 8 * length + 1)[1::2], length)  # midpoints, for a true mean
    stop = np.linalg.qr(stop / math.sqrt(len(stop))).R  # the same energy in far fewer rows
    weight = 1 / math.sqrt(omega.size)

    def model(half: Doubles) -> tuple[Doubles, Doubles]:
        low, high = own @ half, mirrored @ half
        slopes = 2 * weight * (low[:, None] * own + high[:, None] * mirrored)
        return np.r_[weight * (low**2 + high**2 - 1), stop @ half], np.r_[slopes, stop]

    cutoff = 0.5 / down + 1.0 / length
    start = cutoff * np.sinc(cutoff * _times(length)) * np.kaiser(length, min(0.6 * length / down, 12))
    return least_squares(model, start[length // 2 :])


def modulated_filters(widths: Sequence[Fraction], delay: int) -> list[Doubles]:
    """The paper's method: one prototype is fitted, and eq. 13 gives the others the same transition.

    As printed, eq. 13 has the ratio of widths outside the argument, and a wrong flat gain.
    """
    if (spare := (delay - math.ceil(_MOST_SPANS / min(widths))) // 2) > 0:
        shorter = modulated_filters(widths, delay - 2 * spare)
        return [np.pad(taps, spare * width.numerator) for taps, width in zip(shorter, widths, strict=True)]
    nodes, weights = np.polynomial.legendre.leggauss(128)
    base_up, base_down = min(widths).as_integer_ratio()
    base_length = delay * base_up + 1
    half = _base_prototype(base_length, base_down)
    filters = []
    for width, (k, phase_sign, _) in zip(widths, modulations(widths), strict=True):
        up, down = width.as_integer_ratio()
        times = _times(delay * up + 1)
        if width == min(widths):
            prototype = np.r_[half[::-1][: base_length // 2], half]
        else:
            reach = np.pi / (2 * base_down) * base_up / up  # half of the transition
            flat_edge = np.pi / (2 * down) - reach
            gains = _cosines(np.r_[0, nodes + 1] * np.pi / (2 * base_down), base_length) @ half
            flat = gains[0] * flat_edge * np.sinc(flat_edge / np.pi * times)
            transition = np.cos(np.outer(times, flat_edge + reach * (nodes + 1))) @ (gains[1:] * weights * reach)
            prototype = (flat + transition) / np.pi
        carrier = np.cos((k + 0.5) * np.pi / down * times + phase_sign * np.pi / 4)
        filters.append(2 * math.sqrt(up * down) * prototype * carrier)
    return filters


def stop_edges(widths: Sequence[Fraction]) -> list[tuple[float, float]]:
    """For each filter, where the stopband below its band ends and the one above begins. They may pass 0 and π."""
    edges = []
    for width, (k, _, _) in zip(widths, modulations(widths), strict=True):
        reach = min(widths) / (2 * width.numerator)
        edges.append((np.pi * (k / width.denominator - reach), np.pi * ((k + 1) / width.denominator + reach)))
    return edges


def _period(widths: Sequence[Fraction]) -> int:
    return math.lcm(*(width.denominator for width in widths))


def can_refine(widths: Sequence[Fraction], delay: int) -> bool:
    """Whether `refined_filters` would end within a minute or so."""
    taps = sum(delay * width.numerator + 1 for width in widths)
    return taps <= _MOST_REFINED_TAPS and _period(widths) * delay * taps**2 <= _MOST_OPERATIONS


class _Stopbands:
    """What refinement pays for in one filter's stopbands: a little for energy, and much for passing a ceiling."""

    def __init__(self, width: Fraction, length: int, low: float, high: float) -> None:
        spans = [(start, stop) for start, stop in ((0, low), (high, np.pi)) if start < stop]
        omega = np.concatenate([[], *(np.linspace(a, b, math.ceil((b - a) * 2 * length) + 1) for a, b in spans)])
        self._rows = np.exp(-1j * np.outer(omega, np.arange(length))) / math.sqrt(width.numerator * width.denominator)
        self._weight = width.numerator / (2 * np.pi * length)
        self._energy = _ENERGY_WEIGHT * self._weight * (self._rows.conj().T @ self._rows).real

    def peak(self, h: Doubles) -> float:
        return float(np.abs(self._rows @ h).max(initial=0))

    def linearised(self, h: Doubles, ceiling: float) -> Quadratic:
        response = self._rows @ h
        over = np.abs(response) > ceiling
        excess = np.abs(response[over]) - ceiling
        slopes = (np.exp(-1j * np.angle(response[over]))[:, None] * self._rows[over]).real
        weight = _CEILING_WEIGHT * self._weight
        return (
            float(h @ self._energy @ h + weight * excess @ excess),
            self._energy @ h + weight * excess @ slopes,
            self._energy + weight * slopes.T @ slopes,
        )


def _reconstruction_error(filters: Sequence[Doubles], widths: Sequence[Fraction], delay: int) -> Quadratic:
    """The power of the bank's error, for white noise.

    By Parseval this is the ripple and the aliasing together. In time, output frame t takes input
    frame t + lag with the weight sum h[i]·h[i - lag·R], over bands and over i ≡ -t·R modulo M. That
    is symmetric in the two frames, so only lags from 0 up are needed.
    """
    period, lags, taps = _period(widths), np.arange(delay + 1)[:, None], np.concatenate(filters)
    parts = []
    for h, width in zip(filters, widths, strict=True):
        up, down = width.as_integer_ratio()
        i, padded = np.arange(h.size), np.pad(h, h.size)
        parts.append(
            (up, down, i % down, padded[h.size + i - lags * up], (i + lags * up) % down, padded[h.size + i + lags * up])
        )
    power, gradient, curvature = 0.0, np.zeros(taps.size), np.zeros((taps.size, taps.size))
    steady = np.zeros((delay + 1, taps.size))

    def add(jacobian: Doubles, weight: float) -> float:
        errors = jacobian @ taps / 2  # the response is quadratic in the taps
        errors[0] -= 1
        weights = weight * (1 + (lags > 0))
        rooted = np.sqrt(weights) * jacobian
        gradient[:] += (weights[:, 0] * errors) @ jacobian
        curvature[:] += rooted.T @ rooted
        return float(weights[:, 0] @ errors**2)

    for t in range(period):
        jacobian = np.hstack(
            [
                earlier * (own == -t * up % down) + later * (others == -t * up % down)
                for up, down, own, earlier, others, later in parts
            ]
        )
        power += add(jacobian, 1 / period)
        steady += jacobian / period
    return power + add(steady, _RIPPLE_WEIGHT), gradient, curvature


def refined_filters(widths: Sequence[Fraction], delay: int) -> list[Doubles]:
    """Every tap set free, to lessen the error while the stopbands get lower. Modulation is given up.

    This is Levenberg-Marquardt on the normal equations, which are far smaller than the Jacobian.
    """
    from scipy import linalg  # slow to import

    filters = modulated_filters(widths, delay)
    stopbands = [_Stopbands(w, h.size, *edges) for h, w, edges in zip(filters, widths, stop_edges(widths), strict=True)]
    ceiling = _CEILING * max(stopband.peak(h) for stopband, h in zip(stopbands, filters, strict=True))
    cuts = np.cumsum([h.size for h in filters])[:-1]

    def linearised(taps: Doubles) -> Quadratic:
        parts = np.split(taps, cuts)
        power, gradient, curvature = _reconstruction_error(parts, widths, delay)
        costs, slopes, blocks = zip(*map(_Stopbands.linearised, stopbands, parts, [ceiling] * len(parts)), strict=True)
        return power + sum(costs), gradient + np.concatenate(slopes), curvature + linalg.block_diag(*blocks)

    def stepped(taps: Doubles, model: Quadratic, damping: float) -> tuple[Doubles, Quadratic]:
        taps = taps - linalg.cho_solve(linalg.cho_factor(model[2] + damping * np.eye(taps.size)), model[1])
        return taps, linearised(taps)

    taps = np.concatenate(filters)
    model, damping = linearised(taps), 1e-5
    for _ in tracked("the cosine bank", range(_REFINING_ROUNDS)):
        # The valley is narrow and curved: a long step leaves it, and a cautious second one comes back.
        trial, outcome = stepped(*stepped(taps, model, damping), 300 * damping)
        if outcome[0] < model[0]:
            taps, model, damping = trial, outcome, damping / 4
        else:
            damping *= 8
    return np.split(taps, cuts)
