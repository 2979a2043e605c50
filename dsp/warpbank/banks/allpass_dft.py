"""The `allpass-dft` bank: a uniform DFT bank whose polyphase filters are allpasses (Löllmann and Vary)."""

import functools
import math
from collections.abc import Mapping
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._core import Choice, Number, Param, WarpbankError, is_list, within
from ..design import nth_band
from ..kernels import Line, StepGraph
from .base import LOUD_DB, Doubles, Whole
from .multirate_family import MultirateFamily, Slice
from .stored import stored

_LARGEST_DEGREE = 4096
_MOST_LATENCY = 2**16
_MOST_GAIN_DB = 60.0
_FORGOTTEN = 1e-7


class DegreesParam(Param[Any]):
    def _allowed(self) -> str:
        return f"'auto' or a list of whole numbers from 0 to {_LARGEST_DEGREE}"

    def _parse(self, value: Any) -> Any:
        if isinstance(value, str):
            return "auto" if value.lower() == "auto" else None
        whole = is_list(value) and all(within(item, 0, _LARGEST_DEGREE) and item % 1 == 0 for item in value)
        return tuple(map(int, value)) if whole else None


class AllpassDftBank(MultirateFamily):
    has_real_bands = False

    size = Whole(8, 2, 64, help="The decimation; gives size/2 + 1 bands")
    passband = Number(0.6, 0.1, 0.95, help="The flat share of each band: wider costs attenuation and delay")
    order = Whole(1, 1, 4, help="Allpass sections in each branch")
    design = Choice("I", ["I", "II"], help="II cancels all aliasing at flat gains, for much more delay")
    equalizer = Choice("allpass", ["allpass", "fir"], help="What straightens each branch's phase")
    degrees = DegreesParam("auto", help="The delay that the equaliser spends on each section, branch by branch")
    error_db = Number(-90, -140, -20, "dB", help="The most error that automatic degrees may leave")

    def __init__(self, settings: Mapping[str, Any], sample_rate: float, safe: bool) -> None:
        super().__init__(settings, sample_rate, safe)
        (self.poles,) = stored(nth_band.prototype, self.size, self.passband, self.order)
        self._branches = self._with_degrees()
        self._delays = [sum(degree for _, degree in branch) for branch in self._branches]
        in_series: Any = max if self.design == "I" else sum
        self.latency: int = self.size - 1 + self.size * in_series(self._delays)
        if self.latency > _MOST_LATENCY:
            raise WarpbankError(
                f"this allpass-dft bank would delay by {self.latency} samples, and the most is {_MOST_LATENCY}; "
                "use design I, or a smaller size, order, passband or degrees"
            )
        # An equalised section's group delay is at most d·(1 + c)/(1 - c), and it then rings as a^n does.
        slowest = in_series(sum(d * (2 / (1 - abs(a) ** d) - 1) for a, d in branch) for branch in self._branches)
        ringing = math.log(_FORGOTTEN) / math.log(np.abs(self.poles).max())
        self.settle = self.size * math.ceil(slowest + 2 * ringing + 1)
        self._trim = self._trim_for(safe) if self.equalizer == "fir" else 1.0
        rate = Fraction(1, self.size)
        self._lay_out_bands([Slice(2 * band * rate, rate) for band in range(self.size // 2 + 1)])

    @classmethod
    def check(cls, settings: Mapping[str, Any]) -> None:
        degrees, count = settings["degrees"], settings["size"] * settings["order"]
        if degrees == "auto":
            return
        if len(degrees) != count or degrees[-1] != 0 or 0 in degrees[:-1]:
            raise WarpbankError(
                f"bank.degrees must be 'auto' or {count} numbers (size times order): the last 0, and the rest above 0"
            )
        if settings["equalizer"] == "allpass" and any(degree & (degree - 1) for degree in degrees):
            raise WarpbankError("bank.degrees must be powers of two, unless bank.equalizer is 'fir'")

    def _with_degrees(self) -> list[nth_band.Branch]:
        branches = [self.poles[branch :: self.size].tolist() for branch in range(self.size)]
        if self.degrees != "auto":
            given = iter(self.degrees)
            return [[(a, next(given)) for a in branch] for branch in branches]
        in_series = self.order if self.design == "I" else self.poles.size
        error, power_of_two = 10 ** (self.error_db / 20) / in_series, self.equalizer == "allpass"
        return [[(a, nth_band.least_degree(a, error, power_of_two)) for a in branch] for branch in branches]

    def _trim_for(self, safe: bool) -> float:
        """FIR equalisers of low degree have gain of their own."""
        spectra = np.abs([np.fft.rfft(nth_band.fir_equalized(b), 16 * max(self._delays)) for b in self._branches])
        peak = float((spectra if self.design == "I" else spectra.prod(axis=0)).max())
        if (peak_db := 20 * math.log10(peak)) <= LOUD_DB:
            return 1.0
        cause = f"the FIR equalisers have gain peaks of {peak_db:+.0f} dB"
        if peak_db > _MOST_GAIN_DB:
            raise WarpbankError(f"{cause}; raise bank.degrees")
        self.notices = (f"{cause}{', and are turned down by as much' * safe}; raise bank.degrees",)
        return 1 / peak if safe else 1.0

    def _gains(self, omega: Doubles) -> Doubles:
        gains: Doubles = np.abs(nth_band.band_responses(self.poles, self.size, omega)[: self.size // 2 + 1])
        gains[1 : (self.size + 1) // 2] /= 2  # a complex band takes one of a sine's two halves
        return gains

    @functools.cached_property
    def _transform(self) -> Doubles:
        """The inverse DFT of real values, as a real matrix: each band's real row, then its imaginary one."""
        turns = np.outer(np.arange(1, self.size + 1) // 2, np.arange(self.size)) / self.size
        is_imaginary = (np.arange(self.size) % 2 == 0) & (np.arange(self.size) > 0)
        return np.where(is_imaginary[:, None], np.sin(2 * np.pi * turns), np.cos(2 * np.pi * turns)) / self.size

    def _analyse(self, graph: StepGraph, source: Line) -> list[list[Line]]:
        branches = [
            graph.allpasses(graph.pick(source, graph.line(Fraction(1, self.size)), delay), [(a, 1) for a, _ in branch])
            for delay, branch in enumerate(self._branches)
        ]
        parts = graph.mix(branches, self._transform)
        return [parts[:1], *(parts[at : at + 2] for at in range(1, self.size, 2))]

    def _synthesise(self, graph: StepGraph, bands: list[list[Line]]) -> Line:
        output = graph.line(Fraction(1))
        lines = graph.mix([part for band in bands for part in band], self._trim * np.linalg.inv(self._transform))
        for index, line in enumerate(lines):
            if self.equalizer == "allpass":
                line = graph.allpasses(line, self._allpass_branch(index))
            elif (taps := self._fir_branch(index)).size > 1:
                line = graph.fir(line, taps)
            graph.pick(line, output, self.size * (self._padding(index) + 1) - 1 - index)
        return output

    def _others(self, index: int) -> nth_band.Branch:
        """In design II each branch also takes on what all the others do (eq. 16), so that all end alike."""
        others = self._branches[:index] + self._branches[index + 1 :] if self.design == "II" else []
        return [section for branch in others for section in branch]

    def _padding(self, index: int) -> int:
        """In design I each branch waits for the slowest (eq. 12)."""
        return max(self._delays) - self._delays[index] if self.design == "I" else 0

    def _allpass_branch(self, index: int) -> nth_band.Sections:
        return nth_band.allpass_equalizer(self._branches[index]) + nth_band.allpass_equalized(self._others(index))

    def _fir_branch(self, index: int) -> Doubles:
        return np.convolve(nth_band.fir_equalizer(self._branches[index]), nth_band.fir_equalized(self._others(index)))

    def choices(self) -> dict[str, Any]:
        return {"degrees": [degree for branch in self._branches for _, degree in branch] + [0]}

    def coefficients(self) -> dict[str, NDArray[Any]]:
        arrays: dict[str, NDArray[Any]] = {"synthesis_delays": np.array([self._padding(i) for i in range(self.size)])}
        for index, branch in enumerate(self._branches):
            arrays[f"analysis_{index}"] = np.array([a for a, _ in branch])
            arrays[f"synthesis_{index}"] = (
                self._fir_branch(index) if self.equalizer == "fir" else np.reshape(self._allpass_branch(index), (-1, 2))
            )
        return arrays
