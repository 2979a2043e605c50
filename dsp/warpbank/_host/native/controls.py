"""A native plugin's parameters, in one form for every format."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._core import Choice, Number, Param, Toggle, WarpbankError, unknown, within

MOST_CHOICES = 32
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
    labels: Sequence[str] = ()  # of the steps from `low` up, if they have names
    bounds_follow_rate: bool = False
    default_follows_rate: bool = False

    @property
    def is_switch(self) -> bool:
        return self.stepped and self.high - self.low < MOST_CHOICES

    def at_rate(self, sample_rate: float) -> "Control":
        """With what followed the rate worked out, and a default that lies within the bounds."""
        scale = sample_rate if self.bounds_follow_rate else 1.0
        low, high = sorted(float(f"{bound * scale:.15g}") for bound in (self.low, self.high))
        if self.stepped:
            low, high = float(np.round(low)), float(np.round(high))
        default = self.default * (sample_rate if self.default_follows_rate else 1.0)
        default = min(max(default if math.isfinite(default) else 0.0, low), high)
        return replace(self, low=low, high=high, default=float(round(default)) if self.stepped else default)

    def declaration(self) -> Param[Any]:
        """An open end gets a bound that suits a slider. Presets may go beyond it."""
        if self.is_switch:
            if self.labels:
                return Choice(self.labels[int(self.default - self.low)], self.labels)
            if (self.low, self.high) == (0, 1):
                return Toggle(bool(self.default))
            return Choice(int(self.default), range(int(self.low), int(self.high) + 1))
        reach = max(_LEAST_OPEN_REACH, 4 * abs(self.default))
        low = self.low if math.isfinite(self.low) else min(-reach, self.high - reach)
        high = self.high if math.isfinite(self.high) else max(reach, self.low + reach)
        return Number(self.default, low, high, scale="log" if self.logarithmic and low > 0 else "linear")

    def number_for(self, value: Any, notice: Callable[[str], None]) -> float:
        """A step may be given by its number too. A bound that follows the rate holds a value back."""
        if within(value, max(self.low, -_LARGEST), min(self.high, _LARGEST)) and not (self.is_switch and value % 1):
            return float(round(value) if self.stepped else value)
        if self.bounds_follow_rate and not self.is_switch and within(value, -math.inf, math.inf):
            held = min(max(float(value), self.low, -_LARGEST), self.high, _LARGEST)
            notice(f"{self.name} is held at {held:g}, its limit at this sample rate")
            return held
        if isinstance(value, bool) and (self.low, self.high) == (0, 1):
            return float(value)
        word = self.declaration()._checked(value, f"the parameter {self.name!r}")
        return self.low + self.labels.index(word)


def named_apart(controls: Iterable[Control]) -> list[Control]:
    """Neither format promises unique names. A repeat gets a number."""
    found: dict[str, Control] = {}
    for control in controls:
        name = first = control.name.strip() or "Parameter"
        number = 1
        while name in found:
            number += 1
            name = f"{first} {number}"
        found[name] = replace(control, name=name)
    return list(found.values())


def chosen_values(
    controls: Sequence[Control], unset: NDArray[np.float64], given: Mapping[str, Any], notice: Callable[[str], None]
) -> NDArray[np.float64]:
    """A value for each control. Case matters in a name only where it tells two apart."""
    exact = {control.name: index for index, control in enumerate(controls)}
    loose = {name.lower(): index for name, index in reversed(exact.items())}
    values = unset.copy()
    for name, value in given.items():
        index = exact.get(name, loose.get(name.lower()))
        if index is None:
            raise unknown("parameter", name, exact) if exact else WarpbankError("it has no parameters")
        values[index] = controls[index].number_for(value, notice)
    return values
