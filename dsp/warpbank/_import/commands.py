"""The `Command: parameters` files of Equalizer APO, AutoEq and Room EQ Wizard, and tables of filters."""

import contextlib
import os
import re
from dataclasses import dataclass, field
from pathlib import Path, PureWindowsPath
from typing import Any

from .._core.errors import WarpbankError
from .._core.params import Param, declared
from ..plugins.eq import Eq
from .cells import SEPARATORS, split
from .filters import LONGEST_LINE, UnusedError, fields_of_line, peq_filter, table_columns
from .lines import MOST_LINES, Line, Skipped, read_lines
from .spelling import frequencies, normalised, number

_DEEPEST_INCLUDE = 16
_MOST_INCLUDES = 256
_FILTERS_A_PLUGIN = 128
_MOST_CURVES = 32
_SPEAKERS = {"l": 0, "r": 1, "c": 2, "sub": 3, "lfe": 3, "rl": 4, "rr": 5, "sl": 6, "sr": 7}
_USED = ("filter", "preamp", "graphiceq", "include")

Channels = str | tuple[int, ...]


def _command(line: Line) -> tuple[str, str]:
    name, colon, parameters = line.text.partition(":")
    return (normalised(name).rstrip("0123456789 "), parameters.strip()) if colon else ("", "")


@dataclass(frozen=True)
class _Table:
    separator: str
    width: int
    columns: dict[str, int]

    def fields(self, line: Line) -> dict[str, str]:
        cells = split(line.text, self.separator)
        if len(cells) > self.width and self.separator == ",":
            raise WarpbankError("it has more cells than the header; put quotes round numbers with decimal commas")
        fields = {key: cells[place] if place < len(cells) else "" for key, place in self.columns.items()}
        if "type" not in fields and number(fields["fc"]) is None:
            raise UnusedError("it has no frequency")
        return fields


def _table_header(line: Line) -> _Table | None:
    if len(line.text) <= LONGEST_LINE and re.search(r"type|\bq\b", line.text, re.IGNORECASE):
        for separator in SEPARATORS:
            if columns := table_columns(titles := split(line.text, separator)):
                return _Table(separator, len(titles), columns)
    return None


def is_command_file(lines: list[Line]) -> bool:
    return any(_command(line)[0] in _USED or _table_header(line) for line in lines)


def _points(parameters: str) -> Any:
    pairs = [normalised(text).rpartition(" ") for text in parameters.split(";") if text.strip()]
    points = list(zip(frequencies([hz for hz, _, _ in pairs]), (number(db) for _, _, db in pairs), strict=True))
    for pair, point in zip(pairs, points, strict=True):
        if None in point:
            raise WarpbankError(f"GraphicEQ takes 'Hz dB' pairs with semicolons between, not {''.join(pair)[:40]!r}")
    if not points:
        raise UnusedError("it is empty")
    return declared(Eq, Param)["points"]._checked([(hz or 0.001, db) for hz, db in points], "GraphicEQ")


def _included(beside: Path, name: str) -> Path:
    """As Windows would find it, whatever the slashes and the letter case; failing that, beside the including file."""
    written = PureWindowsPath(name.strip('"'))
    for parts in ([part.replace("\\", "/") for part in written.parts], [written.name]):
        path = beside.parent
        with contextlib.suppress(OSError, ValueError):
            for part in parts:
                alike = (entry for entry in path.iterdir() if entry.name.lower() == part.lower())
                path = path / part if (path / part).exists() else next(alike, path / part)
            if path.is_file():
                return path
    raise UnusedError("there is no such file")


@dataclass
class _Group:
    """All for one choice of channels. It is linear, so order does not matter."""

    preamp_db: float | None = None
    filters: list[dict[str, Any]] = field(default_factory=list)
    curves: list[Any] = field(default_factory=list)

    def plugins(self) -> list[dict[str, Any]]:
        starts = range(0, max(len(self.filters), self.preamp_db is not None), _FILTERS_A_PLUGIN)
        peqs: list[dict[str, Any]] = [
            {"type": "peq", "filters": self.filters[i : i + _FILTERS_A_PLUGIN]} for i in starts
        ]
        if self.preamp_db is not None:
            peqs[0]["preamp_db"] = round(self.preamp_db, 6)
        return [*({"type": "eq", "points": points} for points in self.curves), *peqs]


@dataclass
class _Scope:
    """What earlier lines of a file have selected. An included file starts with its parent's channels."""

    channels: Channels
    other_device: bool = False
    conditions: int = 0
    table: _Table | None = None


class _Reader:
    def __init__(self, skipped: Skipped) -> None:
        self.groups: dict[Channels, _Group] = {}
        self._skipped, self._device = skipped, ""
        self._includes = self._lines = 0

    def read(self, lines: list[Line], channels: Channels, parents: tuple[str, ...]) -> None:
        scope = _Scope(channels)
        for line in lines:
            try:
                included = self._take(line, scope)
            except UnusedError as reason:
                self._skipped.add(line, str(reason))
            except WarpbankError as error:
                raise line.error(error) from error
            else:
                if included:
                    self._include(line, included, scope.channels, parents)

    def _include(self, line: Line, file: Path, channels: Channels, parents: tuple[str, ...]) -> None:
        if (name := os.path.realpath(file)) in parents:
            raise line.error(f"{file} includes itself")
        if len(parents) > _DEEPEST_INCLUDE:
            raise line.error(f"includes are nested over {_DEEPEST_INCLUDE} deep, which is the limit")
        lines = read_lines(file)
        self._includes += 1
        self._lines += sum(1 + len(line.text) // 100 for line in lines)
        if self._includes > _MOST_INCLUDES or self._lines > MOST_LINES:
            raise line.error(f"the includes pass the limit of {_MOST_INCLUDES} files or {MOST_LINES} lines")
        self.read(lines, channels, (*parents, name))

    def _check_applies(self, name: str, parameters: str, scope: _Scope) -> None:
        if name == "device":
            device = normalised(parameters)
            self._device = self._device or ("" if device == "all" else device)
            scope.other_device = device not in ("all", self._device)
            raise UnusedError("only the first device's lines are used")
        if scope.other_device:
            raise UnusedError("it is for another device")
        if scope.conditions or name == "if":
            scope.conditions += (name == "if") - (name == "endif")
            raise UnusedError("conditions cannot be worked out here")

    def _take(self, line: Line, scope: _Scope) -> Path | None:
        """Returns a file to include."""
        name, parameters = _command(line)
        self._check_applies(name, parameters, scope)
        if name == "channel":
            scope.channels = self._channels(line, parameters)
            return None
        if not scope.channels:
            raise UnusedError("its channels are unknown")
        group, values = self.groups.setdefault(scope.channels, _Group()), parameters.partition("#")[0]
        if name == "include":
            return _included(line.file, parameters)
        if name == "filter":
            group.filters.append(peq_filter(fields_of_line(values)))
        elif name == "preamp":
            if (gain_db := number(values)) is None:
                raise WarpbankError(f"Preamp must be a number of dB, not {values[:40]!r}")
            group.preamp_db = (group.preamp_db or 0) + gain_db
        elif name == "graphiceq":
            group.curves.append(_points(values))
            if sum(len(group.curves) for group in self.groups.values()) > _MOST_CURVES:
                raise WarpbankError(f"there are over {_MOST_CURVES} GraphicEQ lines, which is the limit")
        elif header := _table_header(line):
            scope.table = header
        elif scope.table and not name:
            group.filters.append(peq_filter(scope.table.fields(line)))
        else:
            raise UnusedError("Warpbank has no such command" if name.isalpha() else "it is not a command")
        return None

    def _channels(self, line: Line, parameters: str) -> Channels:
        words = re.findall(r"[^ ,;]+", normalised(parameters.partition("#")[0]))
        known = {**_SPEAKERS, "left": 0, "right": 1, **{str(place + 1): place for place in range(32)}}
        if "all" in words:
            return "all"
        if strange := [word for word in words if word not in known]:
            self._skipped.note(f"{line}: skipped the unknown channel {strange[0][:40]!r}")
        return tuple(sorted({known[word] for word in words if word in known}))


def read_commands(file: Path, lines: list[Line], skipped: Skipped) -> list[dict[str, Any]]:
    reader = _Reader(skipped)
    reader.read(lines, "all", (os.path.realpath(file),))
    return [{**plugin, "channels": channels} for channels, group in reader.groups.items() for plugin in group.plugins()]
