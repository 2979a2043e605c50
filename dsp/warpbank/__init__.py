"""Warpbank: split sound into bands spaced as the ear spaces them, process them, and rebuild it.

The public interface is the names in this module's `__all__` and in that of `warpbank.plugins`.
"""

import importlib
from typing import TYPE_CHECKING, Any

from ._core.errors import WarpbankError, WarpbankWarning

if TYPE_CHECKING:
    from ._analysis.report import inspect
    from ._analysis.subbands import Subbands, analyze, synthesize
    from ._engine.processor import Processor, render
    from ._import import import_preset
    from ._presets.files import load_preset
    from ._presets.preset import Preset

__all__ = [
    "Preset",
    "Processor",
    "Subbands",
    "WarpbankError",
    "WarpbankWarning",
    "analyze",
    "import_preset",
    "inspect",
    "load_preset",
    "render",
    "synthesize",
]

# Importing Numba takes a while, so each name is imported on first use.
_HOMES = {
    "Preset": "_presets.preset",
    "Processor": "_engine.processor",
    "Subbands": "_analysis.subbands",
    "analyze": "_analysis.subbands",
    "import_preset": "_import",
    "inspect": "_analysis.report",
    "load_preset": "_presets.files",
    "render": "_engine.processor",
    "synthesize": "_analysis.subbands",
}


def __dir__() -> list[str]:
    return __all__


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'warpbank' has no attribute {name!r}")
    return getattr(importlib.import_module(f".{_HOMES[name]}", __name__), name)
