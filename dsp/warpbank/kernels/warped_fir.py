"""The `warped-fir` bank: band gains become the weights of one chain's taps."""

import numpy as np
from numpy.typing import NDArray

from .._host.rack import LEAST_GAIN_DB, MOST_GAIN_DB, Group, update_gains
from .._jit.compiler import helper, kernel
from .._jit.elementary import cos_sin, db_to_gain
from .._jit.memory import copy
from .._jit.structs import Floats1, Floats2, Floats3, Struct, aligned, zeros
from .._jit.vector import BLOCK, LANES, PHASES, clamp, lane_numbers, load, splat, store, store_phases
from .allpass_chain import spread, spread_and_sum, weighted_sum
from .front_end import FrontEnd, analyse, fill_tile, finish_tile, listen

_MINIMUM_PHASE_RANGE_DB = 80.0  # deeper cuts would need more taps than there are


def _in_blocks(matrix: NDArray[np.float64]) -> NDArray[np.float32]:
    return aligned(np.pad(matrix, [(0, 0), (0, -matrix.shape[1] % BLOCK)]))


class TapDesign(Struct):
    """The matrices of `design.fir`, padded for `_multiply`. They hold no state, so banks share them."""

    to_spectrum: Floats2  # [band, (dB at each grid point, then its phase)]; empty for linear phase
    to_taps: Floats2  # [band or (real, imaginary) grid point, tap], counted down as `chain.skewed` lays them out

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

    def __init__(self, front: FrontEnd, design: TapDesign) -> None:
        self.front, self.design = front, design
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
def _design_taps(bank: WarpedFir, group: Group, channel: int) -> None:
    design, grid, limited_db, total_db = bank.design, bank.grid, bank.limited_db, group.total_db[channel]
    if limited_db.size == 0:
        _multiply(group.current[channel], design.to_taps, bank.current[channel], LANES)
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
        y, old = spread_and_sum(chain, channel, tile, taps, weights, moving, complete)
    else:
        spread(chain, channel, tile, taps, front.clock, complete)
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
    store_phases(front.output, 0, y)


@kernel
def run_warped_fir(bank: WarpedFir, block: Floats2, start: int, stop: int) -> None:
    front, channels = bank.front, len(block)
    group = front.rack.groups[0]
    while start < stop:
        first, end = fill_tile(front, block, start, stop)
        complete = end == front.tile
        if first == 0 and front.clock & (front.step - 1) == 0:
            update_gains(group, front.step)
            if group.moving or front.clock == 0:
                copy(bank.previous, 0, bank.current, 0, bank.current.size)
                for channel in range(channels):
                    _design_taps(bank, group, channel)
        for channel in range(channels):
            _filter(bank, channel, group.moving != 0, complete)
            if complete and group.listening:
                analyse(front, PHASES - 1, bank.spectrum)
                listen(front, group, channel, bank.spectrum, clamp(front.chain.lanes - lane_numbers(), 0.0, 1.0))
            finish_tile(front, channel, first, end, block, start)
        if complete:
            front.clock += front.tile
        start += end - first
