"""Real FFTs of sixteen frames at once: a lane is a frame, so there are no shuffles.

    X[k] = sum over n of x[n] · exp(-2πi·k·n / M)

A frame of M real values is packed as M/2 complex ones, transformed by Cooley and Tukey's radix-4
passes, decimated in time, and unpacked.
Complex rows are `[index, 0]` (real) and `[index, 1]` (imaginary).
"""

import numpy as np

from .._jit import (
    LANES,
    PART_LANES,
    Floats2,
    Floats3,
    Ints1,
    Struct,
    Vector,
    aligned,
    flat_floats,
    helper,
    inline,
    load,
    load_part,
    rows_of,
    store,
    zeros,
)

Pair = tuple[Vector, Vector]


class Fft(Struct):
    size: int
    scrambled: Ints1  # where each complex input goes: bit-reversed order
    roots: Floats2  # [k, (cos, -sin)] of 2πk/size
    work: Floats3  # [size/2, 2, lane]

    def __init__(self, size: int) -> None:
        self.size = size
        order = np.zeros(1, np.int64)
        while order.size < size // 2:
            order = np.concatenate([2 * order, 2 * order + 1])
        self.scrambled = order
        angles = 2 * np.pi * np.arange(size) / size
        self.roots = aligned(np.stack([np.cos(angles), -np.sin(angles)], axis=1))
        self.work = zeros(size // 2, 2, LANES)


@inline
def get(rows: Floats3, index: int) -> Pair:
    rows = rows_of(rows, 2)
    return load(rows, (index, 0)), load(rows, (index, 1))


@inline
def put(rows: Floats3, index: int, real: Vector, imaginary: Vector) -> None:
    rows = rows_of(rows, 2)
    store(rows, (index, 0), real)
    store(rows, (index, 1), imaginary)


@inline
def _get(rows: Floats3, index: int, lane: int) -> Pair:
    """Some lanes of a row: a butterfly of whole vectors would not fit AVX2's registers."""
    rows = rows_of(rows, 2)
    return load_part(rows, (index, 0, lane)), load_part(rows, (index, 1, lane))


@inline
def _put(rows: Floats3, index: int, lane: int, real: Vector, imaginary: Vector) -> None:
    rows = rows_of(rows, 2)
    store(rows, (index, 0, lane), real)
    store(rows, (index, 1, lane), imaginary)


@inline
def _root(roots: Floats2, k: int) -> Pair:
    return roots[np.uint64(k), 0], roots[np.uint64(k), 1]


@inline
def _times(a: Pair, b: Pair) -> Pair:
    return a[0] * b[0] - a[1] * b[1], a[0] * b[1] + a[1] * b[0]


@inline
def _butterfly(work: Floats3, at: int, span: int, lane: int, b: Pair, c: Pair, d: Pair) -> None:
    """A DFT of the four values (a, c, b, d), where a is at `at`."""
    a = _get(work, at, lane)
    sr, si, tr, ti = a[0] + b[0], a[1] + b[1], a[0] - b[0], a[1] - b[1]
    ur, ui, vr, vi = c[0] + d[0], c[1] + d[1], c[0] - d[0], c[1] - d[1]
    _put(work, at, lane, sr + ur, si + ui)
    _put(work, at + span, lane, tr + vi, ti - vr)
    _put(work, at + 2 * span, lane, sr - ur, si - ui)
    _put(work, at + 3 * span, lane, tr - vi, ti + vr)


@helper
def _transform(fft: Fft) -> None:
    """The complex DFT of `work`, from scrambled to natural order."""
    work, roots, count = fft.work, fft.roots, fft.size // 2
    for at in range(0, count, 4):
        for lane in range(0, LANES, PART_LANES):
            _butterfly(work, at, 1, lane, _get(work, at + 1, lane), _get(work, at + 2, lane), _get(work, at + 3, lane))
    span, turn = 4, count // 8  # turn = size / (4·span)
    while 4 * span <= count:
        for k in range(span):
            w1, w2, w3 = _root(roots, k * turn), _root(roots, 2 * k * turn), _root(roots, 3 * k * turn)
            at = k
            while at < count:
                for lane in range(0, LANES, PART_LANES):
                    b = _times(_get(work, at + span, lane), w2)
                    c = _times(_get(work, at + 2 * span, lane), w1)
                    d = _times(_get(work, at + 3 * span, lane), w3)
                    _butterfly(work, at, span, lane, b, c, d)
                at += 4 * span
        span, turn = span * 4, turn >> 2
    if span < count:
        for k in range(span):
            a, b = get(work, k), _times(get(work, k + span), _root(roots, 2 * k))
            put(work, k, a[0] + b[0], a[1] + b[1])
            put(work, k + span, a[0] - b[0], a[1] - b[1])


@inline
def set_inputs(fft: Fft, pair: int, even: Vector, odd: Vector) -> None:
    """Give `forward` the values 2·pair and 2·pair + 1 of each frame."""
    put(fft.work, fft.scrambled[np.uint64(pair)], even, odd)


@helper
def forward(fft: Fft, spectrum: Floats3) -> None:
    """spectrum[0 .. size/2] = 2 · DFT of the frames given to `set_inputs`."""
    _transform(fft)
    work, roots, count = fft.work, fft.roots, fft.size // 2
    for k in range(count // 2 + 1):
        a, b = get(work, k), get(work, (count - k) & (count - 1))
        er, ei = a[0] + b[0], a[1] - b[1]
        odd = _times((a[1] + b[1], b[0] - a[0]), _root(roots, k))
        put(spectrum, k, er + odd[0], ei + odd[1])
        put(spectrum, count - k, er - odd[0], odd[1] - ei)


@helper
def inverse(fft: Fft, spectrum: Floats3) -> None:
    """size · the inverse DFT, to be read with `output`. Bins 0 and size/2 must be real."""
    work, roots, scrambled, count = fft.work, fft.roots, fft.scrambled, fft.size // 2
    # Exchanging the real and imaginary parts, before and after, inverts the transform.
    for k in range(count // 2 + 1):
        a, b = get(spectrum, k), get(spectrum, count - k)
        er, ei = a[0] + b[0], a[1] - b[1]
        odd_i, odd_r = _times((a[1] + b[1], a[0] - b[0]), _root(roots, k))
        put(work, scrambled[np.uint64(k)], ei + odd_r, er - odd_i)
        put(work, scrambled[np.uint64((count - k) & (count - 1))], odd_r - ei, er + odd_i)
    _transform(fft)


@inline
def output(work: Floats3, index: int) -> Vector:
    """Value `index` of each frame, from `Fft.work` after `inverse`."""
    return load(flat_floats(work), (index ^ 1) * LANES)
