"""Collecting gains, filters and curves by channel, and turning them into plugins."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from .._core import Param, WarpbankError, checked_settings, declared
from .._host import Align, Eq, Filter, Iir, checked_poles
from .reading import Table, counted

_FILTERS_A_PLUGIN = 128
_MOST_CURVES = 32
LOWEST_HZ = 0.001  # stands for 0 Hz, which a logarithmic axis lacks

Channels = str | tuple[int, ...]


def checked_filter(kind: str, hz: float, gain_db: float = 0.0, **width: float) -> Table:
    """One of the filters of `peq`. Its width is `q` or `bandwidth_oct`."""
    table = {"type": kind, "hz": round(hz, 4), "gain_db": round(gain_db, 6)}
    table |= {key: round(value, 6) for key, value in width.items()}
    checked_settings(Filter, table, "filter")
    return table


def shelf_q(gain_db: float, slope: float) -> float:
    """The Audio EQ Cookbook's Q for its shelf slope S, which is 1 at 12 dB an octave."""
    checked_settings(Filter, {"gain_db": gain_db}, "filter")
    if slope <= 0:
        raise WarpbankError("a shelf's slope must be above 0 dB")
    if (damping := 2 * math.cosh(math.log(10) * gain_db / 40) * (1 / slope - 1) + 2) <= 0:
        raise WarpbankError(f"a slope of {12 * slope:g} dB is too steep for a shelf of {gain_db:g} dB")
    return float(damping**-0.5)


@dataclass
class Group:
    """All for one choice of channels. It is linear, so order does not matter."""

    preamp_db: float | None = None
    filters: list[Table] = field(default_factory=list)
    curves: list[Table] = field(default_factory=list)
    inserts: list[Table] = field(default_factory=list)

    def add_gain(self, gain_db: float) -> None:
        self.preamp_db = (self.preamp_db or 0) + gain_db

    def add_curve(self, points: Iterable[tuple[float, float]]) -> None:
        if len(self.curves) == _MOST_CURVES:
            raise WarpbankError(f"there are over {_MOST_CURVES} curves, which is the limit")
        checked = declared(Eq, Param)["points"]._checked([(hz or LOWEST_HZ, db) for hz, db in points], "the curve")
        self.curves.append({"type": "eq", "points": checked})

    def add_iir(self, b: Sequence[float], a: Sequence[float], rate_hz: float | str = "any") -> None:
        self._add_insert(Iir, {"b": list(b), "a": list(a), "rate_hz": rate_hz})
        checked_poles(b, a)

    def add_delay(self, **length: float) -> None:
        self._add_insert(Align, length)

    def _add_insert(self, plugin: type, settings: Table) -> None:
        name = plugin.__name__.lower()
        checked_settings(plugin, settings, name)
        self.inserts.append({"type": name, **settings})

    def extend(self, other: "Group") -> None:
        if other.preamp_db is not None:
            self.add_gain(other.preamp_db)
        self.filters += other.filters
        self.curves += other.curves
        self.inserts += other.inserts

    def plugins(self) -> list[Table]:
        starts = range(0, max(len(self.filters), self.preamp_db is not None), _FILTERS_A_PLUGIN)
        peqs: list[Table] = [{"type": "peq", "filters": self.filters[i : i + _FILTERS_A_PLUGIN]} for i in starts]
        if self.preamp_db is not None:
            peqs[0]["preamp_db"] = round(self.preamp_db, 6)
        return [*self.curves, *peqs, *self.inserts]


class Chain:
    def __init__(self) -> None:
        self._groups: dict[Channels, Group] = {}

    def on(self, channels: Channels) -> Group:
        return self._groups.setdefault(channels, Group())

    def plugins(self) -> list[Table]:
        return [{**plugin, "channels": key} for key, group in self._groups.items() for plugin in group.plugins()]


def summary(plugins: list[Table]) -> str:
    """Such as "10 filters, 1 gain"."""
    counts = {"filter": sum(len(plugin.get("filters", ())) for plugin in plugins)}
    counts["gain"] = sum(bool(plugin.get("preamp_db")) for plugin in plugins)
    for kind, noun in (("eq", "curve"), ("iir", "IIR filter"), ("align", "delay"), ("convolver", "impulse response")):
        counts[noun] = sum(plugin["type"] == kind for plugin in plugins)
    return ", ".join(counted(count, noun) for noun, count in counts.items() if count) or "no change"
