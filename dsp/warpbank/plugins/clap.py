"""Private: the `clap` plugin."""

import base64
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


class Clap(NativeInsert):
    """Runs a CLAP plugin that is installed on this computer."""

    format = "clap"

    state = _State("", help="What the plugin saved of itself; params are applied on top of it")
