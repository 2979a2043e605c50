"""Arithmetic on a bank's bands that several plugins' `prepare` needs."""

from typing import Any

import numpy as np

from . import GainPlugin
from ._arrays import Doubles

_LEAST_SHARE = 1e-4  # -80 dB


def step_share(plugin: GainPlugin, time_constant_ms: Any) -> Any:
    """The share of the remaining way that a one-pole smoother covers in one call."""
    return -np.expm1(-1000 * plugin.step_s / time_constant_ms)


def _edges_hz(plugin: GainPlugin) -> Doubles:
    centers = plugin.centers_hz
    return np.concatenate([[0], (centers[1:] + centers[:-1]) / 2, [plugin.sample_rate / 2]])


def overlap(plugin: GainPlugin) -> Doubles:
    """How many bands hear each frequency. Divide by it to add up band powers."""
    return np.maximum(plugin.widths_hz / np.diff(_edges_hz(plugin)), 1)


def tone_reach(plugin: GainPlugin) -> int:
    """How many bands on each side still carry a tone."""
    return min(2 if np.median(overlap(plugin)) > 1.25 else 1, plugin.band_count // 4)


def share_inside(plugin: GainPlugin, range_hz: tuple[float, float]) -> Doubles:
    """The share of each band that lies in the range, so that a dragged edge moves smoothly."""
    low, high = range_hz
    if low >= plugin.sample_rate / 2:
        plugin.notice(f"the range lies above the Nyquist frequency, {plugin.sample_rate / 2:g} Hz, and is dropped")
    edges = _edges_hz(plugin)
    shares: Doubles = np.diff(np.clip(edges, low, high)) / np.diff(edges)
    return shares


def share_to_db(shares: Doubles) -> Doubles:
    decibels: Doubles = 20 * np.log10(np.maximum(shares, _LEAST_SHARE))
    return decibels
