"""The interface for plugins, bundled or not. The names listed here and in `vectors` are public."""

from .._core import Choice, Curve, Number, NumberOr, Points, Range, Toggle
from ..design import sample_curve
from ._folders import add_folder
from ._interface import Constant, GainPlugin, InsertPlugin, ScalarState, SignalPlugin, State

__all__ = [
    "Choice",
    "Constant",
    "Curve",
    "GainPlugin",
    "InsertPlugin",
    "Number",
    "NumberOr",
    "Points",
    "Range",
    "ScalarState",
    "SignalPlugin",
    "State",
    "Toggle",
    "add_folder",
    "sample_curve",
]
