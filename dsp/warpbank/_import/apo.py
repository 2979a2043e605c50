"""The `Command: parameters` files of Equalizer APO, AutoEq, squig.link and Room EQ Wizard, and tables of filters."""

import os
import re
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path

from .._core import WarpbankError
from .apo_expressions import Expressions
from .apo_filters import LONGEST_LINE, fields_of_line, peq_filter, table_columns
from .cells import SEPARATORS, split
from .chain import Chain, Channels, Group
from .impulse import convolver
from .lines import MOST_LINES, Line, lines_of, read_text
from .paths import named_file
from .reading import USUAL_RATE, Imported, Reading, UnusedError
from .spelling import frequencies, normalised, number

_DEEPEST_INCLUDE = 16
_MOST_INCLUDES = 256
_SPEAKERS = {"l": 0, "r": 1, "c": 2, "sub": 3, "lfe": 3, "rl": 4, "rr": 5, "sl": 6, "sr": 7, "left": 0, "right": 1}
_SPEAKERS |= {str(place + 1): place for place in range(32)}
_SOUNDING = ("filter", "preamp", "graphiceq", "include", "convolution", "delay", "copy")
_ANY_RATE = "an IIR filter's frequencies move with the sample rate; --rate HZ, for the one it was made for, holds them"
_BRANCHES = ("if", "elseif", "else", "endif")
_A_FILTER = re.compile(r"(?<![a-z])fc\W{0,3}\d|\b(?:on|off) iir\b", re.IGNORECASE)
_A_SETTING = re.compile(r"(?<![a-z])(?:preamp|graphiceq|delay)\W{1,4}\d|\b(?:convolution|include) ?:", re.IGNORECASE)
_LOOSE_FILTER = re.compile(r"\W*(?:filter\W*)?\d*\W*(?=(?:on|off)\s)", re.IGNORECASE)
_LOOSE_SETTING = re.compile(r"\s*(preamp|graphiceq)[\s=,;]+(?=[-+\u2212\u2013]?\.?\d)", re.IGNORECASE)


def _command(text: str) -> tuple[str, str]:
    """The name in lower case, and the parameters. The colon may be missing where the meaning is plain."""
    if (loose := _LOOSE_FILTER.match(text[:LONGEST_LINE])) and _A_FILTER.search(text):
        return "filter", text[loose.end() :].strip().rstrip('",;')
    if loose := _LOOSE_SETTING.match(text):
        return loose[1].lower(), text[loose.end() :]
    name, colon, parameters = text.partition(":")
    name = normalised(name).lstrip('"')
    return ("filter" if name.startswith("filter") else name, parameters.strip()) if colon else ("", "")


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
    if len(line.text) <= LONGEST_LINE and re.search("type|gain", line.text, re.IGNORECASE):
        for separator in SEPARATORS:
            titles = split(line.text, separator)
            if (columns := table_columns(titles)) and all(number(title) is None for title in titles):
                return _Table(separator, len(titles), columns)
    return None


def is_apo(lines: list[Line]) -> bool:
    return any(
        _command(line.text)[0] in _SOUNDING or _A_FILTER.search(line.text) or _table_header(line)
        for line in lines
        if not line.is_comment and not line.text.startswith("*")  # Room EQ Wizard's remarks on a measurement
    )


def _points(parameters: str) -> list[tuple[float, float]]:
    """Semicolons part the pairs. Without them, numbers pair up in turn, and commas part them if points are in use."""
    text = normalised(parameters)
    pieces = [piece.strip() for piece in text.split(";") if piece.strip()]
    pairs = [piece.rpartition(" ")[::2] for piece in pieces]
    if any(number(hz) is None or number(db) is None for hz, db in pairs):
        words = re.findall(r"[^ ;,]+" if "." in text else r"[^ ;]+", re.sub(r"hz|db|, ", " ", text))
        if len(words) % 2 or any(number(word) is None for word in words):
            strange = next((word for word in words if number(word) is None), words[-1] if words else text)
            raise WarpbankError(f"GraphicEQ takes 'Hz dB' pairs with semicolons between; see {strange[:40]!r}")
        pairs = list(zip(words[::2], words[1::2], strict=True))
    if not pairs:
        raise UnusedError("it is empty")
    return [(hz or 0, number(db) or 0) for hz, (_, db) in zip(frequencies([hz for hz, _ in pairs]), pairs, strict=True)]


def _preamp_db(parameters: str) -> float:
    value = re.split(r"db| (?=[a-z(])", normalised(parameters))[0].rstrip(' ,;"')
    if (gain_db := number(value)) is None:
        raise WarpbankError(f"Preamp must be a number of dB, not {parameters[:40]!r}")
    return gain_db


def speakers(reading: Reading, place: object, parameters: str) -> Channels:
    words = re.findall(r"[^ ,;]+", normalised(parameters))
    if "all" in words:
        return "all"
    if strange := [word for word in words if word not in _SPEAKERS]:
        reading.messages.append(f"{place}: skipped the unknown channel {strange[0][:40]!r}")
    return tuple(sorted({_SPEAKERS[word] for word in words if word in _SPEAKERS}))


def _coefficients(parameters: str) -> tuple[list[float], list[float]]:
    """From "ON IIR Order 1 Coefficients b0 b1 a0 a1"."""
    if not (found := re.fullmatch(r"on iir order ?(\d{1,4}) coefficients (.*)", normalised(parameters))):
        raise WarpbankError("an IIR filter is written as in 'ON IIR Order 1 Coefficients b0 b1 a0 a1'")
    count = int(found[1]) + 1
    words = re.findall(r"[^ ;,]+" if "." in found[2] else r"[^ ;]+", found[2])
    try:
        values = [float(word.replace(",", ".")) for word in words]
    except ValueError:
        values = []
    if len(values) != 2 * count:
        raise WarpbankError(f"an IIR filter of order {count - 1} needs {2 * count} numbers as its coefficients")
    return values[:count], values[count:]


def _delay(parameters: str) -> dict[str, float]:
    found = re.match(r"(.*?) ?(ms|samples?)\b", normalised(parameters[:LONGEST_LINE]))
    if not found or (length := number(found[1])) is None:
        raise WarpbankError(f"Delay must be a number of ms or of samples, not {parameters[:40]!r}")
    return {"delay_ms" if found[2] == "ms" else "delay_samples": length}


@dataclass
class _Branch:
    unmet: str  # why its lines are skipped, if they are
    settled: bool  # no later branch of this If applies


@dataclass
class _Scope:
    """What earlier lines of a file have selected. An included file starts with its parent's channels."""

    channels: Channels
    other_device: bool = False
    capture: bool = False
    branches: list[_Branch] = field(default_factory=list)
    table: _Table | None = None


class _Reader:
    def __init__(self, reading: Reading, chain: Chain) -> None:
        self.used: Counter[str] = Counter()
        self.expressions = Expressions(reading.sample_rate or USUAL_RATE)
        self._reading, self._chain, self._device = reading, chain, ""
        self._includes = self._lines = 0

    def read(self, lines: list[Line], channels: Channels = "all", parents: tuple[str, ...] = ()) -> None:
        scope = _Scope(channels)
        for line in lines:
            try:
                included = self._take(line, scope)
            except UnusedError as reason:
                self._reading.skip(line, reason)
            except WarpbankError as error:
                raise line.error(error) from error
            else:
                if included:
                    self._include(line, included, scope.channels, (*parents, os.path.realpath(line.file)))

    def _include(self, line: Line, file: Path, channels: Channels, parents: tuple[str, ...]) -> None:
        if os.path.realpath(file) in parents:
            raise line.error(f"{file} includes itself")
        if len(parents) > _DEEPEST_INCLUDE:
            raise line.error(f"includes are nested over {_DEEPEST_INCLUDE} deep, which is the limit")
        lines = lines_of(file, read_text(file))
        self._includes += 1
        self._lines += sum(1 + len(line.text) // 100 for line in lines)
        if self._includes > _MOST_INCLUDES or self._lines > MOST_LINES:
            raise line.error(f"the includes pass the limit of {_MOST_INCLUDES} files or {MOST_LINES} lines")
        self.read(lines, channels, parents)

    def _branch(self, name: str, condition: str, branches: list[_Branch]) -> None:
        if name == "if":
            outer = branches[-1].unmet if branches else ""
            branches.append(_Branch(outer, bool(outer)))
        elif not branches:
            raise UnusedError("it has no If")
        branch = branches[-1]
        if name == "endif":
            branches.pop()
        elif branch.settled:
            branch.unmet = branch.unmet or "its condition is not met"
        else:
            branch.unmet, branch.settled = "its condition cannot be worked out here", True  # if the next line raises
            branch.settled = name == "else" or bool(self.expressions.evaluate(condition))
            branch.unmet = "" if branch.settled else "its condition is not met"

    def _selects(self, name: str, parameters: str, scope: _Scope) -> bool:
        """Whether the line only chose what later ones apply to. Raises if the line does not apply."""
        if name == "device":
            device = normalised(parameters)
            self._device = self._device or ("" if device == "all" else device)
            scope.other_device = device not in ("all", self._device)
            raise UnusedError("only the first device's lines are used")
        if scope.other_device:
            raise UnusedError("it is for another device")
        if name in _BRANCHES:
            self._branch(name, parameters, scope.branches)
            return True
        if scope.branches and scope.branches[-1].unmet:
            raise UnusedError(scope.branches[-1].unmet)
        if name == "stage":
            scope.capture = "mix" not in parameters.lower()
        elif scope.capture:
            raise UnusedError("its stage is not one of playback")
        return name == "stage"

    def _take(self, line: Line, scope: _Scope) -> Path | None:
        """Returns a file to include."""
        if line.is_comment:
            if _A_FILTER.search(line.text) or _A_SETTING.search(line.text):
                raise UnusedError("it is a comment")
            return None
        name, parameters = _command(line.text)
        if self._selects(name, parameters, scope):
            return None
        if name not in ("include", "convolution"):
            parameters = parameters.partition("#")[0]
        parameters = self.expressions.expand(parameters)
        if name == "eval":
            self.expressions.evaluate(parameters)
        elif name == "channel":
            scope.channels = speakers(self._reading, line, parameters)
        elif not scope.channels:
            raise UnusedError("its channels are unknown")
        elif name == "include":
            return named_file(line.file, parameters)
        elif name not in _SOUNDING and (header := _table_header(line)):
            scope.table = header
            if "type" not in header.columns:
                self._reading.messages.append(f"{line}: the table has no column of types, so its filters are peaks")
        else:
            self.used[self._apply(name, parameters, line, scope, self._chain.on(scope.channels))] += 1
            if len(_A_FILTER.findall(line.text)) + len(_A_SETTING.findall(line.text)) > 1:
                self._reading.messages.append(f"{line}: skipped all but its first command; give each its own line")
        return None

    def _apply(self, name: str, parameters: str, line: Line, scope: _Scope, group: Group) -> str:
        """Returns the command's name as Equalizer APO spells it."""
        if name == "preamp":
            group.add_gain(_preamp_db(parameters))
        elif name == "graphiceq":
            group.add_curve(_points(parameters))
            return "GraphicEQ"
        elif name == "delay":
            group.add_delay(**_delay(parameters))
        elif name == "convolution":
            group.inserts.append(convolver(named_file(line.file, parameters), routing="per-channel"))
        elif name == "filter" and re.match(r"(?i)on\s+iir\b", parameters):
            rate_hz = self._reading.sample_rate or self.expressions.asked.get("sampleRate")
            group.add_iir(*_coefficients(parameters), rate_hz or "any")
            if not rate_hz:
                self._reading.messages.append(f"{line}: {_ANY_RATE}")
        elif name == "filter":
            group.filters.append(peq_filter(fields_of_line(parameters)))
        elif scope.table and not name and not _A_FILTER.search(line.text):
            group.filters.append(peq_filter(scope.table.fields(line)))
        elif _A_FILTER.search(line.text):
            raise UnusedError("a filter is written as in 'Filter: ON PK Fc 100 Hz Gain -3 dB Q 1'")
        else:
            raise UnusedError("Warpbank has no such command" if name.isalpha() else "it is not a command")
        return name.capitalize() or "Filter"


def read_apo(reading: Reading, lines: list[Line]) -> Imported:
    reading.holds("equaliser commands")
    chain = Chain()
    reader = _Reader(reading, chain)
    reader.read(lines)
    if asked := reader.expressions.asked:
        facts = " and ".join(f"{name} = {value:g}" for name, value in asked.items())
        reading.note(f"its expressions were worked out with {facts}{'; --rate changes that' * ('sampleRate' in asked)}")
    counts = ", ".join(f"{count} {name}" for name, count in reader.used.items())
    return Imported(chain.plugins(), f"equaliser commands: {counts}")
