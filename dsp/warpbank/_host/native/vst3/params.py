"""A VST3 plugin's parameters. The plugin takes values from 0 to 1, and its controller knows what they mean.

The kernel gets a step by its number, so that it can be rounded, and any other value from 0 to 1.
"""

import math

import numpy as np

from ..controls import MOST_CHOICES, MOST_LABELS, Control, named_apart, telling_labels, tidy
from ..interface import Values
from . import abi
from .com import OK, Foreign

_LOGARITHMIC_BEND = 0.25  # a range whose middle lies in its lowest quarter suits a logarithmic slider


def _is_the_users(info: abi.ParameterInfo) -> bool:
    """MIDI's controllers come as thousands of parameters, which are not always hidden."""
    is_midi = not info.flags & abi.CAN_AUTOMATE and abi.text_of(info.title).startswith("MIDI")
    return not is_midi and not info.flags & (abi.READ_ONLY | abi.HIDDEN)


class Parameters:
    def __init__(self, controller: Foreign | None) -> None:
        self._controller, infos = controller, []
        for index in range(controller.get_parameter_count() if controller else 0):
            if self.controller.get_parameter_info(index, info := abi.ParameterInfo()) == OK:
                infos.append(info)
        self.reported_ids = [info.id for info in infos if info.flags & abi.READ_ONLY]
        self._infos = list(filter(_is_the_users, infos))
        self.ids = [info.id for info in self._infos]
        self._unitless: set[int] = set()  # the ids of those whose plain values make no range
        self.controls = named_apart(map(self._control, self._infos))
        self.lows = np.array([control.low if control.stepped else 0 for control in self.controls], float)
        self.spans = np.array([max(info.step_count, 1) for info in self._infos], float)

    @property
    def controller(self) -> Foreign:
        assert self._controller
        return self._controller

    def _label(self, id: int, normalized: float) -> str:
        self.controller.get_text(id, normalized, label := abi.String())
        return abi.text_of(label)

    def _control(self, info: abi.ParameterInfo) -> Control:
        name, unit, key, steps = abi.text_of(info.title), abi.text_of(info.unit), str(info.id), info.step_count
        low, middle, high, default = (self.controller.to_plain(info.id, at) for at in (0, 0.5, 1, info.default))
        if steps > 0:
            low, unit = (low, unit) if high - low == steps and not low % 1 else (0, "")
            is_menu = steps < (MOST_LABELS if info.flags & abi.IS_LIST else MOST_CHOICES)
            labels = telling_labels(
                [self._label(info.id, step / steps) for step in range(steps + 1)] if is_menu else []
            )
            default = low + round(info.default * steps)
            return Control(name, low, low + steps, default, True, labels=labels, unit=unit, key=key)
        if not math.isfinite(high - low) or low == high or (low, high) == (0, 1):
            self._unitless.add(info.id)
            return Control(name, 0, 1, info.default, key=key)
        low, high = sorted(map(tidy, (low, high)))
        is_bent = middle - low < _LOGARITHMIC_BEND * (high - low)
        return Control(name, low, high, float(f"{default:.7g}"), logarithmic=is_bent, unit=unit, key=key)

    def encoded(self, index: int, value: float) -> float:
        if self.controls[index].stepped or self.ids[index] in self._unitless:
            return value
        return min(max(float(self.controller.to_normalized(self.ids[index], value)), 0.0), 1.0)

    def decoded(self, index: int, value: float) -> float:
        is_plain = self.controls[index].stepped or self.ids[index] in self._unitless
        return value if is_plain else float(self.controller.to_plain(self.ids[index], value))

    def read(self) -> Values:
        """What the controller has now."""
        values = self.lows + self.spans * np.nan_to_num([self.controller.get_normalized(id) for id in self.ids])
        return np.array(np.where([control.stepped for control in self.controls], np.rint(values), values), float)

    def write(self, values: Values, changed: Values) -> None:
        """Tell the controller of those where `changed` is not 0."""
        for index in np.flatnonzero(changed):
            self.controller.set_normalized(self.ids[index], (values[index] - self.lows[index]) / self.spans[index])
