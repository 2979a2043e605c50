import numba
import numpy as np
import pytest

from tests.support.signals import error_db
from warpbank._jit import BLOCK, zeros
from warpbank._jit.compiler import OPTIONS
from warpbank.kernels.long_fir import LongFir, run_long_fir


@numba.njit(**OPTIONS)
def _run(fir, tile, clock, frames, complete):
    run_long_fir(fir, 1, tile, clock, frames, complete)


def filtered(taps, delay, x, frames, false_starts):
    """With false starts, each tile first runs half filled, as it does when a block ends inside it."""
    fir, tile, y = LongFir(taps, delay, 2), zeros(BLOCK), np.zeros_like(x)
    for clock in range(0, len(x), frames):
        for filled in (frames // 2, frames) if false_starts else (frames,):
            tile[:filled], tile[filled:] = x[clock : clock + filled], 7
            _run(fir, tile, clock, frames, filled == frames)
        y[clock : clock + frames] = tile[:frames]
    return y


@pytest.mark.parametrize("frames", [8, 16, 32, 64])
@pytest.mark.parametrize(("length", "delay"), [(1, 0), (64, 5), (65, 0), (128, 64), (129, 63), (608, 0), (1100, 333)])
def test_the_long_fir_is_a_convolution_however_its_tiles_arrive(length, delay, frames):
    random = np.random.default_rng(length)
    taps, x = random.standard_normal(length), random.standard_normal(64 * BLOCK).astype(np.float32)
    y = filtered(taps, delay, x, frames, false_starts=False)
    assert error_db(y, np.convolve(x.astype(float), np.pad(taps, (delay, 0)))[: len(x)]) < -130
    np.testing.assert_array_equal(filtered(taps, delay, x, frames, false_starts=True), y)
