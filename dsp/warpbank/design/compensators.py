"""Filters that turn a chain of N allpass sections of order K into a delay of N·K·depth samples."""

import math
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.polynomial import polynomial
from numpy.typing import NDArray

from .warp import Doubles, Warp

Terms = list[tuple[int, float]]
"""(delay, coefficient) pairs."""

SHORTEST_FEEDBACK = 16  # a vector's length: no output may depend on another in the same vector
_MATCHED_ERROR = 10 ** (-123 / 20)  # of white noise; the error gathers in the slowest band
_MATCHED_RIPPLE = 10 ** (0.02 / 20) - 1
_SECTION_ERROR = 10 ** (-110 / 20)
_SAFE_PEAK_DB = 1.0
_LEFT_OUT = 10 ** (-140 / 20)  # of a cascade that runs as one FIR: less than its own rounding
_TAPS_A_TERM = 4  # of a long FIR that take as long as one term of a sparse stage


@dataclass(frozen=True)
class Compensator:
    depth: float
    full_depth: float  # what "auto" gives
    latency: int
    memory: int  # frames until the chain and the compensator together have forgotten an input
    taps: Doubles = field(default_factory=lambda: np.zeros(0))  # one FIR ...
    taps_delay: int = 0  # ... after this many zeros
    section: list[tuple[Terms, Terms]] = field(default_factory=list)  # (forward, feedback) stages, run N times
    peak_gain_db: float = 0.0  # before any scaling for safety


def _grid(warp: Warp, sections: int) -> Doubles:
    """Frequencies close enough that the chain's impulse response does not wrap round."""
    slowest = warp.group_delay(np.linspace(0, np.pi, 513)).max()
    points = 1 << math.ceil(math.log2(1.5 * slowest * (sections + 24)))
    return np.linspace(0, np.pi, points // 2 + 1)


def _length(response: Doubles, error: float) -> int:
    """The last delay that must be kept for the rest to be below `error` in RMS."""
    return int(np.count_nonzero(np.cumsum(response[::-1] ** 2) > error**2)) - 1


def chain_memory(warp: Warp, sections: int) -> int:
    """The length of the chain's impulse response."""
    return _length(np.fft.irfft(np.exp(-1j * sections * warp.lag(_grid(warp, sections)))), _MATCHED_ERROR)


def uncompensated(warp: Warp, sections: int) -> Compensator:
    return Compensator(0, 0, 0, chain_memory(warp, sections))


def matched(warp: Warp, sections: int, depth: float | None) -> Compensator:
    """The chain's impulse response, reversed.

    Cutting it short would remove the slowest frequencies. So below full depth only as many sections
    are matched as fit: the magnitude stays flat, and those frequencies come late.
    """
    lag = warp.lag(_grid(warp, sections))
    full = chain_memory(warp, sections)
    latency = full if depth is None else round(sections * warp.order * depth)

    def response(count: int) -> Doubles:
        return np.fft.irfft(np.exp(-1j * count * lag))

    def fits(count: int) -> bool:
        tail = response(count)[latency + 1 :]
        return tail.size == 0 or np.abs(np.fft.rfft(tail, 2 * lag.size - 2)).max() <= _MATCHED_RIPPLE

    low, high = (sections, sections) if fits(sections) else (0, sections - 1)
    while low < high:
        middle = (low + high + 1) // 2
        low, high = (middle, high) if fits(middle) else (low, middle - 1)
    kept = response(low)
    kept = kept[: min(latency, _length(kept, _MATCHED_ERROR / 30)) + 1]
    poles = sections * warp.order
    return Compensator(latency / poles, full / poles, latency, latency + full, kept[::-1], latency + 1 - kept.size)


def _prime_factors(number: int) -> list[int]:
    factors, prime = [], 2
    while number > 1:
        while number % prime == 0:
            factors.append(prime)
            number //= prime
        prime += 1
    return factors


def _auto_depth(warp: Warp, sections: int) -> int:
    """The least depth that is accurate and has small prime factors, which make short stages."""
    radii = np.abs(warp.poles)
    depth = 1
    while sections * (radii**depth).sum() > _SECTION_ERROR or max(_prime_factors(depth), default=1) > 5:
        depth += 1
    return depth


def _terms(polynomials: list[list[complex]], spacing: int) -> Terms:
    """The product of polynomials in z^-spacing, whose poles are one real one or a conjugate pair."""
    product = np.ones(1, complex)
    for factor in polynomials:
        product = np.convolve(product, np.array(factor, complex))
    return [(power * spacing, value.real) for power, value in enumerate(product)]


def _stages(poles: list[complex], depth: int, recursive: bool) -> list[tuple[Terms, Terms]]:
    """F of Parfieniuk and Petrovsky, eq. 8, factored by the primes of `depth`: for 2^n, their eq. 17.

    Dividing F by 1 - (p/z)^depth gives the allpass P of Löllmann and Vary, at any depth.
    """
    stages: list[tuple[Terms, Terms]] = [(_terms([[1, -p] for p in poles], 1), [])]
    spacing = 1
    for prime in _prime_factors(depth):
        powers = range(prime - 1, -1, -1)
        stages.append((_terms([[p ** (spacing * n) for n in powers] for p in poles], spacing), []))
        spacing *= prime
    if recursive:
        while spacing < SHORTEST_FEEDBACK:  # look ahead: 1/(1 - x) = (1 + x)/(1 - x²)
            stages.append((_terms([[1, p**spacing] for p in poles], spacing), []))
            spacing *= 2
        denominator = _terms([[1, -(p**spacing)] for p in poles], spacing)
        stages[-1] = (stages[-1][0], [(delay, -value) for delay, value in denominator[1:]])
    return stages


def sectioned(warp: Warp, sections: int, depth: float | None, recursive: bool, safe: bool) -> Compensator:
    """The `cascade` compensator, or if `recursive` the `allpass` one. Depths are rounded to whole samples.

    `safe` scales a cascade's peak gain to 0 dB once it passes 1 dB.
    """
    full = _auto_depth(warp, sections)
    whole = full if depth is None else round(depth)
    if whole == 0:
        return Compensator(0, full, 0, chain_memory(warp, sections))
    real = len(warp.real_poles)
    groups = [[p] for p in warp.poles[:real]] + [list(pair) for pair in warp.poles[real:].reshape(-1, 2)]
    section = [stage for poles in groups for stage in _stages(poles, whole, recursive)]
    latency = sections * whole * warp.order
    remainders = warp.poles**whole
    if recursive:
        slow = Warp.from_coefficient(np.abs(remainders).max())
        memory = whole * chain_memory(slow, sections * warp.order) + chain_memory(warp, sections)
        return Compensator(whole, full, latency, memory, section=section)
    peak = np.abs(polynomial.polyvalfromroots(np.exp(1j * np.linspace(0, np.pi, 1025)), remainders)).max()
    peak_gain_db = 20 * sections * math.log10(peak)
    if safe and peak_gain_db > _SAFE_PEAK_DB:
        section[0] = ([(delay, value / peak) for delay, value in section[0][0]], [])
    return Compensator(
        whole, full, latency, latency + chain_memory(warp, sections), section=section, peak_gain_db=peak_gain_db
    )


def quickest_form(design: Compensator, sections: int) -> Compensator:
    """The same filter as one FIR, where that is quicker. A deep cascade is mostly a delay, and a short response.

    One with gain peaks stays as it is: rounding errors the size of its peaks would bury its troughs.
    """
    if not design.section or design.peak_gain_db > _SAFE_PEAK_DB:
        return design
    points = 2 << design.memory.bit_length()

    def spectrum(terms: Terms) -> NDArray[np.complex128]:
        delays, values = np.reshape(terms, (-1, 2)).T
        return np.fft.rfft(np.bincount(delays.astype(int), values, points), points)

    section = math.prod(spectrum(forward) / (1 - spectrum(feedback)) for forward, feedback in design.section)
    response = np.fft.irfft(section**sections)
    first, last = points - 1 - _length(response[::-1], _LEFT_OUT), _length(response, _LEFT_OUT)
    if last - first > _TAPS_A_TERM * sections * sum(len(terms) for stage in design.section for terms in stage):
        return design
    return replace(design, taps=response[first : last + 1], taps_delay=first, section=[])
