"""The filters from which critically sampled banks are wired.

A step reads the new samples of its source lines, and adds to those of its targets. Each sample is
computed once, and always in the same way, so the output does not depend on how the input is cut.
"""

from collections.abc import Sequence
from typing import Annotated

import numpy as np
from numpy.typing import NDArray

from .._jit import (
    BLOCK,
    LANES,
    Doubles1,
    Doubles2,
    Floats1,
    Floats2,
    Ints1,
    Struct,
    aligned,
    array_field,
    inline,
    kernel,
    lane_sum,
    load,
    shift_in,
    splat,
    store,
    whole_vectors,
    zeros,
)
from .lines import Line

_Complexes1 = Annotated[NDArray[np.complex128], array_field(np.complex128, 1)]
_Complexes2 = Annotated[NDArray[np.complex128], array_field(np.complex128, 2)]


def _padded_rows(matrix: NDArray[np.float64]) -> NDArray[np.float32]:
    """Zeros before each row, to fill whole vectors."""
    return aligned(np.pad(matrix, [(0, 0), (whole_vectors(matrix.shape[1]) - matrix.shape[1], 0)]))


@inline
def _dot(rows: Floats2, row: int, values: Floats1, start: int) -> np.float32:
    total = splat(0.0)
    for at in range(0, rows.shape[1], LANES):
        total += load(rows, (row, at)) * load(values, start + at)
    result: np.float32 = lane_sum(total)
    return result


class Pick(Struct):
    """target[n] = source[(n·down - delay) / up], where that is whole: a delay that expands or decimates."""

    source: Line
    target: Line
    up: int
    down: int
    delay: int

    def __init__(self, source: Line, target: Line, delay: int) -> None:
        self.source, self.target, self.delay = source, target, delay
        self.up, self.down = (target.rate / source.rate).as_integer_ratio()
        source.keep(delay + self.down)


@kernel
def run_pick(pick: Pick, channels: int) -> None:
    source, target, up, down = pick.source, pick.target, pick.up, pick.down
    skipped = (pick.delay - target.first) % up
    start = source.at - source.first + ((target.first + skipped) * down - pick.delay) // up
    for channel in range(channels):
        x, y, origin, at = source.samples[channel], target.samples[channel], start, target.at + skipped
        while at < target.at + target.count:
            y[np.uint64(at)] += x[np.uint64(origin)]
            origin, at = origin + down, at + up


class Fir(Struct):
    """target[n] = sum over k of taps[n·down - k·up] · source[k]

    It expands, filters and decimates in polyphase form: no zero is multiplied, and nothing is thrown away.
    """

    source: Line
    target: Line
    down: int
    phases: Floats2  # [phase, tap], the newest sample's tap last

    def __init__(self, source: Line, target: Line, taps: NDArray[np.float64]) -> None:
        self.source, self.target = source, target
        up, self.down = (target.rate / source.rate).as_integer_ratio()
        self.phases = _padded_rows(np.pad(taps, (0, -taps.size % up)).reshape(-1, up)[::-1].T)
        source.keep(self.phases.shape[1])


@kernel
def run_fir(fir: Fir, channels: int) -> None:
    source, target, phases = fir.source, fir.target, fir.phases
    up, width = phases.shape
    whole, part = divmod(fir.down, up)
    newest, first_phase = divmod(target.first * fir.down, up)
    for channel in range(channels):
        x, y = source.samples[channel], target.samples[channel]
        start, phase = source.at - source.first + newest - width + 1, first_phase
        for at in range(target.at, target.at + target.count):
            y[np.uint64(at)] += _dot(phases, phase, x, start)
            start, phase = start + whole, phase + part
            if phase >= up:
                start, phase = start + 1, phase - up


class Allpasses(Struct):
    """A cascade of (z^-d - c) / (1 - c·z^-d), with each d a power of two: Löllmann and Vary's sections, in float64."""

    source: Line
    target: Line
    coefficients: Doubles1
    delays: Ints1
    memory: Doubles2  # [channel]: a ring for each section in turn

    def __init__(self, source: Line, target: Line, sections: Sequence[tuple[float, int]]) -> None:
        self.source, self.target = source, target
        self.coefficients = aligned([c for c, _ in sections], np.float64)
        self.delays = aligned([d for _, d in sections], np.int64)
        self.memory = zeros(len(source.samples), int(self.delays.sum()), dtype=np.float64)


@kernel
def run_allpasses(cascade: Allpasses, channels: int) -> None:
    source, target, coefficients, delays = cascade.source, cascade.target, cascade.coefficients, cascade.delays
    for channel in range(channels):
        memory = cascade.memory[channel]
        for i in range(source.count):
            value, ring = np.float64(source.samples[channel, np.uint64(source.at + i)]), 0
            for section in range(delays.size):
                cell = np.uint64(ring + ((source.first + i) & (delays[section] - 1)))
                old = memory[cell]
                new = value + coefficients[section] * old
                memory[cell], value = new, old - coefficients[section] * new
                ring += delays[section]
            target.samples[channel, np.uint64(target.at + i)] += value


class Modes(Struct):
    """direct + sum Re(residue / (z - pole)): a recursive filter of any order that rounding cannot upset."""

    source: Line
    target: Line
    direct: float
    poles: _Complexes1
    residues: _Complexes1
    memory: _Complexes2  # [channel, pole]

    def __init__(
        self, source: Line, target: Line, direct: float, poles: NDArray[np.complex128], residues: NDArray[np.complex128]
    ) -> None:
        self.source, self.target, self.direct = source, target, direct
        self.poles, self.residues = aligned(poles, np.complex128), aligned(residues, np.complex128)
        self.memory = zeros(len(source.samples), poles.size, dtype=np.complex128)


@kernel
def run_modes(modes: Modes, channels: int) -> None:
    source, target, poles, residues = modes.source, modes.target, modes.poles, modes.residues
    for channel in range(channels):
        memory = modes.memory[channel]
        for i in range(source.count):
            value = np.float64(source.samples[channel, np.uint64(source.at + i)])
            total = modes.direct * value
            for mode in range(poles.size):
                total += (residues[mode] * memory[mode]).real
                memory[mode] = poles[mode] * memory[mode] + value
            target.samples[channel, np.uint64(target.at + i)] += total


class Lattice(Struct):
    """(u, v) = R(θ_last) · D · ... · D · R(θ_0) · (x, y): the paraunitary two-channel lattice.

    R rotates the pair, and D delays its second signal by a sample.
    """

    sources: list[Line]
    targets: list[Line]
    cosines: Floats1  # [stage]
    sines: Floats1
    memory: Floats2  # [channel, stage]
    lanes: Floats1

    def __init__(self, sources: list[Line], targets: list[Line], angles: NDArray[np.float64]) -> None:
        self.sources, self.targets = sources, targets
        self.cosines, self.sines = aligned(np.cos(angles)), aligned(np.sin(angles))
        self.memory, self.lanes = zeros(len(sources[0].samples), angles.size), zeros(LANES)


@kernel
def run_lattice(lattice: Lattice, channels: int) -> None:
    """A lane is a sample. Lanes past the last new sample compute rubbish that is never read."""
    x, y, u, v = lattice.sources[0], lattice.sources[1], lattice.targets[0], lattice.targets[1]
    cosines, sines, memory, lanes = lattice.cosines, lattice.sines, lattice.memory, lattice.lanes
    for channel in range(channels):
        for i in range(0, x.count, LANES):
            last = np.uint64(min(x.count - i, LANES) - 1)
            a, b = load(x.samples, (channel, x.at + i)), load(y.samples, (channel, y.at + i))
            for stage in range(cosines.size):
                if stage:
                    store(lanes, 0, b)
                    b = shift_in(b, memory[channel, stage])
                    memory[channel, stage] = lanes[last]
                cos, sin = splat(cosines[stage]), splat(sines[stage])
                a, b = cos * a + sin * b, cos * b - sin * a
            store(u.samples, (channel, u.at + i), a)
            store(v.samples, (channel, v.at + i), b)


class Mix(Struct):
    """targets = matrix · sources"""

    sources: list[Line]
    targets: list[Line]
    matrix: Floats2
    columns: Floats2  # [sample, source]

    def __init__(self, sources: list[Line], targets: list[Line], matrix: NDArray[np.float64]) -> None:
        self.sources, self.targets, self.matrix = sources, targets, _padded_rows(matrix)
        self.columns = zeros(BLOCK, self.matrix.shape[1])


@kernel
def run_mix(mix: Mix, channels: int) -> None:
    matrix, columns, count = mix.matrix, mix.columns, mix.sources[0].count
    padding = matrix.shape[1] - len(mix.sources)
    for channel in range(channels):
        for index in range(len(mix.sources)):
            source = mix.sources[index]
            for i in range(count):
                columns[i, np.uint64(padding + index)] = source.samples[channel, np.uint64(source.at + i)]
        for index in range(len(matrix)):
            target = mix.targets[index]
            for i in range(count):
                target.samples[channel, np.uint64(target.at + i)] += _dot(matrix, index, columns[i], 0)
