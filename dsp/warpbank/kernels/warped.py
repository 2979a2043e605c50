"""The `warped` bank: a DFT filter bank whose delays are allpass filters.

    y(z) = C(z) · sum over n of A(z)^(N-n) · window[n] · hop · IDFT(gain · band)[n mod size]

The bands come from `front_end`, and are kept at every hop-th frame. The window here is the synthesis prototype,
of N + 1 taps. With equal gains the sum is A(z)^N · x(z), which the compensator C turns into a delay: the
post-filter structure of Parfieniuk and Petrovsky.
"""

import numpy as np
from numba import types
from numpy.typing import NDArray

from .._jit import (
    BLOCK,
    LANES,
    PHASES,
    Complexes1,
    Floats1,
    Floats2,
    Floats3,
    Floats4,
    Struct,
    Vector,
    aligned,
    call,
    entry_point,
    flat_floats,
    helper,
    inline,
    kernel,
    lane_numbers,
    load,
    load_eight,
    load_pair,
    load_phases,
    rows_of,
    splat,
    store,
    store_phases,
    zeros,
)
from .allpass_chain import AllpassChain, fill_taps, skewed, steps_of, sum_taps, weights_at
from .band_data import BandData, BankKernels
from .branches import Branches, run_branches
from .fft import Pair, get, inverse, output, put
from .front_end import FrontEnd, fill_tile, finish_tile, is_complete, listen, transform_taps


class Warped(Struct):
    front: FrontEnd
    synthesis: AllpassChain  # no longer than the analysis chain
    window: Floats1  # skewed
    branches: Struct  # called by address, so that only the structures that have them compile them
    branches_entry: int  # 0 in the post-filter structure
    hop: int
    stride: int  # frames fall only on every stride-th phase
    is_frame: Floats3  # [clock modulo hop, phase, lane]: 1 or 0
    spectra: Floats4  # [channel · phases + phase / stride, band, 2, lane]
    unskew: Floats3  # [band, (cos, sin), lane]: turns each lane back, and calibrates the band
    reskew: Floats3
    line: Complexes1  # a band at every stride-th frame of the tile
    tile: Floats1  # of the output

    def __init__(
        self,
        front: FrontEnd,
        synthesis: AllpassChain,
        window: NDArray[np.float64],
        hop: int,
        branches: Branches | None,
    ) -> None:
        self.front, self.synthesis, self.hop, self.tile = front, synthesis, hop, zeros(BLOCK)
        self.window = aligned(skewed(window))
        if branches is not None:
            arguments = types.int64, types.float32[:, :, ::1], types.float32[::1], types.int64, types.boolean
            self.branches, self.branches_entry = branches, entry_point(run_branches, Branches.numba_type, *arguments)
        synthesis.handed_on = front.chain.handed_on  # scratch: one is kinder to the cache
        self.stride = synthesis.stride
        times = np.arange(BLOCK).reshape(LANES, PHASES).T
        self.is_frame = aligned(((np.arange(hop)[:, None, None] + times) % hop == 0) & (times < front.tile))
        bands = front.amplitude_scales.size
        self.spectra = zeros(len(front.inputs) * PHASES // self.stride, bands, 2, LANES)
        angles = 2 * np.pi * np.outer(np.arange(bands), np.arange(LANES)) / front.fft.size
        turns, scales = np.stack([np.cos(angles), np.sin(angles)], axis=1), front.amplitude_scales[:, None, None]
        self.unskew, self.reskew = aligned(turns * scales), aligned(turns / scales)
        self.line = zeros(BLOCK, dtype=np.complex64)


@helper
def _row(bank: Warped, channel: int, phase: int) -> int:
    """An index into `spectra`."""
    return (channel * PHASES + phase) >> (bank.stride >> 1)


@kernel
def _analyse(bank: Warped, block: Floats2, start: int, stop: int) -> None:
    front = bank.front
    fill_tile(front, block, start, stop)
    for channel in range(len(block)):
        fill_taps(front.chain, channel, front.inputs[channel], front.taps, front.clock, is_complete(front))
        for phase in range(0, PHASES, bank.stride):
            transform_taps(front, phase, bank.spectra[_row(bank, channel, phase)])


@kernel
def _apply_gains(bank: Warped, data: BandData) -> None:
    front = bank.front
    for channel in range(len(front.inputs)):
        previous, current = data.previous[channel], data.current[channel]
        for phase in range(0, PHASES, bank.stride):
            spectrum = bank.spectra[_row(bank, channel, phase)]
            if data.listening and is_complete(front):
                listen(front, data, channel, spectrum, load(bank.is_frame, (front.clock % bank.hop, phase)))
            ramp = (PHASES * lane_numbers() + ((front.clock & (front.step - 1)) + phase + 1)) * (1.0 / front.step)
            for band in range(len(spectrum)):
                gain = previous[band] + ramp * (current[band] - previous[band])
                real, imaginary = get(spectrum, band)
                put(spectrum, band, real * gain, imaginary * gain)


@inline
def _subband_frames(bank: Warped) -> tuple[int, int, int]:
    """Where in the tile the first one lies, how many came with earlier calls, and how many there are now."""
    front, hop = bank.front, bank.hop
    offset = -front.clock % hop
    return offset, (front.first - offset + hop - 1) // hop, (front.end - offset + hop - 1) // hop


@inline
def _unskewed(bank: Warped, row: int, band: int) -> Pair:
    """The band's analytic signal, calibrated: the conjugate of its spectrum, with each lane turned back."""
    (real, imaginary), (cos, sin) = get(bank.spectra[row], band), get(bank.unskew, band)
    return real * cos - imaginary * sin, 0.0 - (real * sin + imaginary * cos)


@inline
def _put_skewed(bank: Warped, row: int, band: int, real: Vector, imaginary: Vector) -> None:
    """Undoes `_unskewed`. The first and the last band are real."""
    cos, sin = get(bank.reskew, band)
    if band == 0 or band == len(bank.reskew) - 1:
        imaginary = splat(0.0)
    put(bank.spectra[row], band, real * cos - imaginary * sin, 0.0 - (real * sin + imaginary * cos))


@kernel
def _give_subbands(bank: Warped, data: BandData) -> None:
    """Plugins see each frame once. What they made of the tile's earlier frames stays."""
    samples, (offset, old, count) = data.samples, _subband_frames(bank)
    is_whole = old == 0 and bank.hop == bank.stride
    for band in range(samples.shape[1]):
        data.firsts[band], data.counts[band] = old, count - old
    for channel in range(len(samples)):
        row = _row(bank, channel, 0)
        for band in range(samples.shape[1]):
            line = flat_floats(samples[channel, band] if is_whole else bank.line)
            if bank.stride == 4:
                store_phases(line, 0, _unskewed(bank, row, band))
            elif bank.stride == 2:
                store_phases(line, 0, _unskewed(bank, row, band) + _unskewed(bank, row + 1, band))
            else:
                early = _unskewed(bank, row, band) + _unskewed(bank, row + 1, band)
                store_phases(line, 0, early + _unskewed(bank, row + 2, band) + _unskewed(bank, row + 3, band))
            for frame in range(count if is_whole else old, count):
                samples[channel, band, frame] = bank.line[(offset + frame * bank.hop) >> (bank.stride >> 1)]


@kernel
def _take_subbands(bank: Warped, data: BandData) -> None:
    samples, (offset, _, count) = data.samples, _subband_frames(bank)
    is_whole = bank.hop == bank.stride
    for channel in range(len(samples)):
        row = _row(bank, channel, 0)
        for band in range(samples.shape[1]):
            for frame in range(0 if is_whole else count):
                bank.line[(offset + frame * bank.hop) >> (bank.stride >> 1)] = samples[channel, band, frame]
            line = flat_floats(samples[channel, band] if is_whole else bank.line)
            if bank.stride == 4:
                real, imaginary = load_pair(line, 0)
                _put_skewed(bank, row, band, real, imaginary)
            elif bank.stride == 2:
                four = load_phases(line, 0)
                _put_skewed(bank, row, band, four[0], four[1])
                _put_skewed(bank, row + 1, band, four[2], four[3])
            else:
                eight = load_eight(line, 0)
                _put_skewed(bank, row, band, eight[0], eight[1])
                _put_skewed(bank, row + 1, band, eight[2], eight[3])
                _put_skewed(bank, row + 2, band, eight[4], eight[5])
                _put_skewed(bank, row + 3, band, eight[6], eight[7])


@helper
def _spectra_to_taps(bank: Warped, channel: int) -> None:
    front = bank.front
    fft, taps, window, count = front.fft, rows_of(front.taps, PHASES), bank.window, bank.synthesis.count
    work, size, steps = fft.work, fft.size, steps_of(bank.synthesis)
    for phase in range(0, PHASES, 1 if bank.branches_entry else bank.synthesis.swept_stride):
        if phase & (bank.stride - 1):
            for step in range(steps):
                store(taps, (step, phase), splat(0.0))
            continue
        inverse(fft, bank.spectra[_row(bank, channel, phase)])
        scale = load(bank.is_frame, (front.clock % bank.hop, phase)) * (bank.hop / (2 * size))
        for step in range(steps):
            store(taps, (step, phase), scale * weights_at(window, count, step) * output(work, step & (size - 1)))


@kernel
def _synthesise(bank: Warped, block: Floats2, start: int, stop: int) -> None:
    front, complete = bank.front, is_complete(bank.front)
    for channel in range(len(block)):
        _spectra_to_taps(bank, channel)
        if bank.branches_entry:
            call(bank.branches_entry, bank.branches, (channel, front.taps, bank.tile, front.clock, complete))
        else:
            sum_taps(bank.synthesis, channel, front.taps, bank.tile, front.clock, complete)
        finish_tile(front, channel, bank.tile, block, start)


WARPED_KERNELS = BankKernels(Warped, _analyse, _apply_gains, _give_subbands, _take_subbands, _synthesise)
