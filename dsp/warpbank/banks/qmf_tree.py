"""The `qmf-tree` bank: two-channel splits, repeated on the low band or on both."""

from collections.abc import Mapping
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._core import Choice, NumberOr
from ..kernels import Line, StepGraph
from .base import Doubles, Whole
from .multirate_family import MultirateFamily, Slice
from .two_channel import Johnston, Paraunitary, Reduced, TwoChannel

Path = tuple[int, ...]
"""The way from the input to a band: 0 through a lowpass, and 1 through a highpass."""


def _slice(path: Path) -> Slice:
    """Each highpass turns the spectrum over, so that the next lowpass takes the upper half."""
    edge, width, is_reversed = Fraction(0), Fraction(1), False
    for is_high in path:
        width /= 2
        is_reversed ^= bool(is_high)
        edge += width * is_reversed
    return Slice(edge + width / 2, width, is_reversed)


class QmfTreeBank(MultirateFamily):
    filter = Choice(
        "johnston", ["johnston", "lattice", "iir"], help="Linear phase, exact reconstruction, or a recursive filter"
    )
    taps = Whole(64, 16, 128, even=True, help="The length of each filter: more gives steeper band edges")
    levels = Whole(3, 1, 6, help="How many times the spectrum is halved")
    split = Choice("octave", ["octave", "uniform"], help="Whether only the low band is split again, or both")
    angle_bits = NumberOr("exact", 4, 24, "bits", whole=True, help="Round the lattice's angles, as fixed point would")

    def __init__(self, settings: Mapping[str, Any], sample_rate: float, safe: bool) -> None:
        super().__init__(settings, sample_rate, safe)
        self._pair: TwoChannel
        if self.filter == "lattice":
            self._pair = Paraunitary(self.taps, None if self.angle_bits == "exact" else self.angle_bits)
        else:
            self._pair = (Johnston if self.filter == "johnston" else Reduced)(self.taps)
        self._paths = sorted(self._leaves(()), key=_slice)
        self.latency = self._delay_below(())
        self.settle = 2 * self.latency + (self._pair.ringing << (self.levels - 1))
        self._lay_out_bands([_slice(path) for path in self._paths])

    def _is_split(self, path: Path) -> bool:
        return len(path) < self.levels and (self.split == "uniform" or not any(path))

    def _leaves(self, path: Path) -> list[Path]:
        return [*self._leaves((*path, 0)), *self._leaves((*path, 1))] if self._is_split(path) else [path]

    def _delay_below(self, path: Path) -> int:
        """In samples of that band."""
        return (self.taps - 1) * (2 ** (self.levels - len(path)) - 1) if self._is_split(path) else 0

    def _gains(self, omega: Doubles) -> Doubles:
        sides = [[self._pair.lowpass_gain(omega * 2**n + np.pi * side) for side in (0, 1)] for n in range(self.levels)]
        return np.array([np.prod([sides[n][side] for n, side in enumerate(path)], axis=0) for path in self._paths])

    def _analyse(self, graph: StepGraph, source: Line) -> list[list[Line]]:
        def leaves(path: Path, line: Line) -> dict[Path, Line]:
            if not self._is_split(path):
                return {path: line}
            low, high = self._pair.split(graph, line)
            return leaves((*path, 0), low) | leaves((*path, 1), high)

        lines = leaves((), source)
        return [[lines[path]] for path in self._paths]

    def _synthesise(self, graph: StepGraph, bands: list[list[Line]]) -> Line:
        def merged(path: Path) -> Line:
            if not self._is_split(path):
                return bands[self._paths.index(path)][0]
            low, high = (*path, 0), (*path, 1)
            waiting = self._delay_below(low) - self._delay_below(high)
            return self._pair.merge(graph, merged(low), graph.delay(merged(high), waiting))

        return merged(())

    def coefficients(self) -> dict[str, NDArray[Any]]:
        return self._pair.coefficients()
