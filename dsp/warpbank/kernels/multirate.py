"""A critically sampled bank: analysis steps, plugins on bands that each have their own rate, synthesis steps."""

import numpy as np

from .._host.instance import is_steady
from .._host.rack import Group, Rack, run_signal_unit, update_gains
from .._jit.compiler import helper, inline, kernel
from .._jit.dispatch import call
from .._jit.memory import copy
from .._jit.structs import Floats2, Floats4, Struct, zeros
from .lines import Line, move_on, samples_by
from .step_graph import Step, Wiring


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
    rack: Rack
    lines: list[Line]
    steps: list[Step]
    analysis_steps: int
    input: Line
    output: Line
    bands: list[Band]
    step: int  # frames in a control step
    clock: int
    newest: Floats4  # [group, channel, band, (the last sample heard, its power)]

    def __init__(
        self, rack: Rack, wiring: Wiring, analysis_steps: int, ends: tuple[Line, Line], bands: list[Band], step: int
    ) -> None:
        self.rack, self.lines, self.bands, self.step = rack, wiring.lines, bands, step
        self.steps, self.analysis_steps = [Step(state) for state in wiring.steps], analysis_steps
        self.input, self.output = ends
        self.newest = zeros(len(rack.groups), wiring.channels, len(bands), 2)


@helper
def _listen(band: Band, channel: int, total: np.float32, newest: Floats2, index: int) -> np.float32:
    """Add the new samples' power to `total`. At a centred band's centre, two neighbours are in quadrature."""
    real, imaginary, scale = band.real, band.imaginary, np.float32(band.scale)
    before, power = newest[index, 0], newest[index, 1]
    for i in range(real.count):
        x = scale * real.samples[channel, np.uint64(real.at + i)]
        y = before if band.is_centred else np.float32(0)
        if band.is_complex:
            y = scale * imaginary.samples[channel, np.uint64(imaginary.at + i)]
        before, power = x, x * x + y * y
        total += power
    newest[index, 0], newest[index, 1] = before, power
    return total


@helper
def _average_power(bank: MultirateBank, group: Group, group_index: int) -> None:
    """A slow band may have had no sample in the last control step. Then its level stays as it was."""
    power, newest = group.power, bank.newest[group_index]
    for index in range(len(bank.bands)):
        line = bank.bands[index].real
        count = line.first - samples_by(line, bank.clock - bank.step)
        for channel in range(len(power)):
            power[channel, index] = power[channel, index] / count if count else newest[channel, index, 1]
    group.heard = 1.0


@helper
def _ramp(line: Line, channel: int, previous: float, current: float, origin: int, step: int) -> None:
    slope = (current - previous) / (step * line.up)
    elapsed = line.first * line.down - origin * line.up
    for i in range(line.count):
        line.samples[channel, np.uint64(line.at + i)] *= previous + slope * (elapsed + i * line.down)


@helper
def _apply_gains(bank: MultirateBank, group: Group, group_index: int) -> None:
    origin = bank.clock - bank.clock % bank.step
    if origin == bank.clock:
        if group.listening:
            _average_power(bank, group, group_index)
        update_gains(group, bank.step)
    power = group.power
    for index in range(len(bank.bands)):
        band = bank.bands[index]
        for channel in range(len(power)):
            if group.listening:
                newest = bank.newest[group_index, channel]
                power[channel, index] = _listen(band, channel, power[channel, index], newest, index)
            previous, current = float(group.previous[channel, index]), float(group.current[channel, index])
            for part in range(1 + band.is_complex):
                _ramp(band.imaginary if part else band.real, channel, previous, current, origin, bank.step)


@inline
def _scale_at(band: Band, i: int) -> float:
    """Alternating signs turn a reversed spectrum the right way up."""
    return -band.scale if band.is_reversed & (band.real.first + i) else band.scale


@helper
def _apply_signals(bank: MultirateBank, group: Group, frames: int) -> None:
    samples, bands = group.samples, bank.bands
    for index in range(len(bands)):
        band = bands[index]
        real, imaginary = band.real, band.imaginary
        for channel in range(len(samples)):
            for i in range(real.count):
                y = band.is_complex * imaginary.samples[channel, imaginary.at + i]
                samples[channel, index, i] = complex(real.samples[channel, real.at + i], y) * _scale_at(band, i)
    for unit_index in range(len(group.signal_units)):
        unit, done = group.signal_units[unit_index], 0
        while done < frames:
            span = frames - done if is_steady(unit.hosted) else 1
            for index in range(len(bands)):
                line = bands[index].real
                first = samples_by(line, bank.clock + done)
                group.firsts[index] = first - line.first
                group.counts[index] = samples_by(line, bank.clock + done + span) - first
            run_signal_unit(unit, group, span)
            done += span
    for index in range(len(bands)):
        band = bands[index]
        real, imaginary = band.real, band.imaginary
        for channel in range(len(samples)):
            for i in range(real.count):  # in a real band, the real part overwrites the imaginary one
                imaginary.samples[channel, imaginary.at + i] = samples[channel, index, i].imag / _scale_at(band, i)
                real.samples[channel, real.at + i] = samples[channel, index, i].real / _scale_at(band, i)


@inline
def _run_steps(bank: MultirateBank, first: int, stop: int, channels: int) -> None:
    for index in range(first, stop):
        step = bank.steps[index]
        call(step.entry, step.state, (channels,))


@kernel
def run_multirate(bank: MultirateBank, block: Floats2, start: int, stop: int) -> None:
    channels, groups = len(block), bank.rack.groups
    while start < stop:
        frames = min(stop - start, bank.step - bank.clock % bank.step)
        for index in range(len(bank.lines)):
            move_on(bank.lines[index], bank.clock + frames)
        for channel in range(channels):
            copy(bank.input.samples, (channel, bank.input.at), block, (channel, start), frames)
        _run_steps(bank, 0, bank.analysis_steps, channels)
        for index in range(len(groups)):
            if len(groups[index].gain_units):
                _apply_gains(bank, groups[index], index)
            if len(groups[index].signal_units):
                _apply_signals(bank, groups[index], frames)
        _run_steps(bank, bank.analysis_steps, len(bank.steps), channels)
        for channel in range(channels):
            copy(block, (channel, start), bank.output.samples, (channel, bank.output.at), frames)
        bank.clock += frames
        start += frames
