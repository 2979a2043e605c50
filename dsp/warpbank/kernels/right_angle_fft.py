"""The transform for fast convolution, which needs no zero padding.

It evaluates a polynomial at the N roots of z^N = i. The product of two real polynomials of N terms then
comes back whole: its first N terms as the real part, and the rest as the imaginary part. Each radix-4 pass splits
every z^(4L) = w⁴ into the four z^L = w·i^p, and has the constant geometry of Pease's FFT, so that it can stop anywhere:

    y[4j + p] = Σ over q of x[j + q·N/4] · (w[j] · i^p)^q

The spectra stay in the order in which the passes leave them. A unit is BLOCK real parts, then BLOCK imaginary parts.
"""

import functools

import numpy as np
from numpy.typing import NDArray

from .._jit import BLOCK, LANES, Vector, inline, load, load_phases, multiply_add, store, store_phases

Floats = NDArray[np.float32]
Span = tuple[int, int]  # the first unit to work on, and the one after the last

UNIT = 2 * BLOCK
PAIR = 2 * LANES  # a vector of real parts, then one of imaginary parts


@functools.cache
def _turns(passes: int) -> NDArray[np.float64]:
    """The angle, in turns, of the root that each of the 4^passes polynomials is reduced by."""
    return (_turns(passes - 1)[:, None] / 4 + np.arange(4) / 4).ravel() if passes else np.array([0.25])


def twiddles_for(passes: int) -> Floats:
    """Pass s has max(4^s / LANES, 1) rows, which repeat along it."""
    turns = np.concatenate([np.resize(_turns(s) / 4, max(4**s, LANES)) for s in range(passes)]).reshape(-1, 1, LANES)
    powers = np.exp(2j * np.pi * turns * np.array([[1], [2], [3]]))
    return np.stack([powers.real, powers.imag], axis=2).astype(np.float32).reshape(-1, 6, LANES)


def spectra_of(taps: NDArray[np.float64], size: int, parts: int) -> Floats:
    """With the 1 / size that the inverse transform leaves out."""
    pieces = np.pad(taps, (0, size * parts - len(taps))).reshape(parts, size)
    values = np.fft.ifft(pieces * np.exp(0.5j * np.pi * np.arange(size) / size))
    order = np.rint(_turns(size.bit_length() // 2) * size - 0.25).astype(int)
    vectors = values[:, order].reshape(parts, -1, LANES).swapaxes(0, 1)
    return np.stack([vectors.real, vectors.imag], axis=2).astype(np.float32).ravel()


@inline
def place_of(point: int) -> int:
    """Of a point's real part, among the units."""
    return (point & -BLOCK) + point


@inline
def _first_row(step: int) -> int:
    """Of that pass's twiddles."""
    return step if step < 2 else 2 + ((1 << 2 * (step - 2)) - 1) // 3


@inline
def _twiddled(memory: Floats, at: int, twiddles: Floats, row: int, power: int) -> tuple[Vector, Vector]:
    re, im = load(memory, at), load(memory, at + BLOCK)
    w_re, w_im = load(twiddles, (row, 2 * power - 2)), load(twiddles, (row, 2 * power - 1))
    return multiply_add(re, w_re, 0 - im * w_im), multiply_add(re, w_im, im * w_re)


@inline
def _store_untwiddled(memory: Floats, at: int, twiddles: Floats, row: int, power: int, re: Vector, im: Vector) -> None:
    w_re, w_im = load(twiddles, (row, 2 * power - 2)), load(twiddles, (row, 2 * power - 1))
    store(memory, at, multiply_add(re, w_re, im * w_im))
    store(memory, at + BLOCK, multiply_add(im, w_re, 0 - re * w_im))


@inline
def forward_pass(memory: Floats, source: int, target: int, units: int, twiddles: Floats, step: int, span: Span) -> None:
    quarter, first, mask = units * LANES, _first_row(step), max((1 << 2 * step) // LANES, 1) - 1
    for unit in range(*span):
        row, point = first + (unit & mask), unit * LANES
        at = source + place_of(point)
        a_re, a_im = load(memory, at), load(memory, at + BLOCK)
        b_re, b_im = _twiddled(memory, source + place_of(point + quarter), twiddles, row, 1)
        c_re, c_im = _twiddled(memory, source + place_of(point + 2 * quarter), twiddles, row, 2)
        d_re, d_im = _twiddled(memory, source + place_of(point + 3 * quarter), twiddles, row, 3)
        even, odd, less, turned = a_re + c_re, b_re + d_re, a_re - c_re, d_im - b_im
        store_phases(memory, target + unit * UNIT, (even + odd, less + turned, even - odd, less - turned))
        even, odd, less, turned = a_im + c_im, b_im + d_im, a_im - c_im, b_re - d_re
        store_phases(memory, target + unit * UNIT + BLOCK, (even + odd, less + turned, even - odd, less - turned))


@inline
def inverse_pass(memory: Floats, source: int, target: int, units: int, twiddles: Floats, step: int, span: Span) -> None:
    """Undoes `forward_pass`, but for a factor of 4."""
    quarter, first, mask = units * LANES, _first_row(step), max((1 << 2 * step) // LANES, 1) - 1
    for unit in range(*span):
        row, point = first + (unit & mask), unit * LANES
        a_re, b_re, c_re, d_re = load_phases(memory, source + unit * UNIT)
        a_im, b_im, c_im, d_im = load_phases(memory, source + unit * UNIT + BLOCK)
        even_re, odd_re, less_re, turned_re = a_re + c_re, b_re + d_re, a_re - c_re, b_im - d_im
        even_im, odd_im, less_im, turned_im = a_im + c_im, b_im + d_im, a_im - c_im, d_re - b_re
        at = target + place_of(point)
        store(memory, at, even_re + odd_re)
        store(memory, at + BLOCK, even_im + odd_im)
        at = target + place_of(point + quarter)
        _store_untwiddled(memory, at, twiddles, row, 1, less_re + turned_re, less_im + turned_im)
        at = target + place_of(point + 2 * quarter)
        _store_untwiddled(memory, at, twiddles, row, 2, even_re - odd_re, even_im - odd_im)
        at = target + place_of(point + 3 * quarter)
        _store_untwiddled(memory, at, twiddles, row, 3, less_re - turned_re, less_im - turned_im)
