"""A critically sampled bank: analysis steps, gains on bands that each have their own rate, synthesis steps.

    band_k = (h_k * x) taken at the band's rate,    y = sum over k of f_k * (gain_k · band_k, expanded)

Each family in `banks` joins its filters h and f from `steps`, and names its paper.
"""

import numpy as np

from .._jit import Floats2, Struct, call, copy, helper, inline, kernel
from .band_data import BandData, BankKernels
from .lines import Line, move_on, samples_by
from .step_graph import Step, StepGraph


class Band(Struct):
    real: Line
    imaginary: Line  # `real` again, if the band is real
    is_complex: int
    is_centred: int  # a real band whose centre lies at a quarter of its rate, and not at 0
    is_reversed: int  # whether decimation turned its spectrum over
    scale: float  # makes a sine of amplitude 1 at the centre have amplitude 1

    def __init__(self, lines: list[Line], scale: float, is_centred: bool, is_reversed: bool) -> None:
        self.real, self.imaginary, self.is_complex = lines[0], lines[-1], len(lines) - 1
        self.scale, self.is_centred, self.is_reversed = scale, is_centred, is_reversed


class MultirateBank(Struct):
    lines: list[Line]
    steps: list[Step]
    analysis_steps: int
    input: Line
    output: Line
    bands: list[Band]
    step: int  # frames in a control step
    clock: int  # the time of the first of the newest frames
    frames: int  # how many those are

    def __init__(
        self, graph: StepGraph, analysis_steps: int, ends: tuple[Line, Line], bands: list[Band], step: int
    ) -> None:
        self.lines, self.bands, self.step = graph.lines, bands, step
        self.steps, self.analysis_steps = [Step(state) for state in graph.steps], analysis_steps
        self.input, self.output = ends


@inline
def _run_steps(bank: MultirateBank, first: int, stop: int, channels: int) -> None:
    for index in range(first, stop):
        step = bank.steps[index]
        call(step.entry, step.state, (channels,))


@kernel
def _analyse(bank: MultirateBank, block: Floats2, start: int, stop: int) -> None:
    bank.clock, bank.frames = bank.clock + bank.frames, stop - start
    for index in range(len(bank.lines)):
        move_on(bank.lines[index], bank.clock + bank.frames)
    for channel in range(len(block)):
        copy(bank.input.samples, (channel, bank.input.at), block, (channel, start), bank.frames)
    _run_steps(bank, 0, bank.analysis_steps, len(block))


@helper
def _listen(band: Band, data: BandData, channel: int, index: int) -> None:
    """Add the new samples' power. At a centred band's centre, two neighbours are in quadrature."""
    real, imaginary, scale, here = band.real, band.imaginary, np.float32(band.scale), (channel, index)
    before, power, total = data.last_sample[here], data.last_power[here], data.power[here]
    for i in range(real.count):
        x = scale * real.samples[channel, np.uint64(real.at + i)]
        y = before if band.is_centred else np.float32(0)
        if band.is_complex:
            y = scale * imaginary.samples[channel, np.uint64(imaginary.at + i)]
        before, power = x, x * x + y * y
        total += power
    data.last_sample[here], data.last_power[here], data.power[here] = before, power, total


@helper
def _average_power(bank: MultirateBank, data: BandData, origin: int) -> None:
    """At the end of a control step. A slow band may have had no sample in it, and then keeps its level."""
    power = data.power
    for index in range(len(bank.bands)):
        line = bank.bands[index].real
        count = line.first + line.count - samples_by(line, origin)
        for channel in range(len(power)):
            power[channel, index] = power[channel, index] / count if count else data.last_power[channel, index]
    data.heard = 1.0


@helper
def _ramp(line: Line, channel: int, previous: float, current: float, origin: int, step: int) -> None:
    slope = (current - previous) / (step * line.up)
    elapsed = line.first * line.down - origin * line.up
    for i in range(line.count):
        line.samples[channel, np.uint64(line.at + i)] *= previous + slope * (elapsed + i * line.down)


@kernel
def _apply_gains(bank: MultirateBank, data: BandData) -> None:
    origin = bank.clock - bank.clock % bank.step
    for index in range(len(bank.bands)):
        band = bank.bands[index]
        for channel in range(len(data.power)):
            if data.listening:
                _listen(band, data, channel, index)
            previous, current = float(data.previous[channel, index]), float(data.current[channel, index])
            for part in range(1 + band.is_complex):
                _ramp(band.imaginary if part else band.real, channel, previous, current, origin, bank.step)
    if data.listening and bank.clock + bank.frames == origin + bank.step:
        _average_power(bank, data, origin)


@inline
def _scale_at(band: Band, i: int) -> float:
    """Alternating signs turn a reversed spectrum the right way up."""
    return -band.scale if band.is_reversed & (band.real.first + i) else band.scale


@kernel
def _give_subbands(bank: MultirateBank, data: BandData) -> None:
    samples = data.samples
    for index in range(len(bank.bands)):
        band = bank.bands[index]
        real, imaginary = band.real, band.imaginary
        data.firsts[index], data.counts[index] = 0, real.count
        for channel in range(len(samples)):
            for i in range(real.count):
                y = band.is_complex * imaginary.samples[channel, imaginary.at + i]
                samples[channel, index, i] = complex(real.samples[channel, real.at + i], y) * _scale_at(band, i)


@kernel
def _take_subbands(bank: MultirateBank, data: BandData) -> None:
    samples = data.samples
    for index in range(len(bank.bands)):
        band = bank.bands[index]
        real, imaginary = band.real, band.imaginary
        for channel in range(len(samples)):
            for i in range(real.count):  # in a real band, the real part overwrites the imaginary one
                imaginary.samples[channel, imaginary.at + i] = samples[channel, index, i].imag / _scale_at(band, i)
                real.samples[channel, real.at + i] = samples[channel, index, i].real / _scale_at(band, i)


@kernel
def _synthesise(bank: MultirateBank, block: Floats2, start: int, stop: int) -> None:
    _run_steps(bank, bank.analysis_steps, len(bank.steps), len(block))
    for channel in range(len(block)):
        copy(block, (channel, start), bank.output.samples, (channel, bank.output.at), stop - start)


MULTIRATE_KERNELS = BankKernels(MultirateBank, _analyse, _apply_gains, _give_subbands, _take_subbands, _synthesise)
