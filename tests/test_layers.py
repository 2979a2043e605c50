"""Imports run one way, and enter a package only by the names that its `__init__.py` lists."""

import ast
import functools
import importlib.util
import re
from typing import NamedTuple

import pytest

from tests.support.signals import ROOT
from warpbank._jit.cache import compiled_sources

FOLDERS = {"warpbank": ROOT / "dsp", "warpbank_app": ROOT / "app"}
# A package imports only those before it.
LIBRARY = [
    "_core",
    "_jit",
    "design",
    "kernels",
    "banks",
    "_files",
    "plugins",
    "_host",
    "_presets",
    "_engine",
    "_analysis",
    "_import",
    "_export",
    "_rendering",
    "live",
]
APP = ["session", "routing", "desktop", "remote", "gui", "soak", "cli"]
ORDER = [*(f"warpbank.{name}" for name in LIBRARY), *(f"warpbank_app.{name}" for name in APP)]
ONLY_IN = {
    "llvmlite": ("warpbank._jit",),
    "sounddevice": ("warpbank.live",),
    "PyQt6": ("warpbank_app.gui", "warpbank_app.soak"),
    "pyqtgraph": ("warpbank_app.gui",),
}


class Import(NamedTuple):
    importer: str
    module: str
    name: str | None


def package_of(module):
    return ".".join(module.split(".")[:2])


def folder_of(module):
    return FOLDERS[module.split(".")[0]].joinpath(*module.split("."))


def imports_in(text, importer):
    for node in ast.walk(ast.parse(text)):
        if isinstance(node, ast.Import):
            yield from (Import(importer, alias.name, None) for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            module = importlib.util.resolve_name("." * node.level + (node.module or ""), importer.rpartition(".")[0])
            for alias in node.names:
                is_package = f"{module}.{alias.name}" in ORDER
                yield Import(importer, *((f"{module}.{alias.name}", None) if is_package else (module, alias.name)))


@functools.cache
def all_imports():
    return [
        found
        for top, folder in FOLDERS.items()
        for file in (folder / top).rglob("*.py")
        for found in imports_in(file.read_text("utf-8"), ".".join(file.relative_to(folder).with_suffix("").parts))
    ]


@functools.cache
def listed_by(module):
    """Nothing, unless it is a package, or the one public module that is not."""
    file = folder_of(module).with_suffix(".py") if module.endswith(".vectors") else folder_of(module) / "__init__.py"
    for node in ast.parse(file.read_text("utf-8") if file.exists() else "").body:
        if isinstance(node, ast.Assign) and ast.unparse(node.targets[0]) == "__all__":
            return ast.literal_eval(node.value)
    return []


def goes_past_a_door(found):
    user, used = package_of(found.importer), package_of(found.module)
    if not used.startswith("warpbank.") or user == used:
        return False
    if (user, used) == ("warpbank._host", "warpbank.plugins"):
        return False  # what `plugins` lists is public, so `_host` is the door to the rest of it
    return found.module != used if found.name is None else found.name not in listed_by(found.module)


def goes_backwards(found):
    user, used = package_of(found.importer), package_of(found.module)
    if user in ORDER and used in ORDER:
        return ORDER.index(used) > ORDER.index(user)
    return user.startswith("warpbank.") and used.startswith("warpbank_app")


def is_out_of_place(found):
    homes = ONLY_IN.get(found.module.split(".")[0])
    return homes is not None and package_of(found.importer) not in homes


def leans_on_numba(found):
    """Of `numba.core`, only the events are documented."""
    is_internal = found.module.startswith("numba.core") and found.name != "event"
    return is_internal and not found.importer.startswith("warpbank._jit.internals.")


@pytest.mark.parametrize(
    ("rule", "importer", "line"),
    [
        (goes_past_a_door, "warpbank_app.cli.render", "from warpbank._engine.engine import Engine"),
        (goes_past_a_door, "warpbank.live._stream", "from .._engine import signal_flow"),
        (goes_backwards, "warpbank.kernels.fft", "from .. import plugins"),
        (goes_backwards, "warpbank_app.session.session", "from ..gui.window import MainWindow"),
        (is_out_of_place, "warpbank_app.session.session", "from PyQt6.QtCore import QObject"),
        (leans_on_numba, "warpbank._jit.compiler", "from numba.core import compiler"),
    ],
)
def test_a_rule_catches_its_fault_and_the_tree_has_none(rule, importer, line):
    assert all(map(rule, imports_in(line, importer)))
    assert not list(filter(rule, all_imports()))


def test_every_package_has_a_place_in_the_order_and_a_row_in_the_docs():
    doors = [door for top, folder in FOLDERS.items() for door in (folder / top).glob("*/__init__.py")]
    assert {".".join(door.parts[-3:-1]) for door in doors} == set(ORDER)
    assert all(ast.get_docstring(ast.parse(door.read_text("utf-8"))) for door in doors)
    rows = re.findall(r"^\| `(?:dsp|app)/(\w+/\w+)/` \|", (ROOT / "docs/architecture.md").read_text("utf-8"), re.M)
    assert [row.replace("/", ".") for row in rows] == ORDER


def test_the_key_of_the_cache_covers_every_file_that_could_compile():
    covered = {".".join(file.relative_to(FOLDERS["warpbank"]).with_suffix("").parts) for file in compiled_sources()}
    compiling = {found.importer for found in all_imports() if found.module.startswith(("numba", "warpbank._jit"))}
    assert {"warpbank.kernels.fft", "warpbank.plugins.limiter"} <= covered
    assert {name for name in compiling if name.startswith("warpbank.")} <= covered


def test_few_modules_lie_loose_in_the_library():
    assert 1 <= len(list(folder_of("warpbank").glob("*.py"))) <= 8
