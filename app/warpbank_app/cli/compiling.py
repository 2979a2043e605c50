"""Progress of compilation, on standard error."""

import contextlib
import sys
from time import monotonic
from typing import Any

from numba.core import event

from warpbank._jit import is_cold

from .progress import Line
from .terminal import say

_LOG_S = 5.0


class _Compilation(event.Listener):  # type: ignore[misc]
    """A terminal gets a count that is wiped afterwards. A log gets lines on the first run only."""

    def __init__(self) -> None:
        self._line, self._first_run = Line(), is_cold()
        self._depth = self._functions = 0
        self._logged_at: float | None = None

    def on_start(self, _: Any) -> None:
        self._depth += 1
        self._functions += 1
        message = f"compiling for this processor, which is done once: function {self._functions}"
        if sys.stderr.isatty():
            self._line.draw(message)
        elif self._first_run and (self._logged_at is None or monotonic() - self._logged_at > _LOG_S):
            self._logged_at = monotonic()
            say(message)

    def on_end(self, _: Any) -> None:
        self._depth -= 1
        if not self._depth:
            self._line.clear()


def showing_compilation() -> contextlib.AbstractContextManager[object]:
    installed: contextlib.AbstractContextManager[object] = event.install_listener("numba:compile", _Compilation())
    return installed
