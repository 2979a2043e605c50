"""Imports run one way."""

import ast
import importlib.util

import pytest

from tests.support.signals import ROOT

FORBIDDEN = {
    "dsp/warpbank": ("warpbank_app", "PyQt6", "pyqtgraph"),
    "dsp/warpbank/kernels": ("warpbank.banks", "warpbank.plugins", "warpbank.design"),
    "dsp/warpbank/design": ("warpbank.banks", "warpbank.plugins", "warpbank.kernels", "numba"),
    "dsp/warpbank/banks": ("warpbank.plugins", "warpbank._engine", "warpbank._plan", "warpbank._preset"),
    "dsp/warpbank/plugins": ("warpbank._engine", "warpbank._plan", "warpbank._preset"),
    "dsp/warpbank/_import": ("warpbank._engine", "warpbank.kernels"),
    "app/warpbank_app/soak": ("warpbank_app.cli", "sounddevice"),
    "app/warpbank_app/gui": ("warpbank_app.cli", "warpbank_app.soak", "warpbank.kernels", "sounddevice"),
}


def imports(file):
    package = ".".join(file.relative_to(ROOT).parts[1:-1])
    for node in ast.walk(ast.parse(file.read_text())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            module = importlib.util.resolve_name("." * node.level + (node.module or ""), package)
            yield from (f"{module}.{alias.name}" for alias in node.names)


@pytest.mark.parametrize("folder", FORBIDDEN)
def test_imports(folder):
    found = [(file.name, name) for file in (ROOT / folder).rglob("*.py") for name in imports(file)]
    assert found
    assert not [(file, name) for file, name in found if name.startswith(FORBIDDEN[folder])]
