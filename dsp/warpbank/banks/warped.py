"""The `warped` bank: a DFT filter bank whose delays are allpass filters."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from .._core import Automatic, Choice, WarpbankError
from ..design import STRUCTURES, compensators, design_prototype, published_cost, structure_cost
from ..kernels import WARPED_KERNELS, Branches, Warped
from .base import Cost, Doubles
from .warped_family import WarpedFamily

_MOST_BRANCH_COST = Cost(100_000, 2**22)


def _leakage(prototype: Doubles, size: int) -> Doubles:
    """Analysis and synthesis each filter once, so a band responds with the prototype's power."""
    power = np.abs(np.fft.fft(prototype)[:: prototype.size // size]) ** 2 / size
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
        self.window, hop = self._prototype()
        sections = self.window.size - 1
        self._branched, self._kind = self.structure != "post-filter", self.compensation
        if self._branched and self._kind not in ("cascade", "allpass"):
            self._kind = "cascade"
            self.notices += (f"the {self.structure} structure uses the cascade compensator, not {self.compensation!r}",)
        self._compensate(sections, self._kind, least_depth=int(self._branched))
        self.latency = self.compensator.latency + self.allpass.tap_delay * sections
        self._lay_out_bands(hop, _leakage(self.window, self.size))
        if self._branched and np.greater(self._synthesis_cost(), _MOST_BRANCH_COST).any():
            raise WarpbankError(
                f"the {self.structure} structure is too costly with {sections} sections at depth "
                f"{self.compensator.depth:g}; lower bank.size or bank.depth, or use the post-filter structure"
            )

    def _prototype(self) -> tuple[Doubles, int]:
        return design_prototype(self.allpass, self.size, self.overlap, None if self.hop == "auto" else self.hop)

    @classmethod
    def check(cls, settings: Mapping[str, Any]) -> None:
        super().check(settings)
        if settings["hop"] != "auto" and settings["hop"] > settings["size"] // 2:
            raise WarpbankError(f"bank.hop must be at most half of bank.size, {settings['size'] // 2}")

    def start(self, channels: int) -> Warped:
        taps = np.arange(self.window.size)
        waiting = self._branched * self.allpass.order * int(self.compensator.depth) * taps[::-1]
        synthesis = self._chain(channels, self.allpass.tap_delay * taps + waiting)
        chained = self.structure == "chained"
        branches = Branches(synthesis, self.compensator.section, chained, channels) if self._branched else None
        return Warped(self._front_end(channels, not self._branched), synthesis, self.bands.hop, branches)

    def _structure_cost(self, structure: str, design: compensators.Compensator) -> Cost:
        shape = self.window.size, self.bands.hop, int(design.depth)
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
        taps, depth = self.window.size, self.compensator.depth if self.compensator.section else None
        cascade = compensators.sectioned(self.allpass, taps - 1, depth, recursive=False, safe=False)
        costs = {}
        for name in STRUCTURES:
            table_1 = published_cost(name, taps, int(cascade.depth)) if self.allpass.order == 1 else (None, None)
            published = dict(zip(("published_multiplications", "published_memory"), table_1, strict=True))
            costs[name] = {"depth": cascade.depth, **self._structure_cost(name, cascade)._asdict(), **published}
        return costs

    def choices(self) -> dict[str, Any]:
        return {**super().choices(), "hop": self.bands.hop, "compensation": self._kind}
