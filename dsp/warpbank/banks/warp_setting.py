"""The `warp` key: its spellings, and the poles that each one means."""

import functools
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from .._core import Param, is_list, within
from ..design import LARGEST_POLE, Polar, Warp, bark_coefficient, erb_coefficient, warp_fit
from .base import Doubles

MOST_POLES = 8
_HIGHEST_HZ = 192_000
_COEFFICIENTS: dict[str, Callable[[float], float]] = {"bark": bark_coefficient, "erb": erb_coefficient}
_SCALES: dict[str, Callable[[Doubles], Doubles]] = {
    "bark": lambda hz: hz / (1960 + hz),  # Traunmüller's, without its offset and factor
    "erb": lambda hz: np.log1p(0.00437 * hz),
    "mel": lambda hz: np.log1p(hz / 700),
}


def _pairs(value: Any, most: int, first: tuple[float, float], second: tuple[float, float]) -> Polar | None:
    if not is_list(value) or not 0 < len(value) <= most:
        return None
    if all(is_list(pair) and len(pair) == 2 and within(pair[0], *first) and within(pair[1], *second) for pair in value):
        return tuple((float(x), float(y)) for x, y in value)
    return None


def _poles(value: Any) -> Polar | None:
    return _pairs(value, MOST_POLES, (0, LARGEST_POLE), (-360, 360))


def _scale(value: Any) -> str | Polar | None:
    if isinstance(value, str):
        return value.lower() if value.lower() in _SCALES else None
    points = _pairs(value, 1000, (1e-3, _HIGHEST_HZ), (1e-6, 1e6))
    return points if points and (np.diff(points, axis=0) > 0).all() else None


def _table(table: Mapping[str, Any]) -> dict[str, Any] | None:
    if "focus_hz" in table and table.keys() <= {"focus_hz", "strength"}:
        hz, strength = table["focus_hz"], table.get("strength", 0.5)
        if within(hz, 0, _HIGHEST_HZ) and within(strength, 0, 1):
            return {"focus_hz": float(hz), "strength": float(strength)}
    if "scale" in table and table.keys() <= {"scale", "order"}:
        scale, order = _scale(table["scale"]), table.get("order", 4)
        if scale and within(order, 1, MOST_POLES) and order % 1 == 0:
            return {"scale": scale, "order": int(order)}
    if table.keys() == {"unpaired"} and (poles := _poles(table["unpaired"])):
        return {"unpaired": poles}
    return None


class WarpParam(Param[Any]):
    def _allowed(self) -> str:
        return (
            f"'bark', 'erb', a coefficient within ±{LARGEST_POLE}, 1 to {MOST_POLES} poles "
            f"[[radius, degrees], ...] inside the unit circle, with radii up to {LARGEST_POLE}, "
            "{ focus_hz = Hz, strength = 0 to 1 }, "
            f"{{ scale = 'bark', 'erb', 'mel' or rising [[Hz, position], ...], order = 1 to {MOST_POLES} }}, "
            "or { unpaired = poles }"
        )

    def _parse(self, value: Any) -> Any:
        if isinstance(value, str):
            return value.lower() if value.lower() in _COEFFICIENTS else None
        if isinstance(value, Mapping):
            return _table(value)
        if is_list(value):
            return _poles(value)
        return float(value) if within(value, -LARGEST_POLE, LARGEST_POLE) else None


def is_unpaired(settings: Mapping[str, Any]) -> bool:
    """Whether these are the settings of a bank that can only analyse."""
    return isinstance(settings.get("warp"), dict) and "unpaired" in settings["warp"]


@functools.lru_cache(maxsize=16)
def _fitted(scale: str | Polar, order: int, sample_rate: float) -> Polar:
    """Over points that are evenly spaced on the scale. A list starts from 0 at 0 Hz, and runs on straight."""
    omega = np.pi * np.linspace(0, 1, 2049) ** 2
    hz = omega * sample_rate / (2 * np.pi)
    if isinstance(scale, str):
        positions = _SCALES[scale](hz)
    else:
        knots, values = np.array([(0, 0), *scale]).T
        last_slope = (values[-1] - values[-2]) / (knots[-1] - knots[-2])
        positions = np.interp(hz, knots, values) + last_slope * np.maximum(hz - knots[-1], 0)
    theta = np.linspace(0, np.pi, 257)
    return warp_fit.fit_scale(np.interp(theta, np.pi * positions / positions[-1], omega), theta, order)


def poles_of(setting: Any, sample_rate: float) -> Polar:
    """The setting as [radius, degrees]. A pole off the real axis stands for a pair, unless it is `unpaired`."""
    match setting:
        case {"focus_hz": hz, "strength": strength}:
            return warp_fit.focused(np.pi * min(2 * hz / sample_rate, 1), strength)
        case {"scale": scale, "order": order}:
            return _fitted(scale, order, sample_rate)
        case {"unpaired": poles} | (tuple() as poles):
            return tuple(poles)
    coefficient = _COEFFICIENTS[setting](sample_rate) if isinstance(setting, str) else setting
    return ((abs(coefficient), 180.0 * (coefficient < 0)),)


def resolve_warp(setting: Any, sample_rate: float, multiple: bool = False) -> Warp:
    return Warp.from_polar(poles_of(setting, sample_rate), multiple, paired=not is_unpaired({"warp": setting}))
