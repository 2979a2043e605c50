"""Which native plugins there are. An id is only ever looked up here, so a preset cannot point at code."""

import contextlib
import difflib
import functools
import json
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from ..._core import Param, WarpbankError
from ..._jit import BLOCK
from ...plugins._interface import NATIVE_FORMATS
from .controls import Control, chosen_values
from .folders import plugin_files
from .formats import format_class
from .interface import Listed
from .scan_cache import Record, record_of
from .scanner import Scanner

USUAL_RATE = 48_000


@dataclass(frozen=True)
class NativePlugin:
    format: str
    id: str  # of a file that could not even be listed: its name
    name: str
    problem: str = ""
    file: str = ""
    key: str = ""
    maker: str = ""
    category: str = ""
    trial: Mapping[str, Any] = field(default_factory=dict, repr=False, compare=False)

    @functools.cached_property
    def controls(self) -> tuple[Control, ...]:
        """Read only when they are wanted: a listing would spend most of its time on them."""
        return tuple(Control(*fields) for fields in json.loads(self.trial.get("controls", "[]")))

    @property
    def stride(self) -> int:
        """The frames between new values, while they move."""
        return int(self.trial.get("stride", BLOCK))

    @property
    def presets(self) -> list[str]:
        """The names of its own, when it was tried."""
        return list(self.trial.get("presets", ()))

    def params(self, sample_rate: float = USUAL_RATE) -> dict[str, Param[Any]]:
        """By name. Some ranges and defaults depend on the rate."""
        return {control.name: control.at_rate(sample_rate).declaration() for control in self.controls}


class _Found(NamedTuple):
    """A plugin that has yet to be tried."""

    scanner: Scanner
    file: Path
    record: Record
    listed: Listed

    def tried(self, sample_rate: float, retry: bool = False) -> NativePlugin:
        key, id = self.listed[:2]
        ask = functools.partial(self.scanner.trial, self.file, key, sample_rate)
        trial = self.record.answer(f"{key} at {sample_rate:.10g}", ask, retry)
        name, maker, category = trial.get("listed", self.listed)[2:]
        problem = trial.get("problem", "")
        return NativePlugin(self.scanner.format, id, name or id, problem, str(self.file), key, maker, category, trial)


def _found(scanner: Scanner, unread: list[NativePlugin], retry: bool = False) -> Iterator[_Found]:
    """A second copy of a plugin is hidden. Another plugin with the same id goes by its key."""
    keys, ids = set(), set()
    for file in plugin_files(scanner.format):
        record = record_of(file)
        listing = record.answer("listing", functools.partial(scanner.listing, file), retry)
        if problem := listing.get("problem"):
            unread.append(NativePlugin(scanner.format, file.name, file.stem, problem, str(file)))
        for listed in map(Listed._make, listing.get("answer", ())):
            if listed.key not in keys:
                yield _Found(scanner, file, record, listed._replace(id=listed.key) if listed.id in ids else listed)
                keys.add(listed.key)
                ids.add(listed.id)


def native_plugins(
    retry: bool = False, progress: Callable[[NativePlugin, int, int], None] | None = None
) -> list[NativePlugin]:
    """`retry` gives broken ones another trial. `progress` gets each plugin, how many are done, and of how many."""
    plugins: list[NativePlugin] = []
    with contextlib.ExitStack() as scanners:
        found: list[_Found] = []
        for format in NATIVE_FORMATS:
            if not any(plugin_files(format)):
                continue
            if lack := format_class(format).lacking():
                plugins.append(NativePlugin(format, format, f"All {format.upper()} plugins", lack))
            else:
                found += _found(scanners.enter_context(contextlib.closing(Scanner(format))), plugins, retry)
        for done, one in enumerate(found, 1):
            plugins.append(one.tried(USUAL_RATE, retry))
            if progress:
                progress(plugins[-1], done, len(found))
    return sorted(plugins, key=lambda plugin: (plugin.format, plugin.id.lower()))


def _title(format: str, id: str) -> str:
    return f"the {format.upper()} plugin {id!r}"


@contextlib.contextmanager
def named_in_errors(format: str, id: str) -> Iterator[None]:
    try:
        yield
    except WarpbankError as error:
        raise WarpbankError(f"{_title(format, id)}: {error}") from error


def locate(format: str, id: str, sample_rate: float = USUAL_RATE) -> NativePlugin:
    """A plugin that has passed its trial at this rate. Only as much is scanned as it takes to find it."""
    title = _title(format, id)
    others: dict[str, str] = {}
    unread: list[NativePlugin] = []
    if not id:
        raise WarpbankError(f"a plugin of the type {format} needs an id; 'warpbank plugins' lists them")
    if lack := format_class(format).lacking():
        raise WarpbankError(f"{title} cannot be used: {lack}")
    with contextlib.closing(Scanner(format)) as scanner:
        for found in _found(scanner, unread):
            listed = found.listed
            if id in (listed.id, listed.key):
                plugin = found.tried(sample_rate)
                if plugin.problem:
                    rate = f" at {sample_rate:g} Hz" * (sample_rate != USUAL_RATE and "Hz" not in plugin.problem)
                    raise WarpbankError(f"{title} cannot be used{rate}: {plugin.problem}")
                return plugin
            others |= dict.fromkeys(map(str.lower, listed[:3]), listed.id)
    nearest = difflib.get_close_matches(id.lower(), others, n=1, cutoff=0.8)
    hint = f"did you mean {others[nearest[0]]!r}? " if nearest else ""
    broken = f", unless it is in a broken file ({', '.join(file.id for file in unread[:3])})" if unread else ""
    cure = f"install it, or name its folder in {format.upper()}_PATH"
    raise WarpbankError(f"{title} is not installed{broken}; {hint}{cure}")


def find_native(name: str) -> NativePlugin | None:
    """By its id, which may follow its format and a colon. It may be a broken one."""
    unread: list[NativePlugin] = []
    for format in [format for format in NATIVE_FORMATS if name.startswith(f"{format}:")] or NATIVE_FORMATS:
        with contextlib.closing(Scanner(format)) as scanner:
            for found in () if format_class(format).lacking() else _found(scanner, unread):
                if {name, name.removeprefix(f"{format}:")} & {found.listed.id, found.listed.key}:
                    return found.tried(USUAL_RATE)
    return next((file for file in unread if name in (file.id, f"{file.format}:{file.id}")), None)


def native_params(format: str, id: str, sample_rate: float = USUAL_RATE) -> dict[str, Param[Any]]:
    return locate(format, id).params(sample_rate)


def check_installed(format: str, settings: Mapping[str, Any]) -> None:
    """Refuse what would fail at any sample rate, without loading the plugin."""
    controls = [control.at_rate(USUAL_RATE) for control in locate(format, settings["id"]).controls]
    if not settings.get("state"):  # which may bring other parameters
        with named_in_errors(format, settings["id"]):
            chosen_values(controls, settings, lambda _: None)
