"""What the critically sampled banks share: each wires its filters from steps, and one kernel runs them."""

import math
from abc import abstractmethod
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ..kernels import MULTIRATE_KERNELS, Band, Line, MultirateBank, StepGraph
from .base import Bands, Bank, Cost, Doubles, control_step


class Slice(NamedTuple):
    """A band. Frequencies are fractions of the Nyquist frequency."""

    center: Fraction
    rate: Fraction  # against the input's
    is_reversed: bool = False


class MultirateFamily(Bank):
    """A subclass designs its filters, sets `latency` and `settle`, and then calls `_lay_out_bands`."""

    kernels = MULTIRATE_KERNELS
    has_real_bands = True  # that fill their rate, so that each centre falls at a quarter of it

    settle: int

    @abstractmethod
    def _gains(self, omega: Doubles) -> Doubles:
        """[band, frequency]: the amplitude in each band, for a sine of amplitude 1."""

    @abstractmethod
    def _analyse(self, graph: StepGraph, source: Line) -> list[list[Line]]:
        """For each band, its real part, and its imaginary part if it has one."""

    @abstractmethod
    def _synthesise(self, graph: StepGraph, bands: list[list[Line]]) -> Line: ...

    def _lay_out_bands(self, slices: Sequence[Slice]) -> None:
        self.slices = tuple(slices)
        centers, rates = np.array([(band.center, band.rate) for band in slices], float).T
        self._scales = 1 / np.diagonal(self._gains(np.pi * centers))
        rates_hz, centers_hz = rates * self.sample_rate, centers * self.sample_rate / 2
        # The bands at 0 Hz and at Nyquist read a constant of 1 as 0 dB.
        widths_hz = rates_hz / (2 if self.has_real_bands else np.where(centers % 1, 1, 4))
        period = math.lcm(*(band.rate.denominator for band in slices))
        powers = self.band_shapes(centers_hz).T ** 2
        leakage = powers / powers.sum(axis=1, keepdims=True)
        self.bands = Bands(centers_hz, widths_hz, rates_hz, control_step(self.sample_rate), period, leakage)

    def _wire(self, channels: int) -> tuple[StepGraph, int, tuple[Line, Line], list[list[Line]]]:
        graph = StepGraph(channels)
        source = graph.line(Fraction(1))
        bands = self._analyse(graph, source)
        analysis_steps = len(graph.steps)
        return graph, analysis_steps, (source, self._synthesise(graph, bands)), bands

    def start(self, channels: int) -> MultirateBank:
        graph, analysis_steps, ends, lines = self._wire(channels)
        bands = [
            Band(parts, scale, self.has_real_bands, band.is_reversed)
            for parts, scale, band in zip(lines, self._scales, self.slices, strict=True)
        ]
        return MultirateBank(graph, analysis_steps, ends, bands, self.bands.step)

    def memory(self) -> int:
        return self.settle + 2 * self.bands.step

    def band_shapes(self, hz: Doubles) -> Doubles:
        shapes: Doubles = self._gains(2 * np.pi * hz / self.sample_rate) * self._scales[:, None]
        return shapes

    def cost(self) -> Cost:
        graph = self._wire(1)[0]
        return Cost(round(graph.multiplications, 1), round(graph.memory))
