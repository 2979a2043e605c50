"""What both warped banks are built on: tiles, the analysis chain, band spectra and the compensator.

    band_b = sum over n of window[n] · tap_n · exp(-2πi·b·n / size)

This is the polyphase DFT bank with allpasses for its delays, as in Kappelan, Strauß and Vary, eq. 16.
"""

import numpy as np
from numpy.typing import NDArray

from .._jit import (
    BLOCK,
    PHASES,
    Floats1,
    Floats2,
    Floats3,
    Struct,
    Vector,
    aligned,
    copy,
    helper,
    inline,
    lane_sum,
    load,
    rows_of,
    splat,
    zeros,
)
from .allpass_chain import AllpassChain, new_taps, skewed, steps_of, weights_at
from .band_data import BandData
from .fft import Fft, forward, get, set_inputs
from .long_fir import LongFir, run_long_fir
from .sparse_cascade import SparseCascade, run_cascade


class FrontEnd(Struct):
    chain: AllpassChain
    fft: Fft
    long_fir: LongFir
    cascade: SparseCascade
    window: Floats1  # skewed
    amplitude_scales: Floats1  # [band]: make a sine of amplitude 1 at the centre read 1
    level_scales: Floats1  # the same, for its power
    tile: int  # frames in a tile: 8, 16, 32 or 64
    step: int  # frames in a control step: whole tiles
    clock: int  # the time of the current tile's first frame
    first: int  # the frames of the tile that are new
    end: int
    inputs: Floats2  # [channel, frame of the tile]
    taps: Floats3

    def __init__(
        self,
        chain: AllpassChain,
        compensator: tuple[LongFir, SparseCascade],
        window: NDArray[np.float64],
        size: int,
        step: int,
        is_comb: bool,
    ) -> None:
        self.chain, self.fft = chain, Fft(size)
        self.long_fir, self.cascade = compensator
        self.window = aligned(skewed(window))
        self.amplitude_scales = aligned(np.r_[0.5, np.ones(size // 2 - 1), 0.5] / window.sum())
        # The top band is real. As a comb it is centred below Nyquist, where a sine has half a constant's power.
        self.level_scales = aligned(self.amplitude_scales * np.r_[np.ones(size // 2), np.sqrt(1 + is_comb)])
        self.tile, self.step = min(step, BLOCK), step
        self.inputs = zeros(len(chain.memory), BLOCK)
        self.taps = new_taps(chain.count)


@helper
def fill_tile(front: FrontEnd, block: Floats2, start: int, stop: int) -> None:
    """Take columns start..stop, which lie within one tile."""
    if is_complete(front):
        front.clock += front.tile
    front.first = start & (front.tile - 1)
    front.end = front.first + stop - start
    for channel in range(len(block)):
        copy(front.inputs, (channel, front.first), block, (channel, start), stop - start)


@inline
def is_complete(front: FrontEnd) -> bool:
    return front.end == front.tile


@helper
def transform_taps(front: FrontEnd, phase: int, spectrum: Floats3) -> None:
    """Window, fold and transform the taps at frames 4j + phase.

    The skew leaves band b of lane j turned by exp(-2πi·b·j/size). Gains and powers do not care.
    """
    fft, taps, window = front.fft, rows_of(front.taps, PHASES), front.window
    count, steps, size = front.chain.count, steps_of(front.chain), fft.size
    for pair in range(size // 2):
        step = 2 * pair
        even = weights_at(window, count, step) * load(taps, (step, phase))
        odd = weights_at(window, count, step + 1) * load(taps, (step + 1, phase))
        step += size
        while step < steps:
            even += weights_at(window, count, step) * load(taps, (step, phase))
            if step + 1 < steps:
                odd += weights_at(window, count, step + 1) * load(taps, (step + 1, phase))
            step += size
        set_inputs(fft, pair, even, odd)
    forward(fft, spectrum)


@helper
def listen(front: FrontEnd, data: BandData, channel: int, spectrum: Floats3, lanes_used: Vector) -> None:
    """Add the power of the lanes marked 1 to the levels."""
    power, scales = data.power[channel], front.level_scales
    for band in range(len(spectrum)):
        real, imaginary = get(spectrum, band)
        scale = splat(scales[band]) * lanes_used
        real, imaginary = real * scale, imaginary * scale
        power[band] += lane_sum(real * real + imaginary * imaginary)
    if channel == 0:
        data.heard += lane_sum(lanes_used)


@helper
def finish_tile(front: FrontEnd, channel: int, tile: Floats1, block: Floats2, start: int) -> None:
    """Compensate the tile, and write its new frames to the block from column `start`."""
    run_long_fir(front.long_fir, channel, tile, front.clock, front.tile, is_complete(front))
    run_cascade(front.cascade, channel, tile, front.tile, is_complete(front))
    copy(block, (channel, start), tile, front.first, front.end - front.first)
