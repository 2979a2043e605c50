"""`inspect`: a preset's figures, measured by passing impulses through the running kernels."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._core import check_rate, plain
from .._engine import Engine
from .._presets import Preset, PresetLike, load_preset
from ..banks import Bank, Doubles, UnpairedAnalysis, WarpedBank, WarpedFamily, is_unpaired
from ..kernels import LEAST_GAIN_DB
from .impulses import channel_responses, fixed_gains, impulse_responses

_FLOOR = 1e-30
_STEP_DB = 30
_CURVE_POINTS = 129  # for each way of spacing them


def _decibels(power: Any) -> Any:
    return np.round(10 * np.log10(np.maximum(power, _FLOOR)), 4).tolist()


def alias_db(responses: Doubles) -> float:
    """What varies with the impulse's phase, against what does not: the figure that white noise would give."""
    steady = responses.mean(axis=0)
    return float(_decibels(((responses - steady) ** 2).mean(axis=0).sum() / max((steady**2).sum(), _FLOOR)))


def null_db(responses: Doubles, latency: int) -> float:
    """The error against the delayed input, for white noise."""
    error = responses.copy()
    error[:, latency] -= 1
    return float(_decibels((error**2).mean(axis=0).sum()))


def _points(responses: Doubles) -> int:
    return 1 << max(13, (4 * responses.shape[1]).bit_length())


def overall_response(responses: Doubles) -> NDArray[np.complex128]:
    """From 0 Hz to Nyquist, without the aliasing."""
    return np.fft.rfft(responses.mean(axis=0), _points(responses))


def group_delay(responses: Doubles) -> Doubles:
    """In samples, at the frequencies of `overall_response`."""
    timed = overall_response(responses * np.arange(responses.shape[1]))
    delay: Doubles = (timed / (overall_response(responses) + _FLOOR)).real
    return delay


def aliasing(responses: Doubles) -> Doubles:
    """The root of the summed powers of all alias terms, at the output frequencies of `overall_response`.

    This is the peak aliasing of Löllmann and Vary, eq. 7, and the aliasing error of Argenti and others.
    """
    period, length = responses.shape
    varying, times = responses - responses.mean(axis=0), np.arange(length)
    by_output_phase = (varying[(phase - times) % period, times] for phase in range(period))
    power = sum(np.abs(np.fft.rfft(row, _points(responses))) ** 2 for row in by_output_phase)
    amplitude: Doubles = np.sqrt(power / period)
    return amplitude


def _sharpness(bank: WarpedFamily) -> dict[str, float]:
    """The noise bandwidth of the middle band, in band spacings, and how far a step in the gains there overshoots."""
    above_middle = np.arange(bank.size // 2 + 1) - bank.size // 4
    gains_db = np.array([np.where(above_middle == 0, 0, LEAST_GAIN_DB), np.where(above_middle > 0, 0, -_STEP_DB)])
    band, step = (np.abs(overall_response(one)) for one in channel_responses(bank, [fixed_gains(bank, gains_db)], 2))
    spacings = bank.allpass.warped(np.linspace(0, np.pi, band.size)) * bank.size / (2 * np.pi * bank.allpass.teeth)
    width = np.trapezoid((band / band.max()) ** 2, spacings)
    return {"band_width": round(float(width), 4), "overshoot_db": max(0.0, float(_decibels(step.max() ** 2)))}


@dataclass(frozen=True, eq=False)
class Inspection:
    """A report, and what plots and exports need besides."""

    report: dict[str, Any]
    bank: Bank | UnpairedAnalysis
    hz: Doubles  # evenly spaced, up to Nyquist
    curves: dict[str, Doubles]  # over `hz`; none for a bank that only analyses


def _measured(bank: Bank) -> tuple[dict[str, Any], dict[str, Doubles]]:
    flat, unequal = impulse_responses(bank), impulse_responses(bank, unequal_gains=True)
    amplitudes = {
        "magnitude_db": np.abs(overall_response(flat)),
        "flat_alias_db": aliasing(flat),
        "alias_db": aliasing(unequal),
    }
    curves = {key: 10 * np.log10(values**2 + _FLOOR) for key, values in amplitudes.items()}
    curves["group_delay"] = group_delay(flat)
    figures = {
        "null_db": null_db(flat, bank.latency),
        "alias_db": alias_db(unequal),
        "flat_alias_db": alias_db(flat),
        "peak_alias_db": round(float(curves["flat_alias_db"].max()), 4),
        "ripple_db": round(float(np.ptp(curves["magnitude_db"])), 6),
        "peak_gain_db": round(float(curves["magnitude_db"].max()), 4),
        "group_delay_ripple": round(float(np.ptp(curves["group_delay"])), 4),
        "cost": bank.cost()._asdict(),
    }
    if isinstance(bank, WarpedFamily) and getattr(bank, "phase", "") != "minimum":
        figures |= _sharpness(bank)
    if isinstance(bank, WarpedBank):
        figures["structures"] = bank.structure_costs()
    return figures, curves


def _sampled_curves(centers_hz: Doubles, inspection: Inspection) -> dict[str, Any]:
    """Few enough points to print: some even in Hz, some even in bands, and the centres."""
    ends = float(inspection.hz[0]), float(inspection.hz[-1])
    knots = np.union1d(ends, centers_hz)
    by_band = np.interp(np.linspace(0, knots.size - 1, _CURVE_POINTS), np.arange(knots.size), knots)
    hz: Doubles = np.unique(np.round(np.r_[np.linspace(*ends, _CURVE_POINTS), by_band, centers_hz], 3))
    return {
        "hz": hz.tolist(),
        "bands_db": np.round(20 * np.log10(inspection.bank.band_shapes(hz) + 1e-10), 2).tolist(),
        **{key: np.round(np.interp(hz, inspection.hz, y), 4).tolist() for key, y in inspection.curves.items()},
    }


def examine(preset: Preset, sample_rate: float) -> Inspection:
    check_rate(sample_rate)
    part = preset._bank
    report: dict[str, Any] = {
        "name": preset.name,
        "sample_rate": sample_rate,
        "bank": {"kind": part.kind, **part.settings},
        "plugins": [plugin.kind for plugin in preset._plugins if plugin.settings["enabled"]],
    }
    if is_unpaired(part.settings):
        unpaired = UnpairedAnalysis(part.settings, sample_rate)
        centers_hz, rates_hz = unpaired.centers_hz, np.full(unpaired.size, sample_rate / unpaired.hop)
        report["bank"]["hop"] = unpaired.hop
        report |= dict.fromkeys(("latency", "null_db", "alias_db", "flat_alias_db", "ripple_db"))
        report["notices"] = ["unpaired poles serve only for analysis, so there is no output to measure"]
        inspection = Inspection(report, unpaired, np.linspace(-sample_rate / 2, sample_rate / 2, 4097), {})
    else:
        plan = Engine(preset, sample_rate, 2).plan
        centers_hz, rates_hz = plan.bank.bands.centers_hz, plan.bank.bands.rates_hz
        figures, curves = _measured(plan.bank)
        report["bank"] |= plan.bank.choices()
        report |= {"latency": plan.latency, **figures, "notices": list(map(str, plan.notices))}
        inspection = Inspection(report, plan.bank, np.linspace(0, sample_rate / 2, curves["alias_db"].size), curves)
    report["bank"] = plain(report["bank"])
    report |= {"centers_hz": centers_hz.tolist(), "rates_hz": rates_hz.tolist()}
    report["curves"] = _sampled_curves(centers_hz, inspection)
    return inspection


def inspect(preset: PresetLike = "flat", sample_rate: float = 48_000) -> dict[str, Any]:
    """Measure a preset at a rate in Hz. The result is what `warpbank inspect --json` prints.

    `latency` is in samples, and includes the plugins. `centers_hz`, `null_db` (the error against the
    delayed input), `alias_db`, `ripple_db` and the other figures are of the bank alone.
    """
    return examine(load_preset(preset), sample_rate).report
