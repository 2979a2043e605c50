"""Private: the `peq` plugin.

    H = input_share + (band_share · s + low_share) / (s² + k·s + 1),    s = (z - 1) / (g · (z + 1))

Each filter is a state-variable filter with trapezoidal integrators, set to the response of one of
Robert Bristow-Johnson's Audio EQ Cookbook.
"""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._core import Param, WarpbankError, checked_settings, is_list
from ..kernels import COEFFICIENTS, INTEGRATORS, SCRATCH, in_lanes, run_filters, set_coefficients
from . import Choice, InsertPlugin, Number, State
from ._arrays import Doubles, Floats

_MOST_FILTERS = 128
_TYPES = ("peak", "low-shelf", "high-shelf", "low-pass", "high-pass", "band-pass", "notch", "all-pass")


class Filter:
    """The keys of one filter."""

    type = Choice("peak", _TYPES, help="The filter's shape")
    hz = Number(1000, 1, 192_000, "Hz", scale="log", help="The centre, or the corner of a pass filter")
    gain_db = Number(0, -60, 40, "dB", help="For peaks and shelves")
    q = Number(math.sqrt(0.5), 0.01, 1000, scale="log", help="Higher is narrower")
    bandwidth_oct = Number(0, 0, 12, "octaves", help="Replaces q, unless it is 0")


class Filters(Param[tuple[dict[str, Any], ...]]):
    def _allowed(self) -> str:
        return f"a list of up to {_MOST_FILTERS} tables with type, hz, gain_db, and q or bandwidth_oct"

    def _parse(self, value: Any) -> Any:
        tables = is_list(value) and len(value) <= _MOST_FILTERS and all(isinstance(item, Mapping) for item in value)
        return value if tables else None

    def _checked(self, value: Any, path: str) -> Any:
        filters = []
        for index, table in enumerate(super()._checked(value, path)):
            settings = checked_settings(Filter, table, f"{path}.{index}")
            if settings["bandwidth_oct"] and "q" in table:
                raise WarpbankError(f"{path}.{index} takes q or bandwidth_oct, not both")
            del settings["q" if settings["bandwidth_oct"] else "bandwidth_oct"]
            filters.append(settings)
        return tuple(filters)


def _section(settings: Mapping[str, Any], sample_rate: float) -> tuple[float, float, float, float, float]:
    """The frequency g, the damping k, and the shares of the input, the band-pass and the low-pass."""
    omega = 2 * math.pi * settings["hz"] / sample_rate
    g, a = math.tan(omega / 2), 10 ** (settings["gain_db"] / 40)
    if "q" in settings:
        k = 1 / settings["q"]
    else:
        k = 2 * math.sinh(min(math.log(2) / 2 * settings["bandwidth_oct"] * omega / math.sin(omega), 9))
    return {
        "peak": (g, k / a, 1.0, k * (a - 1 / a), 0.0),
        "low-shelf": (g / math.sqrt(a), k, 1.0, k * (a - 1), a * a - 1),
        "high-shelf": (g * math.sqrt(a), k, a * a, k * (1 - a) * a, 1 - a * a),
        "low-pass": (g, k, 0.0, 0.0, 1.0),
        "high-pass": (g, k, 1.0, -k, -1.0),
        "band-pass": (g, k, 0.0, k, 0.0),
        "notch": (g, k, 1.0, -k, 0.0),
        "all-pass": (g, k, 1.0, -2 * k, 0.0),
    }[settings["type"]]


def _gain_far_below(settings: Mapping[str, Any]) -> float:
    """What a filter past the Nyquist frequency does to all of the sound."""
    gains = {"low-shelf": 10 ** (settings["gain_db"] / 20), "high-pass": 0.0, "band-pass": 0.0}
    return float(gains.get(settings["type"], 1.0))


class Peq(InsertPlugin):
    """A parametric equaliser of Audio EQ Cookbook filters.

    They run as float64 state-variable filters, which have the biquads' responses, stay precise at
    low frequency and high Q, and stay stable while their settings move.
    """

    preamp_db = Number(0, -120, 40, "dB", help="Gain before the filters")
    filters = Filters([], help="The filters, in order")
    integrators = State(shape=lambda self: (self.channel_count, len(self.rows), INTEGRATORS))
    coefficients = State(shape=lambda self: (len(self.rows), COEFFICIENTS))
    scratch = State(shape=lambda _: (SCRATCH,))

    def prepare(self) -> None:
        kept = [settings for settings in self.filters if settings["hz"] < self.sample_rate / 2]
        above = [settings for settings in self.filters if settings["hz"] >= self.sample_rate / 2]
        self.gain_from_above = math.prod(map(_gain_far_below, above), start=1.0)
        if above:
            effect = f"a gain of {20 * math.log10(self.gain_from_above):+.1f} dB" if self.gain_from_above else "silence"
            self.notice(f"filters from the Nyquist frequency, {self.sample_rate / 2:g} Hz, upwards leave only {effect}")
        self._sections = np.reshape([_section(settings, self.sample_rate) for settings in kept], (-1, 5)).astype(float)
        self.rows = in_lanes(self._sections)
        # Only filters of the same types move smoothly into each other: between others lie shapes with more gain.
        self.types = np.array([_TYPES.index(settings["type"]) for settings in kept], int)
        g, k = self._sections.T[:2]
        self.memory_s = float((12 * (1 + g * g) / (g * np.minimum(k, 2 / k))).max(initial=0)) / self.sample_rate

    def response(self, hz: Doubles) -> NDArray[np.complex128]:
        g, k, input_share, band_share, low_share = self._sections.T[:, :, None]
        s = 1j * np.tan(np.pi * hz / self.sample_rate) / g
        gains = input_share + (band_share * s + low_share) / (s * s + k * s + 1)
        total: NDArray[np.complex128] = self.gain_from_above * 10 ** (self.preamp_db / 20) * gains.prod(axis=0)
        return total

    def process(self, samples: Floats) -> None:
        set_coefficients(self.rows, self.coefficients)
        gain = self.gain_from_above * 10 ** (self.preamp_db / 20)
        for channel in range(self.channel_count):
            run_filters(self.coefficients, self.integrators[channel], gain, samples[channel], self.scratch)
