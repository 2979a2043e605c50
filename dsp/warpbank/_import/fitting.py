"""Choosing the cheapest bank that follows a curve closely, by measuring it."""

from typing import Any

import numpy as np

from .._analysis import linear_part
from .._presets import FORMAT, Preset
from ..design import sample_curve
from .reading import Reading

_BANK = {"kind": "warped-fir", "phase": "minimum"}  # no latency, and no ringing ahead of a transient
_SIZES = (64, 128, 256, 512)
_WARPS = (0.8, 0.87, 0.92)
_RATES = (44_100, 48_000)
_LOW_HZ, _HIGH_HZ = 20, 18_000
_AIM_DB = 0.15
_GOOD_DB = 0.25
_FRAMES = 2**15


def _error_db(bank: dict[str, Any], points: Any, sample_rate: int) -> float:
    preset = Preset({"format": FORMAT, "bank": bank, "plugins": [{"type": "eq", "points": points}]})
    taps = linear_part(preset, sample_rate, 1).responses()[0, 0]
    hz = np.fft.rfftfreq(_FRAMES, 1 / sample_rate)
    response_db = 20 * np.log10(np.abs(np.fft.rfft(taps, _FRAMES)) + 1e-30)
    errors = response_db - sample_curve(preset._plugins[0].settings["points"], hz)
    return float(np.abs(errors[(hz >= _LOW_HZ) & (hz <= _HIGH_HZ)]).max())


def fitting_bank(reading: Reading, plugins: list[dict[str, Any]]) -> dict[str, Any]:
    curves = [plugin["points"] for plugin in plugins if plugin["type"] == "eq"]
    if not curves:
        return _BANK
    tried: list[tuple[float, dict[str, Any]]] = []
    for size in _SIZES:
        for warp in _WARPS:
            bank = {**_BANK, "size": size, "warp": warp}
            tried.append((max(_error_db(bank, points, rate) for points in curves for rate in _RATES), bank))
        error_db, bank = min(tried, key=lambda trial: trial[0])
        if error_db <= _AIM_DB:
            break
    if error_db > _GOOD_DB:
        reading.note(f"the curve has detail finer than any bank, and is met only within {error_db:.1f} dB")
    return bank
