"""A compensator of a chain's phase, as one long FIR, such as the chain's impulse response reversed in time.

    y[t] = Σ over k of taps[k] · x[t - delay - k]

The first block of taps is summed directly. The rest meet only blocks of input that have ended, so they run as a
uniformly partitioned convolution, once a block. It follows the tile rule of `allpass_chain`.
"""

import numpy as np
from numpy.typing import NDArray

from .._jit import (
    BLOCK,
    LANES,
    Floats1,
    Floats2,
    Floats3,
    Struct,
    aligned,
    copy,
    helper,
    inline,
    load,
    multiply_add,
    rows_of,
    splat,
    store,
    view,
    zeros,
)
from .right_angle_fft import PAIR, UNIT, forward_pass, inverse_pass, spectra_of, twiddles_for

_PASSES = 3  # of a transform of BLOCK points


class LongFir(Struct):
    delay: int
    head: Floats1  # counted down; empty if there is no filter
    spectra: Floats1  # [vector of bins, partition, real or imaginary, lane]
    twiddles: Floats3
    history: Floats2  # [channel, time]: a ring written twice over, so that any span is contiguous
    past: Floats3  # [channel, block modulo a power of two]: the spectra of the delayed input
    due: Floats2  # [channel]: what the partitions give in this block, and then in the next
    work: Floats1

    def __init__(self, taps: NDArray[np.float64], delay: int, channels: int) -> None:
        parts = max(taps.size - 1, 0) // BLOCK
        head = np.pad(taps, (0, BLOCK))[: BLOCK if taps.size else 0]
        self.delay, self.head = delay, aligned(head[::-1])
        self.spectra = aligned(spectra_of(taps[BLOCK:], BLOCK, parts) if parts else [])
        self.twiddles = aligned(twiddles_for(_PASSES))
        self.history = zeros(channels, 2 << (delay + 2 * BLOCK - 1).bit_length())
        self.past = zeros(channels, 1 << max(parts - 1, 0).bit_length(), UNIT)
        self.due, self.work = zeros(channels, UNIT), zeros(2 * UNIT)


@inline
def _multiply(spectra: Floats1, past: Floats2, newest: int, result: Floats1) -> None:
    """Sum each of the past's spectra times its partition's."""
    parts, mask = spectra.size // UNIT, len(past) - 1
    cells = view(past, 0, (past.size,))
    for lane in range(0, BLOCK, LANES):
        re_re = im_im = re_im = im_re = splat(0.0)
        for part in range(parts):
            at, here = ((newest - part) & mask) * UNIT + lane, 2 * lane * parts + part * PAIR
            x_re, x_im = load(cells, at), load(cells, at + BLOCK)
            h_re, h_im = load(spectra, here), load(spectra, here + LANES)
            re_re, im_im = multiply_add(x_re, h_re, re_re), multiply_add(x_im, h_im, im_im)
            re_im, im_re = multiply_add(x_re, h_im, re_im), multiply_add(x_im, h_re, im_re)
        store(result, lane, re_re - im_im)
        store(result, BLOCK + lane, re_im + im_re)


@inline
def _end_block(fir: LongFir, channel: int, heard: Floats1, block: int) -> None:
    """From the block's delayed input, find what is due in the next."""
    work, twiddles, past, due = fir.work, rows_of(fir.twiddles, 6), fir.past[channel], fir.due[channel]
    for lane in range(0, BLOCK, LANES):
        store(work, lane, load(heard, lane))
        store(work, BLOCK + lane, splat(0.0))
    forward_pass(work, 0, UNIT, 1, twiddles, 0, (0, 1))
    forward_pass(work, UNIT, 0, 1, twiddles, 1, (0, 1))
    forward_pass(work, 0, UNIT, 1, twiddles, 2, (0, 1))
    for lane in range(0, UNIT, LANES):
        store(past, (block & (len(past) - 1), lane), load(work, UNIT + lane))
    _multiply(fir.spectra, past, block, work)
    inverse_pass(work, 0, UNIT, 1, twiddles, 2, (0, 1))
    inverse_pass(work, UNIT, 0, 1, twiddles, 1, (0, 1))
    inverse_pass(work, 0, UNIT, 1, twiddles, 0, (0, 1))
    for lane in range(0, BLOCK, LANES):
        store(due, lane, load(due, BLOCK + lane) + load(work, UNIT + lane))
        store(due, BLOCK + lane, load(work, UNIT + BLOCK + lane))


@helper
def run_long_fir(fir: LongFir, channel: int, tile: Floats1, clock: int, frames: int, complete: bool) -> None:
    """Filter the first `frames` values of `tile` in place."""
    head, history, due = fir.head, fir.history[channel], fir.due[channel]
    if head.size == 0:
        return
    length, offset = history.size // 2, clock & (BLOCK - 1)
    copy(history, clock & (length - 1), tile, 0, frames)
    copy(history, (clock & (length - 1)) + length, tile, 0, frames)
    oldest = (clock - fir.delay - (BLOCK - 1)) & (length - 1)
    y0 = y1 = y2 = y3 = splat(0.0)
    # Taps 16 apart meet the same input vectors, one output vector later: one load feeds four sums.
    for first in range(LANES):
        at = oldest + first
        x0, x1, x2 = load(history, at), load(history, at + LANES), load(history, at + 2 * LANES)
        for step in range(0, BLOCK, LANES):
            x3, tap = load(history, at + step + 3 * LANES), splat(head[np.uint64(first + step)])
            y0, y1, y2, y3 = y0 + tap * x0, y1 + tap * x1, y2 + tap * x2, y3 + tap * x3
            x0, x1, x2 = x1, x2, x3
    store(tile, 0, y0 + load(due, offset))
    store(tile, LANES, y1 + load(due, offset + LANES))
    store(tile, 2 * LANES, y2 + load(due, offset + 2 * LANES))
    store(tile, 3 * LANES, y3 + load(due, offset + 3 * LANES))
    if complete and offset + frames == BLOCK and fir.spectra.size:
        _end_block(fir, channel, view(history, oldest + frames - 1, (BLOCK,)), clock // BLOCK)
