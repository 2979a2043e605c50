"""JSON and YAML, read within limits, as nodes whose errors name their place."""

import json
import math
import reprlib
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from .._core import WarpbankError
from .spelling import normalised, number

_DEEPEST = 32
_MOST_VALUES = 500_000
_TRUTHS = {"true": True, "yes": True, "on": True, "1": True, "false": False, "no": False, "off": False, "0": False}


@dataclass(frozen=True)
class Node:
    """A value and its path. Keys ignore letter case, and a missing one gives a node of None."""

    value: Any
    path: str = ""

    def __bool__(self) -> bool:
        return self.value is not None and self.value not in ("", "~", "null", "Null", "NULL")

    def __getitem__(self, key: str) -> "Node":
        table = self._of(dict, "a table", {})
        alike = (value for name, value in table.items() if _plain_key(name) == _plain_key(key))
        return Node(table[key] if key in table else next(alike, None), f"{self.path}.{key[:60]}".lstrip("."))

    def blamed(self, error: WarpbankError) -> WarpbankError:
        """The error with this node's path, unless it has that already."""
        return WarpbankError(str(error) if str(error).startswith(self.path) else f"{self.path}: {error}")

    def _wrong(self, wanted: str) -> WarpbankError:
        found = f"not {reprlib.repr(self.value)}" if self else "and is missing"
        return WarpbankError(f"{self.path or 'the file'} must be {wanted}, {found}")

    def _of(self, kind: type, wanted: str, empty: Any) -> Any:
        if self and not isinstance(self.value, kind):
            raise self._wrong(wanted)
        return self.value if self else empty

    def names(self) -> list[str]:
        return list(self._of(dict, "a table", {}))

    def items(self) -> list["Node"]:
        return [Node(item, f"{self.path}.{index}") for index, item in enumerate(self._of(list, "a list", []))]

    def text(self, default: str | None = None) -> str:
        if not self and default is not None:
            return default
        if not self or isinstance(self.value, dict | list):
            raise self._wrong("text")
        return str(self.value).strip()

    def word(self, default: str | None = None) -> str:
        return normalised(self.text(default))

    def number(self, default: float | None = None) -> float:
        if not self and default is not None:
            return default
        try:
            value = float(self.value)  # in full, since a filter's coefficients need every digit
        except (TypeError, ValueError, OverflowError):
            value = _spelled(self.value)
        if isinstance(self.value, bool) or not math.isfinite(value):
            raise self._wrong("a number")
        return value

    def whole(self, low: int, high: int, default: int | None = None) -> int:
        if (value := self.number(default)) % 1 or not low <= value <= high:
            raise self._wrong(f"a whole number from {low} to {high}")
        return int(value)

    def flag(self, default: bool = False) -> bool:
        if (word := self.word(str(default))) not in _TRUTHS:
            raise self._wrong("true or false")
        return _TRUTHS[word]


def _spelled(value: object) -> float:
    """These formats have no thousands separators, so 1,250 could be either, and is not a number."""
    if not isinstance(value, str) or value.strip()[-4:-3] == ",":
        return math.nan
    return math.nan if (spelled := number(value)) is None else spelled


def _plain_key(key: str) -> str:
    return "".join(filter(str.isalnum, key.lower()))


def _table(pairs: Iterable[tuple[str, Any]]) -> dict[str, Any]:
    table = {}
    for key, value in pairs:
        if key in table:
            raise WarpbankError(f"the key {key[:60]!r} is given twice; keep one")
        table[key] = value
    return table


def parse_json(text: str) -> Node:
    try:
        return Node(json.loads(text, object_pairs_hook=_table))
    except RecursionError as error:
        raise WarpbankError("it is nested too deeply") from error
    except ValueError as error:
        raise WarpbankError(f"it is not valid JSON: {error}") from error


def _built(events: Iterable[Any]) -> Any:
    """Every scalar stays text, and no tag is obeyed. An alias counts for all that it stands for."""
    import yaml

    anchors: dict[str, tuple[Any, int]] = {}
    opened: list[tuple[Any, int, list[Any]]] = [(None, 0, [])]  # the start event, the count there, and the members
    count = 0
    for event in events:
        if isinstance(event, yaml.CollectionStartEvent):
            opened.append((event, count, []))
        elif isinstance(event, yaml.AliasEvent):
            if event.anchor not in anchors:
                raise WarpbankError(f"the alias {event.anchor!r} has no anchor before it")
            opened[-1][2].append(anchors[event.anchor][0])
            count += anchors[event.anchor][1]
        elif isinstance(event, yaml.ScalarEvent | yaml.CollectionEndEvent):
            start, before, value = (event, count, event.value) if isinstance(event, yaml.ScalarEvent) else opened.pop()
            if isinstance(start, yaml.MappingStartEvent):
                value = _merged(value[::2], value[1::2])
            count += 1
            opened[-1][2].append(value)
            anchors[start.anchor or ""] = value, count - before
        if len(opened) > _DEEPEST or count > _MOST_VALUES:
            raise WarpbankError(f"it passes the limit of {_DEEPEST} levels or {_MOST_VALUES} values")
    documents = [document for document in opened[0][2] if document]
    if len(documents) > 1:
        raise WarpbankError("it holds several YAML documents; keep one")
    return next(iter(documents), None)


def _merged(keys: list[Any], values: list[Any]) -> dict[str, Any]:
    if not all(isinstance(key, str) for key in keys):
        raise WarpbankError("a key is not text")
    table = _table(zip(keys, values, strict=True))
    bases = table.pop("<<", [])
    for base in bases if isinstance(bases, list) else [bases]:
        table = {**Node(base, "<<")._of(dict, "a table", {}), **table}
    return table


def parse_yaml(text: str) -> Node:
    import yaml

    try:
        return Node(_built(yaml.parse(text, getattr(yaml, "CBaseLoader", yaml.BaseLoader))))
    except yaml.YAMLError as error:
        raise WarpbankError(f"it is not valid YAML: {' '.join(str(error).split())[:300]}") from error
