"""The `cosine` bank: bands of any feasible rational widths, each sampled at exactly its own rate."""

import math
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._core import Automatic, Param, Toggle, WarpbankError, is_list, within
from ..design import LARGEST_DENOMINATOR, cosine, fault, fir_gain, lower_edges, nearest_feasible
from ..kernels import Line, StepGraph
from .base import Doubles
from .multirate_family import MultirateFamily, Slice
from .stored import stored

_AUTO_SPANS = 12  # the delay, in samples of the narrowest band: about 70 dB
_FEWEST_SPANS = 2


def _fraction(value: Any) -> Fraction | None:
    if within(value, 0, 1):
        nearest = Fraction(float(value)).limit_denominator(LARGEST_DENOMINATOR)
        return nearest if math.isclose(nearest, value) else None
    match value.replace(" ", "").split("/") if isinstance(value, str) and len(value) < 16 else None:
        case [up, down] if up.isdecimal() and down.isdecimal() and int(down):
            return Fraction(int(up), int(down))
    return None


class WidthsParam(Param[tuple[str, ...]]):
    def _allowed(self) -> str:
        return f'a list of two or more fractions such as ["2/3", "1/3"], with denominators up to {LARGEST_DENOMINATOR}'

    def _parse(self, value: Any) -> tuple[str, ...] | None:
        widths = [_fraction(item) for item in value] if is_list(value) else []
        usable = all(width and width < 1 and width.denominator <= LARGEST_DENOMINATOR for width in widths)
        return tuple(map(str, widths)) if usable and len(widths) > 1 else None


def _spelled(widths: Sequence[Fraction]) -> str:
    return "[" + ", ".join(f'"{width}"' for width in widths) + "]"


class CosineBank(MultirateFamily):
    widths = WidthsParam(["2/7", "2/7", "2/7", "1/7"], help="Each band's share of the spectrum, from the bass up")
    taps = Automatic(8, 1024, "taps", whole=True, help="The delay plus one: more gives sharper bands and less error")
    refine = Toggle(True, help="Optimise every tap, starting from the cosine-modulated filters")

    def __init__(self, settings: Mapping[str, Any], sample_rate: float, safe: bool) -> None:
        super().__init__(settings, sample_rate, safe)
        self.shares = shares = tuple(map(Fraction, self.widths))
        self.latency = math.ceil(_AUTO_SPANS / min(shares)) if self.taps == "auto" else self.taps - 1
        self.settle = 2 * self.latency + 1
        self._refined = self.refine and cosine.can_refine(shares, self.latency)
        if self.refine and not self._refined:
            self.notices = ("this cosine bank has too many taps to refine; lower bank.taps, or set bank.refine false",)
        design = cosine.refined_filters if self._refined else cosine.modulated_filters
        self.filters, self._modulations = stored(design, shares, self.latency), cosine.modulations(shares)
        bands = zip(lower_edges(shares), shares, self._modulations, strict=True)
        self._lay_out_bands([Slice(edge + width / 2, width, found.is_reversed) for edge, width, found in bands])

    @classmethod
    def check(cls, settings: Mapping[str, Any]) -> None:
        widths = [Fraction(width) for width in settings["widths"]]
        if sum(widths) != 1:
            raise WarpbankError(f"bank.widths must add up to 1, not {sum(widths)}")
        for index, (edge, width) in enumerate(zip(lower_edges(widths), widths, strict=True)):
            if cause := fault(edge, width):
                raise WarpbankError(
                    f"bank.widths: band {index} (counting from 0), of width {width}, {cause}; "
                    f"a feasible list near this one is {_spelled(nearest_feasible(widths))}"
                )
        fewest = math.ceil(_FEWEST_SPANS / min(widths)) + 1
        if settings["taps"] != "auto" and settings["taps"] < fewest:
            raise WarpbankError(f"bank.taps must be at least {fewest} for a band of width {min(widths)}")

    def _gains(self, omega: Doubles) -> Doubles:
        """Expanding by R makes R images of a sine, each R times smaller."""
        gains = []
        for taps, width in zip(self.filters, self.shares, strict=True):
            images = (omega + 2 * np.pi * np.arange(width.numerator)[:, None]) / width.numerator
            gains.append(np.linalg.norm(fir_gain(taps, images), axis=0) / width.numerator)
        return np.array(gains)

    def _analyse(self, graph: StepGraph, source: Line) -> list[list[Line]]:
        bands = zip(self.filters, self.shares, strict=True)
        return [[graph.fir(source, taps, graph.line(width))] for taps, width in bands]

    def _synthesise(self, graph: StepGraph, bands: list[list[Line]]) -> Line:
        output = graph.line(Fraction(1))
        for (band,), taps in zip(bands, self.filters, strict=True):
            graph.fir(band, taps[::-1], output)
        return output

    def choices(self) -> dict[str, Any]:
        return {
            "taps": self.latency + 1,
            "refine": self._refined,
            "k": [found.k for found in self._modulations],
            "theta_degrees": [45 * found.phase_sign for found in self._modulations],
        }

    def coefficients(self) -> dict[str, NDArray[Any]]:
        arrays: dict[str, NDArray[Any]] = {"ratios": np.array([width.as_integer_ratio() for width in self.shares])}
        for index, taps in enumerate(self.filters):
            arrays |= {f"analysis_{index}": taps, f"synthesis_{index}": taps[::-1]}
        return arrays
