"""The `warped-fir` bank: the same bands as one time-varying filter, with nothing decimated."""

import functools
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._core import Choice, WarpbankError
from .._jit import PHASES
from ..design import compensators, fir
from ..kernels import WARPED_FIR_KERNELS, TapDesign, WarpedFir
from .base import Cost, Doubles
from .warp_setting import is_unpaired
from .warped_family import WarpedFamily


@functools.lru_cache(maxsize=32)
def _tap_design(size: int, phase: str, middle: int) -> tuple[tuple[Doubles, Doubles], TapDesign, Doubles]:
    """The maps from gains to taps, the same as the kernel takes them, and the bands' leakage."""
    bands = size // 2 + 1
    if phase == "minimum":  # joined in dB, the gains are met at the centres
        maps = fir.minimum_phase_maps(size)
        return maps, TapDesign(*maps), np.eye(bands)
    to_taps = fir.linear_phase_map(size, middle)
    responses = np.cos(np.outer(np.linspace(0, np.pi, bands), np.arange(size + 1) - middle))
    maps = np.zeros((0, 0)), to_taps
    return maps, TapDesign(*maps), responses @ to_taps.T


class WarpedFirBank(WarpedFamily):
    kernels = WARPED_FIR_KERNELS
    has_subbands = False

    phase = Choice("linear", ["linear", "minimum"], help="Minimum phase needs no compensator, and has no latency")

    def __init__(self, settings: Mapping[str, Any], sample_rate: float, safe: bool) -> None:
        super().__init__(settings, sample_rate, safe)
        if self.phase == "linear":
            self._compensate(self._fewer_sections(self.size // 2))
        else:
            self._sections, self.compensator = 0, compensators.Compensator(0, 0, 0, 0)
            self.latency, self.is_exact = self.allpass.tap_delay * self.size, True
            if self.max_latency_ms != "off" and (least_ms := self._in_ms(self.latency)) > self.max_latency_ms:
                raise self._too_slow(least_ms, "lower bank.size, or use a warp with one pole")
        self._set_window(fir.hann(2 * self._sections or self.size), self.size + 1)
        self._maps, self._design, leakage = _tap_design(self.size, self.phase, self._sections)
        self._lay_out_bands(1, leakage)

    @classmethod
    def check(cls, settings: Mapping[str, Any]) -> None:
        super().check(settings)
        if is_unpaired(settings):
            raise WarpbankError("bank.warp: unpaired poles are for analysing subbands; use bank.kind 'warped'")

    def start(self, channels: int) -> WarpedFir:
        return WarpedFir(self._front_end(channels), self._design)

    def cost(self) -> Cost:
        """With levels measured at every fourth frame, and gains that move."""
        analysis, post_filter = self._analysis_cost(PHASES), self._post_filter_cost()
        redesign = sum(matrix.size for matrix in self._maps) / self.bands.step
        multiplications = analysis.multiplications + 2 * self.window.size + redesign + post_filter.multiplications
        return Cost(round(multiplications, 1), analysis.memory + post_filter.memory)

    def coefficients(self) -> dict[str, NDArray[Any]]:
        return {**super().coefficients(), "to_spectrum": self._maps[0], "to_taps": self._maps[1]}
