"""The interface for plugins, bundled or not. Only the names listed here are public."""

from .._core.params import Choice, Curve, Number, Points, Range, Toggle
from ._folders import add_folder
from ._interface import GainPlugin, InsertPlugin, SignalPlugin, State

__all__ = [
    "Choice",
    "Curve",
    "GainPlugin",
    "InsertPlugin",
    "Number",
    "Points",
    "Range",
    "SignalPlugin",
    "State",
    "Toggle",
    "add_folder",
]
