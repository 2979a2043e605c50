"""Finding plugins by name: in folders, among the bundled ones, and through entry points, in that order.

A name is only ever looked up in these listings, so a preset cannot point at code.
"""

import contextlib
import functools
import importlib
import inspect
import pkgutil
import sys
import types
from collections.abc import Iterator
from contextvars import ContextVar
from importlib import metadata
from pathlib import Path

from .._core import WarpbankError, unknown
from ..plugins import GainPlugin, InsertPlugin, SignalPlugin
from ..plugins._folders import plugin_files
from ..plugins._interface import NativeInsert, Plugin
from .compiling import located

_ENTRY_POINT_GROUP = "warpbank.plugins"
KINDS: dict[str, type[Plugin]] = {"gain": GainPlugin, "signal": SignalPlugin, "insert": InsertPlugin}

pinned: dict[str, type[Plugin]] = {}
"""Classes that stand for a name whatever its file now holds, such as the last version that compiled."""
_stand_ins: ContextVar[dict[str, type[Plugin]] | None] = ContextVar("stand_ins", default=None)


@functools.cache
def bundled_names() -> list[str]:
    modules = pkgutil.iter_modules([str(Path(__file__).parents[1] / "plugins")])
    return sorted(module.name for module in modules if not module.name.startswith("_") and module.name != "vectors")


@functools.cache
def _entry_points() -> dict[str, metadata.EntryPoint]:
    return {point.name.lower(): point for point in metadata.entry_points(group=_ENTRY_POINT_GROUP)}


def plugin_origins() -> dict[str, str]:
    """Where each name comes from: "bundled", a file, or a package's entry point."""
    points = {name: point.value for name, point in _entry_points().items()}
    files = {name: str(file) for name, file in plugin_files().items()}
    return dict(sorted({**points, **dict.fromkeys(bundled_names(), "bundled"), **files}.items()))


def kind_of(plugin: type[Plugin]) -> str:
    return next(name for name, base in KINDS.items() if issubclass(plugin, base))


def summary_of(plugin: type[Plugin]) -> str:
    return inspect.cleandoc(plugin.__doc__ or "").partition("\n")[0]


def _is_plugin(value: object) -> bool:
    return isinstance(value, type) and issubclass(value, tuple(KINDS.values()))


def _the_plugin_in(module: types.ModuleType) -> type[Plugin]:
    found: set[type[Plugin]] = {
        value
        for name, value in vars(module).items()
        if _is_plugin(value) and value.__module__ == module.__name__ and not name.startswith("_")
    }
    if len(found) != 1:
        bases = "GainPlugin, SignalPlugin or InsertPlugin"
        raise WarpbankError(f"a plugin file defines one subclass of {bases}, and this one has {len(found)}")
    return _with_kernel(found.pop())


def _with_kernel(plugin: type[Plugin]) -> type[Plugin]:
    if issubclass(plugin, NativeInsert):
        return plugin
    wanted, given = (getattr(kind, "process") for kind in (KINDS[kind_of(plugin)], plugin))  # noqa: B009
    names = inspect.signature(wanted).parameters
    if given is wanted or not inspect.isfunction(given) or len(inspect.signature(given).parameters) != len(names):
        raise WarpbankError(f"{plugin.__name__} needs a plain method process({', '.join(names)})")
    return plugin


@functools.lru_cache(maxsize=64)
def _run_source(source: bytes, file: str) -> type[Plugin]:
    module = types.ModuleType(f"warpbank_plugin_{Path(file).stem}")
    module.__file__ = file
    sys.modules[module.__name__] = module
    try:
        exec(compile(source, file, "exec"), vars(module))
        return _the_plugin_in(module)
    except (Exception, SystemExit) as error:
        raise WarpbankError(located(error, file)) from error


def load_file(file: Path) -> type[Plugin]:
    """The plugin in a file as it is now. The same text gives the same class, and so compiles once."""
    try:
        return _run_source(file.read_bytes(), str(file))
    except OSError as error:
        raise WarpbankError(f"cannot read the plugin {file}: {error.strerror}") from error


def _load_entry_point(point: metadata.EntryPoint) -> type[Plugin]:
    try:
        loaded = point.load()
    except Exception as error:
        raise WarpbankError(located(error, point.value)) from error
    if isinstance(loaded, types.ModuleType):
        return _the_plugin_in(loaded)
    if not _is_plugin(loaded):
        raise WarpbankError(f"the entry point {point.value} is not a plugin class")
    return _with_kernel(loaded)


def find_plugin(name: str) -> type[Plugin]:
    if plugin := (_stand_ins.get() or {}).get(name) or pinned.get(name):
        return plugin
    if file := plugin_files().get(name):
        return load_file(file)
    if name in bundled_names():
        return _the_plugin_in(importlib.import_module(f"warpbank.plugins.{name}"))
    if name in _entry_points():
        return _load_entry_point(_entry_points()[name])
    raise unknown("plugin type", name, plugin_origins())


@contextlib.contextmanager
def standing_in(name: str, plugin: type[Plugin]) -> Iterator[None]:
    """Let a class be found by this name for a while, on this thread alone."""
    token = _stand_ins.set({**(_stand_ins.get() or {}), name: plugin})
    try:
        yield
    finally:
        _stand_ins.reset(token)
