"""What `warped` and `warped-fir` share: their settings, the frequency map, and the compensator."""

import bisect
import functools
import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._core import Automatic, Choice, NumberOr, WarpbankError
from .._jit import BLOCK, PHASES
from ..design import compensators, fir_gain, section_cost
from ..kernels import AllpassChain, FrontEnd, LongFir, SparseCascade
from .base import LOUD_DB, Bands, Bank, Cost, Doubles, control_step
from .warp_setting import WarpParam, is_unpaired, poles_of, resolve_warp

_OVERFLOW_DB = 400.0
_WIDEST = 8  # with size / 8 sections, a band is six spacings wide


def _rounded_up(ms: float) -> float:
    """So that a latency that is named can also be asked for."""
    return math.ceil(100 * ms) / 100 if round(ms, 2) != ms else ms


class WarpedFamily(Bank):
    compiles_early = True

    size = Choice(64, [2**n for n in range(3, 10)], help="Gives size/2 + 1 bands")
    warp = WarpParam("bark", help="How the bands are spaced")
    compensation = Choice("matched", ["matched", "cascade", "allpass", "none"], help="How the phase is equalised")
    depth = Automatic(0, 512, "samples", help="The delay that the compensator spends on each allpass section")
    max_latency_ms = NumberOr("off", 0, 1000, "ms", help="Widens the bands until the bank's delay is at most this")

    window: Doubles  # one weight a tap, for analysis
    compensator: compensators.Compensator

    def __init__(self, settings: Mapping[str, Any], sample_rate: float, safe: bool) -> None:
        super().__init__(settings, sample_rate, safe)
        if is_unpaired(settings):
            raise WarpbankError("bank.warp: unpaired poles give complex sound, so they serve only analyze and inspect")
        self.allpass = resolve_warp(self.warp, sample_rate, settings.get("mapping") == "multiple")
        if isinstance(self.warp, dict) and self.warp.get("focus_hz", 0) > sample_rate / 2:
            self.notices += (f"bank.warp: the focus is moved down to the Nyquist frequency, {sample_rate / 2:g} Hz",)
        self._safe, self._kind, self._least_depth = safe, self.compensation, 0

    @classmethod
    def check(cls, settings: Mapping[str, Any]) -> None:
        if not (isinstance(settings["warp"], tuple) or is_unpaired(settings)):
            return  # every other spelling is made not to fold
        if (fold := resolve_warp(settings["warp"], 1, settings.get("mapping") == "multiple").fold()) is not None:
            raise WarpbankError(
                f"bank.warp: the frequency map folds back at {fold / math.pi:.2f} of the Nyquist frequency, "
                "where the poles give too little group delay; use smaller radii"
            )

    def _compensator(self, sections: int) -> compensators.Compensator:
        depth = None if self.depth == "auto" else max(self.depth, self._least_depth)
        if self._kind == "none":
            return compensators.uncompensated(self.allpass, sections)
        if self._kind == "matched":
            return compensators.matched(self.allpass, sections, depth)
        return compensators.sectioned(self.allpass, sections, depth, self._kind == "allpass", self._safe)

    def _in_ms(self, frames: int) -> float:
        return 1000 * frames / self.sample_rate

    def _latency_ms(self, sections: int) -> float:
        return self._in_ms(self._compensator(sections).latency + self.allpass.tap_delay * sections)

    def _fewer_sections(self, most: int) -> range:
        return range(max(2, self.size // _WIDEST), most + 1)

    def _too_slow(self, least_ms: float, cure: str) -> WarpbankError:
        return WarpbankError(
            f"bank.max_latency_ms: {self.max_latency_ms:g} ms cannot be met at {self.sample_rate:g} Hz; the least "
            f"is {_rounded_up(least_ms):g} ms. For less, {cure}"
        )

    def _compensate(self, counts: Sequence[int]) -> None:
        """Of these rising numbers of sections in the flat response, the most whose latency is allowed."""
        limit = self.max_latency_ms
        fitting = len(counts) if limit == "off" else bisect.bisect(counts, limit, key=self._latency_ms)
        if not fitting:
            cure = "lower bank.size, or use bank.kind 'warped-fir' with bank.phase 'minimum'"
            raise self._too_slow(self._latency_ms(counts[0]), cure)
        self._counts, self._sections = counts, counts[fitting - 1]
        self.compensator = self._compensator(self._sections)
        self.is_exact = self.depth == "auto" and self._kind != "none" and getattr(self, "hop", "auto") == "auto"
        self.latency = self.compensator.latency + self.allpass.tap_delay * self._sections
        peak_db = self.compensator.peak_gain_db
        if peak_db > LOUD_DB:
            cause = f"the cascade compensator at depth {self.compensator.depth:g} has gain peaks of {peak_db:+.0f} dB"
            cure = "raise bank.depth, or use the matched compensator"
            if peak_db > _OVERFLOW_DB and not self._safe:
                raise WarpbankError(f"{cause}, which would overflow; {cure}")
            self.notices += (f"{cause}{', and is turned down by as much' * self._safe}; {cure}",)

    def _set_window(self, window: Doubles, taps: int) -> None:
        """The kernels take at least `taps`, and those past the window's end weigh nothing."""
        self._last_tap, self.window = window.size - 1, np.pad(window, (0, max(0, taps - window.size)))

    def _lay_out_bands(self, hop: int, leakage: Doubles) -> None:
        """A comb is known by its lowest tooth, and is as wide as all of its teeth together."""
        theta = np.linspace(0, np.pi, self.size // 2 + 1)
        turns = range(self.allpass.teeth)
        teeth = [self.allpass.unwarped(np.pi * turn + (np.pi - theta if turn % 2 else theta)) for turn in turns]
        omega, spread = teeth[0], (1 / self.allpass.slope(teeth)).sum(axis=0)
        widths_hz = self.sample_rate * (self.window**2).sum() / self.window.sum() ** 2 * spread
        widths_hz[[0, -1]] /= 4  # these two bands are real, and read a constant of 1 as 0 dB
        widths_hz[-1] *= 1 + (len(teeth) > 1)  # but a comb's top band is calibrated on a sine
        step = control_step(self.sample_rate)
        rates_hz = np.full(omega.size, self.sample_rate / hop)
        self.bands = Bands(omega * self.sample_rate / (2 * np.pi), widths_hz, rates_hz, step, hop, leakage)

    def _chain(self, channels: int, delays: NDArray[np.int64]) -> AllpassChain:
        tile, stride = min(self.bands.step, BLOCK), math.gcd(self.bands.hop, PHASES)
        return AllpassChain(self.allpass.real_poles, self.allpass.pole_pairs, delays, channels, tile, stride)

    @functools.cached_property
    def _post_filter(self) -> compensators.Compensator:
        return compensators.quickest_form(self.compensator, self._sections)

    def _front_end(self, channels: int, post_filter: bool = True) -> FrontEnd:
        design = self._post_filter if post_filter else self.compensator
        filters = (
            LongFir(design.taps, design.taps_delay, channels),
            SparseCascade(design.section if post_filter else [], self._sections, channels),
        )
        chain = self._chain(channels, self.allpass.tap_delay * (self._last_tap - np.arange(self.window.size)).clip(0))
        return FrontEnd(chain, filters, self.window, self.size, self.bands.step, self.allpass.teeth > 1)

    def memory(self) -> int:
        """Time-varying gains can pass two chains' worth."""
        sections = self.window.size - 1
        chains = compensators.chain_memory(self.allpass, sections) + 2 * self.allpass.tap_delay * sections
        return chains + self.compensator.memory + 2 * self.bands.step

    def band_shapes(self, hz: Doubles) -> Doubles:
        theta = self.allpass.warped(2 * np.pi * hz / self.sample_rate)
        folded = np.abs((theta + np.pi) % (2 * np.pi) - np.pi)
        return fir_gain(self.window / self.window.sum(), folded - np.linspace(0, np.pi, self.size // 2 + 1)[:, None])

    def _analysis_cost(self, hop: float) -> Cost:
        """The chain, and every `hop` frames the window and a real FFT."""
        taps, cells = self.window.size, self.allpass.order * (self.window.size - 1)
        transform = taps + self.size * math.log2(self.size)
        return Cost(2 * cells + transform / hop, cells + self.allpass.tap_delay * taps * (taps - 1) // 2)

    def _post_filter_cost(self) -> Cost:
        design = self.compensator
        multiplications, cells = (self._sections * count for count in section_cost(design.section))
        return Cost(multiplications + design.taps.size, cells + design.taps.size + design.taps_delay)

    def coefficients(self) -> dict[str, NDArray[Any]]:
        design = self.compensator
        terms = [
            (stage, is_feedback, delay, value)
            for stage, parts in enumerate(design.section)
            for is_feedback, part in enumerate(parts)
            for delay, value in part
        ]
        return {
            "poles": self.allpass.poles,
            "tap_delay": np.array(self.allpass.tap_delay),
            "prototype": self.window,
            "hop": np.array(self.bands.hop),
            "compensator_fir": np.pad(design.taps, (design.taps_delay, 0)),
            "compensator_section": np.reshape(terms, (-1, 4)),
            "compensator_repeats": np.array(self._sections if terms else 0),
        }

    def choices(self) -> dict[str, Any]:
        poles = [list(pole) for pole in poles_of(self.warp, self.sample_rate)]
        warp = self.allpass.real_poles[0] if self.allpass.order == 1 else poles
        chosen = {"warp": warp, "depth": self.compensator.depth, "full_depth": self.compensator.full_depth}
        if self._sections:
            ends_ms: Any = [_rounded_up(self._latency_ms(self._counts[end])) for end in (0, -1)]
            chosen |= {"sections": self._sections, "latency_range_ms": ends_ms}
        return chosen
