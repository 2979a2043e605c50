"""What a CLAP parameter means."""

import dataclasses
import itertools
from collections.abc import Callable

import numpy as np

from ..controls import MOST_CHOICES, MOST_LABELS, Control, telling_labels, tidy
from ..interface import text
from . import abi

_FIRST_LOOKS, _ALL_LOOKS = 9, 1025


def _hidden_menu(control: Control, label_at: Callable[[float], str]) -> Control | None:
    """Some plugins, such as LSP's, spread a menu's entries between 0 and 1, although they declare two steps."""
    if len({label_at(value) for value in np.linspace(0, 1, _FIRST_LOOKS)}) <= 2:
        return None
    runs = [(label, list(values)) for label, values in itertools.groupby(np.linspace(0, 1, _ALL_LOOKS), label_at)]
    labels = [label for label, _ in runs]
    if len(runs) > MOST_LABELS:  # a switch that only prints whatever number it is given
        return None
    if len(set(map(str.lower, labels))) < len(labels) or "" in labels:
        return dataclasses.replace(control, stepped=False)
    points = [0.0, *(float(np.mean(values)) for _, values in runs[1:-1]), 1.0]
    return dataclasses.replace(control, labels=labels, points=points)


def control_for(info: abi.ParamInfo, label_at: Callable[[float], str]) -> Control:
    low, high, default = map(tidy, (info.low, info.high, info.default))
    control = Control(text(info.name), low, high, default, bool(info.flags & abi.PARAM_STEPPED), key=str(info.id))
    most = MOST_LABELS if info.flags & abi.PARAM_ENUM else MOST_CHOICES - 1
    if not control.stepped or not 1 <= high - low < most:
        return control
    labels = [label_at(step) for step in range(round(low), round(high) + 1)]
    if (low, high) == (0, 1) and not _are_own_numbers(labels) and (menu := _hidden_menu(control, label_at)):
        return menu
    return dataclasses.replace(control, labels=telling_labels(labels))


def _are_own_numbers(labels: list[str]) -> bool:
    try:
        return [float(label) for label in labels] == [0, 1]
    except ValueError:
        return False
