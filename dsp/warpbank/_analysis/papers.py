"""The five papers' examples, measured on the running kernels, beside what the papers say."""

from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._presets import Preset
from ..banks import BANKS, Bank, Doubles, MultirateFamily, WarpedBank
from ..design import stop_edges
from .impulses import impulse_responses
from .report import aliasing, group_delay, null_db, overall_response
from .subbands import analyze

_RATE = 48_000
_OMEGA = np.linspace(0, np.pi, 8193)
_EXAMPLE_1, _EXAMPLE_2 = ["2/7", "2/7", "2/7", "1/7"], ["1/2", "1/4", "3/16", "1/16"]
_TABLES_2_AND_3 = (  # example, widths, taps, peak-to-peak error, aliasing error
    (1, _EXAMPLE_1, 34, 6.67e-2, 3.00e-2),
    (1, _EXAMPLE_1, 42, 3.06e-2, 1.20e-2),
    (1, _EXAMPLE_1, 62, 6.45e-3, 4.36e-3),
    (1, _EXAMPLE_1, 82, 4.04e-3, 9.15e-4),
    (2, _EXAMPLE_2, 100, 1.26e-2, 6.55e-3),
    (2, _EXAMPLE_2, 170, 3.93e-3, 3.87e-3),
)


class Figure(NamedTuple):
    case: str
    figure: str
    measured: float
    published: float | str | None = None  # words where the paper has no number, and None where it is silent


def _preset(**bank: Any) -> Preset:
    return Preset({"format": 1, "bank": bank})


def _bank(**settings: Any) -> Bank:
    part = _preset(**settings)._bank
    return BANKS[part.kind](part.settings, _RATE, False)


def _db(amplitude: Any) -> float:
    return float(20 * np.log10(amplitude))


def _spectrum(taps: NDArray[Any]) -> NDArray[np.complex128]:
    """At `_OMEGA`."""
    return np.fft.fft(taps, 2 * _OMEGA.size - 2)[..., : _OMEGA.size]


def _analysis_filters(frames: int, **settings: Any) -> list[Doubles]:
    """Of a bank with real bands, with a gain of 1 at each centre.

    An impulse at frame t gives sample n of a band the value of tap n·M - t·R, so M impulses show every tap.
    """
    period = _bank(**settings).bands.hop
    bands = analyze(np.eye(frames, period), _RATE, _preset(**settings))
    assert isinstance(bands._bank, MultirateFamily)
    filters = []
    for signal, band in zip(bands.signals, bands._bank.slices, strict=True):
        up, down = band.rate.as_integer_ratio()
        n, t = np.ogrid[: len(signal), :down]
        taps = np.zeros(len(signal) * down)
        taps[n * down - t * up] = signal[:, :down].real * (-1) ** (n * band.is_reversed)
        filters.append(taps / up)
    return filters


def _cosine() -> Iterator[Figure]:
    for example, widths, taps, ripple, alias in _TABLES_2_AND_3:
        for refine in (False, True):
            case = f"cosine, example {example}, {taps} taps, {'refined' if refine else 'eq. 13'}"
            settings = {"kind": "cosine", "widths": widths, "taps": taps, "refine": refine}
            responses = impulse_responses(_bank(**settings))
            yield Figure(case, "peak-to-peak error", np.ptp(np.abs(overall_response(responses))), ripple)
            yield Figure(case, "aliasing error", aliasing(responses).max(), alias)
            filters = zip(_analysis_filters(taps, **settings), stop_edges(list(map(Fraction, widths))), strict=True)
            peaks = [np.abs(_spectrum(h))[(low >= _OMEGA) | (high <= _OMEGA)].max() for h, (low, high) in filters]
            yield Figure(case, "attenuation, dB", -_db(max(peaks)))


def _allpass_dft() -> Iterator[Figure]:
    for design, degrees, delay in (("I", [2, 4, 4, 8, 8, 16, 16, 0], 135), ("II", [2, 4, 4, 8, 8, 16, 32, 0], 599)):
        case = f"allpass-dft, size 8, design {design}"
        responses = impulse_responses(_bank(kind="allpass-dft", design=design, degrees=degrees))
        ripple, alias = np.ptp(np.abs(overall_response(responses))), aliasing(responses).max()
        yield Figure(case, "delay", int(np.abs(responses.mean(axis=0)).argmax()), delay)
        yield Figure(case, "peak-to-peak error", ripple, "almost none" if design == "I" else 0)
        yield Figure(case, "aliasing, dB", _db(alias)) if design == "I" else Figure(case, "aliasing error", alias, 0)


def _two_channel() -> Iterator[Figure]:
    for name, case in (
        ("johnston", "Johnston type, 64 taps"),
        ("lattice", "lattice, 64 taps"),
        ("iir", "IIR, order 32"),
    ):
        settings = {"kind": "qmf-tree", "filter": name, "levels": 1}
        lowpass, responses = _analysis_filters(4000, **settings)[0], impulse_responses(_bank(**settings))
        gains = np.abs(_spectrum(lowpass))
        yield Figure(case, "attenuation from 0.586π, dB", _db(gains[0] / gains[0.586 * np.pi <= _OMEGA].max()))
        ripple_db = 20 * np.abs(np.log10(np.abs(overall_response(responses)))).max()
        yield Figure(case, "ripple, ±dB", ripple_db, {"johnston": "under 0.01", "lattice": "none"}.get(name))
        if name == "iir":
            delays = group_delay(lowpass[None])
            yield Figure(
                case, "lowpass's group delay to π/2, spread", np.ptp(delays[: delays.size // 2 + 1]), "under 0.02"
            )
            yield Figure(case, "bank's group delay, spread", np.ptp(group_delay(responses)))
    for bits, angles in (("exact", "exact angles"), (12, "angles rounded to 12 bits")):
        tree = _bank(kind="qmf-tree", filter="lattice", levels=3, angle_bits=bits)
        yield Figure(
            f"lattice, three levels, {angles}", "null, dB", null_db(impulse_responses(tree), tree.latency), "perfect"
        )


def _warped_bands() -> Iterator[Figure]:
    """Against Kappelan, Strauß and Vary's eqs. 16 and 24, with the phase of their eqs. 18 and 19."""
    for name, warp, poles in (("a = 0.5", 0.5, [0.5]), ("poles ±0.5j", [[0.5, 90]], [0.5j, -0.5j])):
        bands = analyze(np.eye(1, 1000)[0], _RATE, _preset(size=32, warp=warp, hop=1))
        assert isinstance(bands._bank, WarpedBank)
        radii, offsets = np.abs(poles), _OMEGA[:, None] - np.angle(poles)
        phase = -_OMEGA - 2 * np.arctan(radii * np.sin(offsets) / (1 - radii * np.cos(offsets))).sum(axis=1)
        window, shifted = bands._bank.window, -phase - 2 * np.pi * np.arange(17)[:, None] / 32
        closed = (
            np.polyval(window[::-1], np.exp(-1j * shifted)) * np.exp(-31j * (len(poles) - 1) * _OMEGA) / window.sum()
        )
        measured = _spectrum(np.array(bands.signals)) / np.r_[1, np.full(15, 2), 1][:, None]
        yield Figure(
            f"warped, size 32, {name}",
            "bands against the closed form, dB",
            _db(np.abs(measured - closed).max()),
            "equal",
        )


class _OneSectionLonger(WarpedBank):
    """No size and overlap give 24 sections, so a prototype of 24 taps gets one more, of zero."""

    def _compensate(self, counts: Sequence[int]) -> None:
        super()._compensate([counts[-1] + 1])

    def _prototypes(self) -> tuple[Doubles, Doubles, int]:
        analysis, synthesis, hop = super()._prototypes()
        return np.append(analysis, 0), np.append(synthesis, 0), hop


def _structures() -> Iterator[Figure]:
    case, responses = "warped, a = 0.3, 24 sections, depth 8", {}
    for structure in ("post-filter", "chained", "direct"):
        preset = _preset(size=8, overlap=3, hop=1, warp=0.3, compensation="cascade", depth=8, structure=structure)
        bank = _OneSectionLonger(preset._bank.settings, _RATE, False)
        responses[structure] = _spectrum(impulse_responses(bank)[0])
        error = np.abs(responses[structure] - np.exp(-1j * bank.latency * _OMEGA)).max()
        yield Figure(
            case, f"peak error of {structure}, dB", _db(error), "equalised" if structure == "post-filter" else None
        )
    for other in ("post-filter", "chained"):
        yield Figure(
            case, f"{other} against direct, dB", _db(np.abs(responses[other] - responses["direct"]).max()), "equivalent"
        )


_PAPERS: tuple[Callable[[], Iterator[Figure]], ...] = (_cosine, _allpass_dft, _two_channel, _warped_bands, _structures)


def figures() -> list[Figure]:
    return [row._replace(measured=float(row.measured)) for paper in _PAPERS for row in paper()]
