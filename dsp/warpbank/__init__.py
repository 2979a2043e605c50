"""Warpbank: split sound into bands spaced as the ear spaces them, process them, and rebuild it.

The public interface is the names in this module's `__all__` and in those of `warpbank.live`, `warpbank.plugins`
and `warpbank.plugins.vectors`.
"""

import importlib
from typing import TYPE_CHECKING, Any

from ._core import WarpbankError, WarpbankWarning

if TYPE_CHECKING:
    from . import live as live
    from . import plugins as plugins
    from ._analysis import Subbands, analyze, inspect, response, synthesize
    from ._engine import Processor, render
    from ._host import describe
    from ._import import import_preset
    from ._presets import Preset, load_preset, save_preset
    from ._rendering import render_file

    __version__: str

__all__ = [
    "Preset",
    "Processor",
    "Subbands",
    "WarpbankError",
    "WarpbankWarning",
    "analyze",
    "describe",
    "import_preset",
    "inspect",
    "load_preset",
    "render",
    "render_file",
    "response",
    "save_preset",
    "synthesize",
]

# Importing Numba takes a while, so each name is imported on first use.
_HOMES = {
    "save_preset": "_presets",
    "response": "_analysis",
    "describe": "_host",
    "Preset": "_presets",
    "Processor": "_engine",
    "Subbands": "_analysis",
    "analyze": "_analysis",
    "import_preset": "_import",
    "inspect": "_analysis",
    "load_preset": "_presets",
    "render": "_engine",
    "render_file": "_rendering",
    "synthesize": "_analysis",
}
_PACKAGES = ("live", "plugins")


def __dir__() -> list[str]:
    return [*__all__, *_PACKAGES, "__version__"]


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return importlib.import_module("importlib.metadata").version("warpbank")
    if name in _PACKAGES:
        return importlib.import_module(f".{name}", __name__)
    if name not in _HOMES:
        raise AttributeError(f"module 'warpbank' has no attribute {name!r}")
    return getattr(importlib.import_module(f".{_HOMES[name]}", __name__), name)
