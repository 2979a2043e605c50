"""Which native plugins there are. An id is only ever looked up here, so a preset cannot point at code."""

import contextlib
import difflib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from ..._core import Param, WarpbankError
from ...plugins._interface import NATIVE_FORMATS
from .controls import Control, chosen_values
from .folders import plugin_files
from .scan_cache import answer
from .scanner import Scanner


@dataclass(frozen=True)
class NativePlugin:
    format: str
    id: str  # of a file that could not even be listed: its name
    name: str
    problem: str = ""
    file: str = ""
    controls: tuple[Control, ...] = field(default=(), repr=False, compare=False)

    def params(self, sample_rate: float = 48_000) -> dict[str, Param[Any]]:
        """By name. Some LADSPA ranges and defaults depend on the rate."""
        return {control.name: control.at_rate(sample_rate).declaration() for control in self.controls}


def _tried(scanner: Scanner, file: Path, id: str, name: str, retry: bool = False) -> NativePlugin:
    trial = answer(scanner, file, id, retry)
    controls = tuple(Control(**fields) for fields in trial.get("controls", ()))
    return NativePlugin(scanner.format, id, name or id, trial.get("problem", ""), str(file), controls)


def native_plugins(retry: bool = False) -> list[NativePlugin]:
    """Of two with one id, the first found hides the other. `retry` gives broken ones another trial."""
    found: dict[tuple[str, str], NativePlugin] = {}
    for format in NATIVE_FORMATS:
        with contextlib.closing(Scanner(format)) as scanner:
            for file in plugin_files(format):
                listing = answer(scanner, file, retry=retry)
                if problem := listing.get("problem"):
                    found[format, str(file)] = NativePlugin(format, file.name, file.stem, problem, str(file))
                for id, name in listing.get("names", {}).items():
                    if (format, id) not in found:
                        found[format, id] = _tried(scanner, file, id, name, retry)
    return sorted(found.values(), key=lambda plugin: (plugin.format, plugin.id.lower()))


def _title(format: str, id: str) -> str:
    return f"the {format.upper()} plugin {id!r}"


@contextlib.contextmanager
def named_in_errors(format: str, id: str) -> Iterator[None]:
    try:
        yield
    except WarpbankError as error:
        raise WarpbankError(f"{_title(format, id)}: {error}") from error


def locate(format: str, id: str) -> NativePlugin:
    """A plugin that has passed its trial. Only as much is scanned as it takes to find it."""
    title = _title(format, id)
    others: dict[str, str] = {}
    unread = []
    if not id:
        raise WarpbankError(f"a {format.upper()} plugin needs an id; 'warpbank plugins' lists them")
    with contextlib.closing(Scanner(format)) as scanner:
        for file in plugin_files(format):
            listing = answer(scanner, file)
            if id in listing.get("names", {}):
                plugin = _tried(scanner, file, id, listing["names"][id])
                if plugin.problem:
                    raise WarpbankError(f"{title} cannot be used: {plugin.problem}")
                return plugin
            unread += [file.name] * ("problem" in listing)
            for other, name in listing.get("names", {}).items():
                others |= {name.lower(): other, other.lower(): other}
    nearest = difflib.get_close_matches(id.lower(), others, n=1, cutoff=0.8)
    hint = f"did you mean {others[nearest[0]]!r}? " if nearest else ""
    broken = f", unless it is in a broken file ({', '.join(unread[:3])})" if unread else ""
    cure = f"install it, or name its folder in {format.upper()}_PATH"
    raise WarpbankError(f"{title} is not installed{broken}; {hint}{cure}")


def native_params(format: str, id: str, sample_rate: float = 48_000) -> dict[str, Param[Any]]:
    return locate(format, id).params(sample_rate)


def check_installed(format: str, settings: Mapping[str, Any]) -> None:
    """Refuse what would fail at any sample rate, without loading the plugin."""
    controls = [control.at_rate(48_000) for control in locate(format, settings["id"]).controls]
    if not settings.get("state"):  # which may bring other parameters
        with named_in_errors(format, settings["id"]):
            chosen_values(controls, np.zeros(len(controls)), settings["params"], lambda _: None)
