"""The settings that Warpbank writes when it saves a native plugin."""

import base64
from collections.abc import Mapping
from typing import Any

from .._core import Param
from ._interface import NativeInsert

_MOST_STATE_BYTES = 2**21  # leaves room in a preset file


class _State(Param[str]):
    def _allowed(self) -> str:
        return f"the text that Warpbank saved, for a state of up to {_MOST_STATE_BYTES // 2**20} MiB"

    def _parse(self, value: Any) -> str | None:
        if not isinstance(value, str):
            return None
        text = "".join(value.split())
        try:
            return text if len(base64.b64decode(text, validate=True)) <= _MOST_STATE_BYTES else None
        except ValueError:
            return None


class _ParamIds(Param[Mapping[str, str]]):
    def _allowed(self) -> str:
        return "a table that gives each name an id in quotes"

    def _parse(self, value: Any) -> dict[str, str] | None:
        is_valid = isinstance(value, Mapping) and all(isinstance(text, str) for pair in value.items() for text in pair)
        return dict(sorted(value.items())) if is_valid else None


class StatefulInsert(NativeInsert):
    state = _State("", help="What the plugin saved of itself; params are applied on top of it")
    param_ids = _ParamIds({}, help="The ids of the names in params, which find them after the plugin renames them")
