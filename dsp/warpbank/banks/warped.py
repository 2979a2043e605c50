"""The `warped` bank: a DFT filter bank whose delays are allpass filters."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._core import Automatic, Choice, WarpbankError
from ..design import STRUCTURES, compensators, design_prototype, published_cost, structure_cost, unequal_prototypes
from ..kernels import WARPED_KERNELS, Branches, Warped
from .base import Cost, Doubles
from .warp_setting import is_unpaired
from .warped_family import WarpedFamily

_MOST_BRANCH_COST = Cost(100_000, 2**22)


def _leakage(analysis: Doubles, synthesis: Doubles, size: int) -> Doubles:
    """Each filters once, so a band responds with the product of the two prototypes' spectra."""
    product = np.fft.fft(analysis) * np.fft.fft(synthesis, analysis.size).conj()
    power = product.real[:: analysis.size // size] / size
    centre, band = np.ogrid[: size // 2 + 1, : size // 2 + 1]
    mirrored = power[(centre + band) % size] * (band % (size // 2) != 0)
    leakage: Doubles = power[(centre - band) % size] + mirrored
    return leakage


class WarpedBank(WarpedFamily):
    kernels = WARPED_KERNELS

    overlap = Choice(1, [1, 2, 3, 4], help="The prototype's length, in sizes: longer gives sharper bands")
    hop = Automatic(1, 256, "samples", whole=True, help="The decimation of the subbands")
    structure = Choice("post-filter", STRUCTURES, help="Where the compensator stands; the others cost more")
    mapping = Choice("single", ["single", "multiple"], help="With K poles, multiple makes each band a comb of K teeth")

    def __init__(self, settings: Mapping[str, Any], sample_rate: float, safe: bool) -> None:
        super().__init__(settings, sample_rate, safe)
        self._branched = self.structure != "post-filter"
        self._least_depth = int(self._branched)
        if self._branched and self._kind not in ("cascade", "allpass"):
            self._kind = "cascade"
            self.notices += (f"the {self.structure} structure uses the cascade compensator, not {self.compensation!r}",)
        whole_overlaps = range(self.size - 1, self.overlap * self.size, self.size)
        self._compensate([*self._fewer_sections(self.size - 2), *whole_overlaps])
        analysis, self.synthesis_window, hop = self._prototypes()
        self._set_window(analysis, self.size)
        self._lay_out_bands(hop, _leakage(self.window, self.synthesis_window, self.size))
        if self._branched and np.greater(self._synthesis_cost(), _MOST_BRANCH_COST).any():
            raise WarpbankError(
                f"the {self.structure} structure is too costly with {self._sections} sections at depth "
                f"{self.compensator.depth:g}; lower bank.size or bank.depth, or use the post-filter structure"
            )

    def _prototypes(self) -> tuple[Doubles, Doubles, int]:
        """For analysis and for synthesis, and the hop."""
        if overlap := (self._sections + 1) // self.size:
            asked = None if self.hop == "auto" else self.hop
            prototype, hop = design_prototype(self.allpass, self.size, overlap, asked)
            return prototype, prototype, hop
        if self.hop not in ("auto", 1):
            raise WarpbankError(
                f"bank.max_latency_ms: a bank that short would alias at a hop of {self.hop}; set bank.hop to 'auto'"
            )
        return *unequal_prototypes(self.size, self._sections), 1

    @classmethod
    def check(cls, settings: Mapping[str, Any]) -> None:
        super().check(settings)
        if settings["hop"] != "auto" and settings["hop"] > settings["size"] // 2:
            raise WarpbankError(f"bank.hop must be at most half of bank.size, {settings['size'] // 2}")
        if is_unpaired(settings) and settings["max_latency_ms"] != "off":
            raise WarpbankError("bank.max_latency_ms: unpaired poles have no output, and so no latency; leave it out")

    def start(self, channels: int) -> Warped:
        taps = np.arange(self.synthesis_window.size)
        unused = self._last_tap - self._sections  # leading taps that weigh nothing
        waiting = self._branched * self.allpass.order * int(self.compensator.depth) * taps[::-1]
        synthesis = self._chain(channels, self.allpass.tap_delay * (taps - unused).clip(0) + waiting)
        chained = self.structure == "chained"
        branches = Branches(synthesis, self.compensator.section, chained, channels) if self._branched else None
        front = self._front_end(channels, not self._branched)
        return Warped(front, synthesis, self.synthesis_window, self.bands.hop, branches)

    def _structure_cost(self, structure: str, design: compensators.Compensator) -> Cost:
        shape = self.synthesis_window.size, self.bands.hop, int(design.depth)
        return Cost(*structure_cost(structure, self.allpass, *shape, design.section))

    def _synthesis_cost(self) -> Cost:
        return self._structure_cost(self.structure, self.compensator)

    def cost(self) -> Cost:
        hop = self.bands.hop
        gains_and_inverse = (self.size + self.size * math.log2(self.size)) / hop
        parts = [self._analysis_cost(hop), Cost(gains_and_inverse, 0), self._synthesis_cost()]
        if not self.compensator.section:
            parts.append(self._post_filter_cost())
        return Cost(round(sum(part.multiplications for part in parts), 1), sum(part.memory for part in parts))

    def structure_costs(self) -> dict[str, dict[str, Any]]:
        """Synthesis without the FFT, in each structure, with the cascade at this bank's depth or else at full depth."""
        taps, depth = self.synthesis_window.size, self.compensator.depth if self.compensator.section else None
        cascade = compensators.sectioned(self.allpass, taps - 1, depth, recursive=False, safe=False)
        costs = {}
        for name in STRUCTURES:
            table_1 = published_cost(name, taps, int(cascade.depth)) if self.allpass.order == 1 else (None, None)
            published = dict(zip(("published_multiplications", "published_memory"), table_1, strict=True))
            costs[name] = {"depth": cascade.depth, **self._structure_cost(name, cascade)._asdict(), **published}
        return costs

    def coefficients(self) -> dict[str, NDArray[Any]]:
        return {**super().coefficients(), "synthesis_prototype": self.synthesis_window}

    def choices(self) -> dict[str, Any]:
        return {**super().choices(), "hop": self.bands.hop, "compensation": self._kind}
