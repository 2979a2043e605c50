"""What both warped banks are built on: tiles, the analysis chain, band spectra and the compensator."""

import numpy as np
from numpy.typing import NDArray

from .._host.rack import Group, Rack
from .._jit.compiler import helper
from .._jit.memory import copy
from .._jit.structs import Floats1, Floats2, Floats3, Struct, aligned, zeros
from .._jit.vector import BLOCK, PHASES, Vector, lane_sum, load, rows_of, splat
from .allpass_chain import AllpassChain, new_taps, skewed, steps_of, weights_at
from .compensator import LongFir, SparseCascade, run_cascade, run_long_fir
from .fft import Fft, add_input, forward, get, set_inputs


class FrontEnd(Struct):
    rack: Rack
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
    inputs: Floats2  # [channel, frame of the tile]
    output: Floats1
    taps: Floats3

    def __init__(
        self,
        rack: Rack,
        chain: AllpassChain,
        compensator: tuple[LongFir, SparseCascade],
        window: NDArray[np.float64],
        size: int,
        step: int,
        is_comb: bool,
    ) -> None:
        self.rack, self.chain, self.fft = rack, chain, Fft(size)
        self.long_fir, self.cascade = compensator
        self.window = aligned(skewed(window))
        self.amplitude_scales = aligned(np.r_[0.5, np.ones(size // 2 - 1), 0.5] / window.sum())
        # The top band is real. As a comb it is centred below Nyquist, where a sine has half a constant's power.
        self.level_scales = aligned(self.amplitude_scales * np.r_[np.ones(size // 2), np.sqrt(1 + is_comb)])
        self.tile, self.step = min(step, BLOCK), step
        self.inputs = zeros(len(chain.memory), BLOCK)
        self.output = zeros(BLOCK)
        self.taps = new_taps(chain.count)


@helper
def fill_tile(front: FrontEnd, block: Floats2, start: int, stop: int) -> tuple[int, int]:
    """Take what fits the current tile from columns start..stop. Returns where it went in the tile."""
    first = start & (front.tile - 1)
    end = min(front.tile, first + stop - start)
    for channel in range(len(block)):
        copy(front.inputs, (channel, first), block, (channel, start), end - first)
    return first, end


@helper
def analyse(front: FrontEnd, phase: int, spectrum: Floats3) -> None:
    """Window, fold and transform the taps at frames 4j + phase.

    The skew leaves band b of lane j turned by exp(-2πi·b·j/size). Gains and powers do not care.
    """
    fft, taps, window = front.fft, rows_of(front.taps, PHASES), front.window
    count, steps, size = front.chain.count, steps_of(front.chain), fft.size
    for pair in range(size // 2):
        even = weights_at(window, count, 2 * pair) * load(taps, (2 * pair, phase))
        odd = weights_at(window, count, 2 * pair + 1) * load(taps, (2 * pair + 1, phase))
        set_inputs(fft, pair, even, odd)
    for step in range(size, steps):
        add_input(fft, step & (size - 1), weights_at(window, count, step) * load(taps, (step, phase)))
    forward(fft, spectrum)


@helper
def listen(front: FrontEnd, group: Group, channel: int, spectrum: Floats3, lanes_used: Vector) -> None:
    """Add the power of the lanes marked 1 to the group's levels."""
    power, scales = group.power[channel], front.level_scales
    for band in range(len(spectrum)):
        real, imaginary = get(spectrum, band)
        scale = splat(scales[band]) * lanes_used
        real, imaginary = real * scale, imaginary * scale
        power[band] += lane_sum(real * real + imaginary * imaginary)
    if channel == 0:
        group.heard += lane_sum(lanes_used)


@helper
def finish_tile(front: FrontEnd, channel: int, first: int, end: int, block: Floats2, start: int) -> None:
    """Compensate `front.output`, and write its frames first..end to the block from column `start`."""
    run_long_fir(front.long_fir, channel, front.output, front.clock, front.tile)
    run_cascade(front.cascade, channel, front.output, front.tile, end == front.tile)
    copy(block, (channel, start), front.output, first, end - first)
