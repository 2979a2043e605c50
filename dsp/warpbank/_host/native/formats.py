"""Opening a plugin of any format."""

import importlib

from ..._core import WarpbankError
from .interface import LoadedPlugin, Recipe


def format_class(format: str) -> type[LoadedPlugin]:
    """Each of `NATIVE_FORMATS` has a folder here, which is imported when it is needed."""
    module = importlib.import_module(f"{__package__}.{format}.plugin")
    found: type[LoadedPlugin] = getattr(module, f"{format.title()}Plugin")
    return found


def opened(owner: object, recipe: Recipe) -> LoadedPlugin:
    """On the plugins' main thread: an inactive instance that lives as long as `owner`, or until closed."""
    instance = format_class(recipe.format)(owner, recipe)
    instance.open()
    if not instance.main_inputs or not instance.main_outputs:
        raise WarpbankError(f"it is not an effect: it has no audio {'input' if instance.main_outputs else 'output'}")
    return instance
