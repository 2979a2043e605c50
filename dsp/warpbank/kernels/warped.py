"""The `warped` bank: analysis, plugins on the subbands, and synthesis."""

import math

import numpy as np
from numba import types

from .._host.rack import Group, run_signals, update_gains
from .._jit.compiler import helper, kernel
from .._jit.dispatch import call, entry_point
from .._jit.structs import Complexes2, Floats2, Floats3, Floats4, Struct, aligned, zeros
from .._jit.vector import BLOCK, LANES, PHASES, lane_numbers, load, rows_of, splat, store
from .allpass_chain import AllpassChain, gather, spread, steps_of, weights_at
from .branches import Branches, run_branches
from .fft import get, inverse, output, put
from .front_end import FrontEnd, analyse, fill_tile, finish_tile, listen


class Warped(Struct):
    front: FrontEnd
    synthesis: AllpassChain
    branches: Struct  # called by address, so that only the structures that have them compile them
    branches_entry: int  # 0 in the post-filter structure
    hop: int
    stride: int  # frames fall only on every stride-th phase
    is_frame: Floats3  # [clock modulo hop, phase, lane]: 1 or 0
    spectra: Floats4  # [channel · phases + phase / stride, band, 2, lane]
    unskew: Complexes2  # [band, lane]

    def __init__(self, front: FrontEnd, synthesis: AllpassChain, hop: int, branches: Branches | None) -> None:
        self.front, self.synthesis, self.hop = front, synthesis, hop
        if branches is not None:
            arguments = types.int64, types.float32[:, :, ::1], types.float32[::1], types.int64, types.boolean
            self.branches, self.branches_entry = branches, entry_point(run_branches, Branches.numba_type, *arguments)
        synthesis.handed_on = front.chain.handed_on  # scratch: one is kinder to the cache
        self.stride = math.gcd(hop, PHASES)
        if branches is None and not front.chain.tap_delays.delays.size:  # those move taps between phases
            front.chain.stride = synthesis.stride = self.stride
        times = np.arange(BLOCK).reshape(LANES, PHASES).T
        self.is_frame = aligned(((np.arange(hop)[:, None, None] + times) % hop == 0) & (times < front.tile))
        bands = front.amplitude_scales.size
        self.spectra = zeros(len(front.inputs) * PHASES // self.stride, bands, 2, LANES)
        turns = np.outer(np.arange(bands), np.arange(LANES)) / front.fft.size
        self.unskew = aligned(np.exp(2j * np.pi * turns) * front.amplitude_scales[:, None], np.complex64)


@helper
def _row(bank: Warped, channel: int, phase: int) -> int:
    """An index into `spectra`."""
    return (channel * PHASES + phase) >> (bank.stride >> 1)


@helper
def _apply_gains(bank: Warped, group: Group, channel: int, complete: bool) -> None:
    front = bank.front
    previous, current = group.previous[channel], group.current[channel]
    for phase in range(0, PHASES, bank.stride):
        spectrum = bank.spectra[_row(bank, channel, phase)]
        if complete and group.listening:
            listen(front, group, channel, spectrum, load(bank.is_frame, (front.clock % bank.hop, phase)))
        ramp = (PHASES * lane_numbers() + (front.clock % front.step + phase + 1)) * (1.0 / front.step)
        for band in range(len(spectrum)):
            gain = previous[band] + ramp * (current[band] - previous[band])
            real, imaginary = get(spectrum, band)
            put(spectrum, band, real * gain, imaginary * gain)


@helper
def _apply_signals(bank: Warped, group: Group, first: int, end: int) -> None:
    """Plugins see each frame once, as an analytic signal. A tile that runs again reuses their output."""
    samples, unskew, hop = group.samples, bank.unskew, bank.hop
    channels, bands = samples.shape[0], samples.shape[1]
    offset = -bank.front.clock % hop
    old, count = (first - offset + hop - 1) // hop, (end - offset + hop - 1) // hop
    for channel in range(channels):
        for frame in range(old, count):
            lane, phase = divmod(offset + frame * hop, PHASES)
            spectrum, row, column = (bank.spectra[_row(bank, channel, phase)], np.uint64(lane), np.uint64(frame))
            for band in range(bands):
                value = np.complex64(complex(spectrum[band, 0, row], spectrum[band, 1, row]))
                samples[channel, band, column] = (value * unskew[band, row]).conjugate()
    run_signals(group, old, count, hop)
    scales = bank.front.amplitude_scales
    for channel in range(channels):
        for frame in range(count):
            lane, phase = divmod(offset + frame * hop, PHASES)
            spectrum, row, column = (bank.spectra[_row(bank, channel, phase)], np.uint64(lane), np.uint64(frame))
            for band in range(bands):
                value = samples[channel, band, column]
                if band == 0 or band == bands - 1:
                    value = np.complex64(value.real)
                value = value * unskew[band, row]
                undo = np.float32(1) / (scales[band] * scales[band])
                spectrum[band, 0, row], spectrum[band, 1, row] = value.real * undo, -value.imag * undo


@helper
def _synthesise(bank: Warped, channel: int, complete: bool) -> None:
    front = bank.front
    fft, taps, window, count = front.fft, rows_of(front.taps, PHASES), front.window, front.chain.count
    work, size, steps = fft.work, fft.size, steps_of(front.chain)
    for phase in range(0, PHASES, bank.synthesis.stride):
        if phase & (bank.stride - 1):
            for step in range(steps):
                store(taps, (step, phase), splat(0.0))
            continue
        inverse(fft, bank.spectra[_row(bank, channel, phase)])
        scale = load(bank.is_frame, (front.clock % bank.hop, phase)) * (bank.hop / (2 * size))
        for step in range(steps):
            store(taps, (step, phase), scale * weights_at(window, count, step) * output(work, step & (size - 1)))
    if bank.branches_entry:
        call(bank.branches_entry, bank.branches, (channel, taps, front.output, front.clock, complete))
    else:
        gather(bank.synthesis, channel, taps, front.output, front.clock, complete)


@kernel
def run_warped(bank: Warped, block: Floats2, start: int, stop: int) -> None:
    front, channels = bank.front, len(block)
    groups = front.rack.groups
    while start < stop:
        first, end = fill_tile(front, block, start, stop)
        complete = end == front.tile
        for channel in range(channels):
            spread(front.chain, channel, front.inputs[channel], front.taps, front.clock, complete)
            for phase in range(0, PHASES, bank.stride):
                analyse(front, phase, bank.spectra[_row(bank, channel, phase)])
        for index in range(len(groups)):
            group = groups[index]
            if len(group.gain_units):
                if first == 0 and front.clock % front.step == 0:
                    update_gains(group, front.step)
                for channel in range(channels):
                    _apply_gains(bank, group, channel, complete)
            if len(group.signal_units):
                _apply_signals(bank, group, first, end)
        for channel in range(channels):
            _synthesise(bank, channel, complete)
            finish_tile(front, channel, first, end, block, start)
        if complete:
            front.clock += front.tile
        start += end - first
