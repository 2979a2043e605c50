"""The `warped-fir` bank: band gains become the weights of one chain's taps.

    y(z) = C(z) · sum over n of weight[n] · A(z)^n · x(z)

With linear phase, the weights are the windowed inverse DFT of the gains, and the compensator C undoes
A(z)^(size/2). With minimum phase, the gains first get the phase that the Hilbert transform of their
logarithm gives, and C is 1. `design.fir` has both maps. The bands are only measured, for their levels.
"""

import numpy as np
from numpy.typing import NDArray

from .._jit import (
    BLOCK,
    LANES,
    PHASES,
    Floats1,
    Floats2,
    Floats3,
    Struct,
    aligned,
    clamp,
    copy,
    cos_sin,
    db_to_gain,
    helper,
    kernel,
    lane_numbers,
    load,
    splat,
    store,
    store_phases,
    zeros,
)
from .allpass_chain import fill_and_weigh, fill_taps, weighted_sum
from .band_data import LEAST_GAIN_DB, MOST_GAIN_DB, BandData, BankKernels
from .front_end import FrontEnd, fill_tile, finish_tile, is_complete, listen, transform_taps

_MINIMUM_PHASE_RANGE_DB = 80.0  # deeper cuts would need more taps than there are


def _in_blocks(matrix: NDArray[np.float64]) -> NDArray[np.float32]:
    return aligned(np.pad(matrix, [(0, 0), (0, -matrix.shape[1] % BLOCK)]))


class TapDesign(Struct):
    """The matrices of `design.fir`, padded for `_multiply`. They hold no state, so banks share them."""

    to_spectrum: Floats2  # [band, (dB at each grid point, then its phase)]; empty for linear phase
    to_taps: Floats2  # [band or (real, imaginary) grid point, tap], counted down as `skewed` lays them out

    def __init__(self, to_spectrum: NDArray[np.float64], to_taps: NDArray[np.float64]) -> None:
        self.to_spectrum = _in_blocks(to_spectrum)
        self.to_taps = _in_blocks(to_taps[:, -2::-1])  # the last tap is always zero


class WarpedFir(Struct):
    front: FrontEnd
    design: TapDesign
    previous: Floats2  # [channel]: skewed weights
    current: Floats2
    spectrum: Floats3
    limited_db: Floats1
    grid: Floats1
    tiles: Floats2  # [channel, frame]: the output, before the compensator

    def __init__(self, front: FrontEnd, design: TapDesign) -> None:
        self.front, self.design, self.tiles = front, design, zeros(len(front.inputs), BLOCK)
        shape = len(front.inputs), design.to_taps.shape[1] + 2 * LANES
        self.previous, self.current = zeros(*shape), zeros(*shape)
        self.spectrum = zeros(front.amplitude_scales.size, 2, LANES)
        self.limited_db = zeros(len(design.to_spectrum))
        self.grid = zeros(design.to_spectrum.shape[1])


@helper
def _multiply(row: Floats1, matrix: Floats2, result: Floats1, offset: int) -> None:
    """result[offset:] = row · matrix"""
    for at in range(0, matrix.shape[1], BLOCK):
        y0 = y1 = y2 = y3 = splat(0.0)
        for i in range(len(matrix)):
            x = splat(row[i])
            y0, y1 = y0 + x * load(matrix, (i, at)), y1 + x * load(matrix, (i, at + LANES))
            y2, y3 = y2 + x * load(matrix, (i, at + 2 * LANES)), y3 + x * load(matrix, (i, at + 3 * LANES))
        store(result, offset + at, y0)
        store(result, offset + at + LANES, y1)
        store(result, offset + at + 2 * LANES, y2)
        store(result, offset + at + 3 * LANES, y3)


@helper
def _design_taps(bank: WarpedFir, data: BandData, channel: int) -> None:
    design, grid, limited_db, total_db = bank.design, bank.grid, bank.limited_db, data.total_db[channel]
    if limited_db.size == 0:
        _multiply(data.current[channel], design.to_taps, bank.current[channel], LANES)
        return
    top = np.float32(LEAST_GAIN_DB)
    for band in range(limited_db.size):
        top = max(top, total_db[band])
    for band in range(limited_db.size):
        limited_db[band] = max(total_db[band] - top, np.float32(-_MINIMUM_PHASE_RANGE_DB))
    _multiply(limited_db, design.to_spectrum, grid, 0)
    points = len(design.to_taps) // 2
    for at in range(0, points, LANES):
        magnitude = db_to_gain(load(grid, at) + min(top, MOST_GAIN_DB))
        cos, sin = cos_sin(load(grid, points + at))
        store(grid, at, magnitude * cos)
        store(grid, points + at, magnitude * sin)
    _multiply(grid, design.to_taps, bank.current[channel], LANES)


@helper
def _filter(bank: WarpedFir, channel: int, moving: bool, complete: bool) -> None:
    front, weights = bank.front, (bank.current[channel], bank.previous[channel])
    chain, tile, taps = front.chain, front.inputs[channel], front.taps
    if chain.memory.shape[2] == 1:
        y, old = fill_and_weigh(chain, channel, tile, taps, weights, moving, complete)
    else:
        fill_taps(chain, channel, tile, taps, front.clock, complete)
        y = weighted_sum(chain, taps, weights[0])
        old = weighted_sum(chain, taps, weights[1]) if moving else y
    if moving:  # fading between two outputs is the same as interpolating every weight
        slope = 1.0 / front.step
        ramp = (PHASES * lane_numbers() + ((front.clock & (front.step - 1)) + 1)) * slope
        y = (
            old[0] + ramp * (y[0] - old[0]),
            old[1] + (ramp + slope) * (y[1] - old[1]),
            old[2] + (ramp + 2 * slope) * (y[2] - old[2]),
            old[3] + (ramp + 3 * slope) * (y[3] - old[3]),
        )
    store_phases(bank.tiles, channel, y)


@kernel
def _analyse(bank: WarpedFir, block: Floats2, start: int, stop: int) -> None:
    """The chain runs later, in one pass with its weights."""
    fill_tile(bank.front, block, start, stop)


@kernel
def _apply_gains(bank: WarpedFir, data: BandData) -> None:
    front, channels, complete = bank.front, len(bank.tiles), is_complete(bank.front)
    if (front.clock + front.first) & (front.step - 1) == 0 and (data.moving or front.clock == 0):
        copy(bank.previous, 0, bank.current, 0, bank.current.size)
        for channel in range(channels):
            _design_taps(bank, data, channel)
    for channel in range(channels):
        _filter(bank, channel, data.moving != 0, complete)
        if complete and data.listening:
            transform_taps(front, PHASES - 1, bank.spectrum)
            listen(front, data, channel, bank.spectrum, clamp(front.chain.lanes - lane_numbers(), 0.0, 1.0))


@kernel
def _synthesise(bank: WarpedFir, block: Floats2, start: int, stop: int) -> None:
    for channel in range(len(block)):
        finish_tile(bank.front, channel, bank.tiles[channel], block, start)


WARPED_FIR_KERNELS = BankKernels(WarpedFir, _analyse, _apply_gains, None, None, _synthesise)
