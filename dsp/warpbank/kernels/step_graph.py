"""Joining steps with lines, and counting what that costs."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy as np
from numba import types
from numpy.typing import NDArray

from .._jit import Struct, entry_point
from . import steps
from .lines import Line

_KERNELS: dict[type[Struct], Any] = {
    steps.Pick: steps.run_pick,
    steps.Fir: steps.run_fir,
    steps.Allpasses: steps.run_allpasses,
    steps.Modes: steps.run_modes,
    steps.Lattice: steps.run_lattice,
    steps.Mix: steps.run_mix,
}


class Step(Struct):
    entry: int
    state: Struct

    def __init__(self, state: Struct) -> None:
        self.entry, self.state = entry_point(_KERNELS[type(state)], state.numba_type, types.int64), state


class StepGraph:
    """Steps run in the order in which they are added. The costs are for one frame of one channel."""

    def __init__(self, channels: int) -> None:
        self.channels = channels
        self.lines: list[Line] = []
        self.steps: list[Struct] = []
        self.multiplications = self.memory = 0.0

    def line(self, rate: Fraction) -> Line:
        self.lines.append(Line(rate, self.channels))
        return self.lines[-1]

    def _add(self, step: Struct, multiplications: float | Fraction, memory: float | Fraction) -> None:
        self.steps.append(step)
        self.multiplications += multiplications
        self.memory += memory

    def pick(self, source: Line, target: Line, delay: int) -> Line:
        """`delay` counts samples of the faster line."""
        self._add(
            steps.Pick(source, target, delay), 0, delay * min(source.rate, target.rate) / max(source.rate, target.rate)
        )
        return target

    def delay(self, source: Line, samples: int) -> Line:
        return self.pick(source, self.line(source.rate), samples) if samples else source

    def fir(self, source: Line, taps: NDArray[np.float64], target: Line | None = None) -> Line:
        target = target or self.line(source.rate)
        length = taps.size / (target.rate / source.rate).numerator
        self._add(steps.Fir(source, target, taps), length * target.rate, length)
        return target

    def allpasses(self, source: Line, sections: Sequence[tuple[float, int]]) -> Line:
        if not sections:
            return source
        target = self.line(source.rate)
        memory = sum(delay for _, delay in sections)
        self._add(steps.Allpasses(source, target, sections), 2 * len(sections) * source.rate, memory)
        return target

    def modes(
        self, source: Line, direct: float, poles: NDArray[np.complex128], residues: NDArray[np.complex128]
    ) -> Line:
        target = self.line(source.rate)
        self._add(
            steps.Modes(source, target, direct, poles, residues), (6 * poles.size + 1) * source.rate, 2 * poles.size
        )
        return target

    def lattice(self, sources: list[Line], angles: NDArray[np.float64]) -> list[Line]:
        targets = [self.line(source.rate) for source in sources]
        self._add(steps.Lattice(sources, targets, angles), 4 * angles.size * sources[0].rate, angles.size - 1)
        return targets

    def mix(self, sources: list[Line], matrix: NDArray[np.float64]) -> list[Line]:
        targets = [self.line(sources[0].rate) for _ in matrix]
        self._add(steps.Mix(sources, targets, matrix), matrix.size * sources[0].rate, 0)
        return targets
