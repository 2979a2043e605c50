"""A native plugin's parameters, in one form for every format."""

import math
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..._core import Choice, Number, Param, Toggle, WarpbankError, unknown, within

MOST_CHOICES = 32  # more steps make a slider, unless they have names
MOST_LABELS = 256
_LEAST_OPEN_REACH = 10.0
_LARGEST = float(np.finfo(np.float32).max)


def tidy(value: float) -> float:
    """A single-precision 0.1 as 0.1, so that a bound admits the number that its author wrote."""
    return float(str(np.float32(value))) if abs(value) <= _LARGEST and float(np.float32(value)) == value else value


@dataclass(frozen=True)
class Control:
    name: str
    low: float  # a bound may be infinite
    high: float
    default: float
    stepped: bool = False
    logarithmic: bool = False
    labels: Sequence[str] = ()  # of the steps, if they have names
    points: Sequence[float] = ()  # the labels' values, if those are not the whole numbers from `low` up
    unit: str = ""
    key: str = ""  # unlike its name, it stays the same in every version of the plugin
    bounds_follow_rate: bool = False
    default_follows_rate: bool = False

    @property
    def is_switch(self) -> bool:
        return self.stepped and (bool(self.labels) or self.high - self.low < MOST_CHOICES)

    def _label_index(self, value: float) -> int:
        return int(np.abs(np.subtract(self.points or self.low + np.arange(len(self.labels)), value)).argmin())

    def spelled(self, value: float) -> Any:
        """As a preset would give it."""
        value = min(max(value, self.low), self.high)
        if not self.is_switch:
            return float(f"{value:.7g}") if self.low < float(f"{value:.7g}") < self.high else value
        if self.labels:
            return self.labels[self._label_index(value)]
        return value >= 0.5 if (self.low, self.high) == (0, 1) else round(value)

    def at_rate(self, sample_rate: float) -> "Control":
        """With what followed the rate worked out, and a default that lies within the bounds."""
        scale = sample_rate if self.bounds_follow_rate else 1.0
        low, high = sorted(float(f"{bound * scale:.15g}") for bound in (self.low, self.high))
        is_whole = self.stepped and not self.points
        if is_whole:
            low, high = float(np.round(low)), float(np.round(high))
        default = self.default * (sample_rate if self.default_follows_rate else 1.0)
        default = min(max(default if math.isfinite(default) else 0.0, low), high)
        return replace(self, low=low, high=high, default=float(round(default)) if is_whole else default)

    def declaration(self) -> Param[Any]:
        """An open end gets a bound that suits a slider. Presets may go beyond it."""
        if self.is_switch:
            if self.labels:
                return Choice(self.spelled(self.default), self.labels)
            if (self.low, self.high) == (0, 1):
                return Toggle(bool(self.default))
            return Choice(int(self.default), range(int(self.low), int(self.high) + 1))
        reach = max(_LEAST_OPEN_REACH, 4 * abs(self.default))
        low = self.low if math.isfinite(self.low) else min(-reach, self.high - reach)
        high = self.high if math.isfinite(self.high) else max(reach, self.low + reach)
        return Number(self.default, low, high, self.unit, scale="log" if self.logarithmic and low > 0 else "linear")

    def number_for(self, value: Any, notice: Callable[[str], None]) -> float:
        """A step may be given by its number too. A bound that follows the rate holds a value back."""
        if within(value, max(self.low, -_LARGEST), min(self.high, _LARGEST)):
            if not self.is_switch:
                return float(round(value) if self.stepped else value)
            if value in self.points if self.points else not value % 1:
                return float(value)
        if self.bounds_follow_rate and not self.is_switch and within(value, -math.inf, math.inf):
            held = min(max(float(value), self.low, -_LARGEST), self.high, _LARGEST)
            notice(f"{self.name} is held at {held:g}, its limit at this sample rate")
            return held
        if isinstance(value, bool) and (self.low, self.high) == (0, 1):
            return float(value)
        word = self.declaration()._checked(value, f"the parameter {self.name!r}")
        index = self.labels.index(word)
        return self.points[index] if self.points else self.low + index


def telling_labels(labels: Sequence[str]) -> list[str]:
    """The names of some steps, or none if they say no more than numbers or a switch would."""
    words = {label.lower() for label in labels}
    plain = words == {"off", "on"} or all(re.fullmatch(r"[-+.,\d]*", word) for word in words)
    return [] if plain or "" in words or len(words) < len(labels) else list(labels)


def named_apart(controls: Iterable[Control]) -> list[Control]:
    """No format promises unique names. A repeat gets a number."""
    found: dict[str, Control] = {}
    for control in controls:
        name = first = control.name.strip() or "Parameter"
        number = 1
        while name in found:
            number += 1
            name = f"{first} {number}"
        found[name] = replace(control, name=name)
    return list(found.values())


def _matched(controls: Sequence[Control], settings: Mapping[str, Any]) -> list[tuple[str, int]]:
    """Each name in `params` with its control: that of its saved id, or else of its name, or else of that key.

    Case matters in a name only where it tells two apart. Old names come first, so that a newer one wins.
    """
    exact = {control.name: index for index, control in enumerate(controls)}
    loose = {name.lower(): index for name, index in reversed(exact.items())}
    keys = {control.key: index for index, control in enumerate(controls) if control.key}
    matched = []
    for name in settings["params"]:
        places = (
            keys.get(settings.get("param_ids", {}).get(name)),
            exact.get(name),
            loose.get(name.lower()),
            keys.get(name),
        )
        index = next((place for place in places if place is not None), None)
        if index is None:
            raise unknown("parameter", name, exact) if exact else WarpbankError("it has no parameters")
        matched.append((name, index))
    return sorted(matched, key=lambda pair: pair[0] == controls[pair[1]].name)


def chosen_values(
    controls: Sequence[Control], settings: Mapping[str, Any], notice: Callable[[str], None]
) -> dict[int, float]:
    """The values that a plugin's settings give, by control."""
    given = settings["params"]
    return {index: controls[index].number_for(given[name], notice) for name, index in _matched(controls, settings)}


def keys_of(controls: Sequence[Control], settings: Mapping[str, Any]) -> dict[str, str]:
    """The `param_ids` for these settings."""
    return {name: controls[index].key for name, index in _matched(controls, settings)}
