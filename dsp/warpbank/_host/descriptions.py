"""Plugins and their settings, as plain data."""

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

from .._core import Param, WarpbankError, declared, plain
from .registry import find_plugin, kind_of, plugin_origins, summary_of

if TYPE_CHECKING:
    from .native import NativePlugin

_FACTS = ("unit", "low", "high", "scale", "choices")  # that some kinds of setting have


def _parameters(params: Mapping[str, Param[Any]]) -> dict[str, Any]:
    return {
        key: {"default": plain(param.default), "allowed": param._allowed(), "help": param.help}
        | {fact: plain(getattr(param, fact)) for fact in _FACTS if hasattr(param, fact)}
        for key, param in params.items()
    }


def _described(name: str, origin: str) -> dict[str, Any]:
    entry = {"name": name, "format": "python", "kind": "broken", "origin": origin}
    try:
        plugin = find_plugin(name)
    except WarpbankError as error:
        return entry | {"description": str(error), "parameters": {}}
    parameters = _parameters(declared(plugin, Param))
    return entry | {"kind": kind_of(plugin), "description": summary_of(plugin), "parameters": parameters}


def _described_native(plugin: "NativePlugin", with_parameters: bool = True) -> dict[str, Any]:
    return {
        "name": plugin.id,
        "format": plugin.format,
        "kind": "broken" if plugin.problem else "insert",
        "origin": plugin.file,
        "description": f"{plugin.name}: {plugin.problem}" if plugin.problem else plugin.name,
        "maker": plugin.maker,
        "category": plugin.category,
        "presets": plugin.presets,
        "parameters": _parameters(plugin.params()) if with_parameters else {},
    }


def describe_all(
    retry: bool = False, with_parameters: bool = True, progress: Callable[[float], None] = lambda share: None
) -> list[dict[str, Any]]:
    """Broken ones too. `retry` gives broken native plugins another trial. Their parameters are slow to list."""
    from .native import native_plugins  # only programs that use it pay for the import

    natives = native_plugins(retry, lambda _, done, count: progress(done / count))
    own = [_described(*item) for item in plugin_origins().items()]
    return own + [_described_native(plugin, with_parameters) for plugin in natives]


def describe(name: str) -> dict[str, Any]:
    """A plugin and its settings, as `warpbank plugins show NAME --json` prints them.

    `name` is a plugin's type, or a native plugin's id. An id that is also a type is reached as
    "ladspa:gate". The keys are "name", "format", "kind", "origin", "description" and "parameters". Each
    parameter has "default", "allowed" and "help"; a number also has "low", "high" and "unit".
    """
    if not isinstance(name, str):
        raise WarpbankError(f"a plugin is named by text, such as 'compressor', not by {type(name).__name__}")
    origins = plugin_origins()
    if name.lower() not in origins:
        from .native import find_native

        if plugin := find_native(name):
            return _described_native(plugin)
    find_plugin(name.lower())  # which says what is wrong with one that is unknown or broken
    return _described(name.lower(), origins[name.lower()])
