"""Asking about plugins in another process, which they may crash or hang."""

from pathlib import Path
from typing import Any

from ..._core import WarpbankError
from .interface import Recipe
from .worker import START_LIMIT_S, Worker, WorkerLostError

TIME_LIMIT_S = 10.0


class Scanner:
    """The process starts at the first question, and again after each mishap."""

    def __init__(self, format: str) -> None:
        self.format = format
        self._worker: Worker | None = None
        self._has_run_plugins = False

    def ask(self, question: str, *arguments: Any) -> dict[str, Any]:
        """The `answer` of a method in `scan_worker`, or else a `problem`."""
        is_first = not self._has_run_plugins
        if self._worker is None:
            self._worker = Worker(f"{__package__}.scan_worker")
            self._worker.call(START_LIMIT_S, "prepare", self.format)
        self._has_run_plugins |= question != "described"  # which comes just before the same plugin's trial
        try:
            return {"answer": self._worker.call(TIME_LIMIT_S, question, *arguments)}
        except WorkerLostError as error:
            self.close()
            # An earlier plugin may have done the damage, so only a fresh process is believed.
            return {"problem": str(error)} if is_first else self.ask(question, *arguments)
        except WarpbankError as error:
            return {"problem": str(error)}

    def listing(self, file: Path) -> dict[str, Any]:
        return self.ask("listed", self.format, file)

    def trial(self, file: Path, key: str, sample_rate: float) -> dict[str, Any]:
        """What `tried` gives, or a `problem`. Either comes with all that could be `listed` of the plugin."""
        described = self.ask("described", self.format, file, key)
        if "problem" in described:
            return described
        tried = self.ask("tried", Recipe(self.format, file, key, sample_rate))
        return {"listed": described["answer"], **tried.get("answer", tried)}

    def close(self) -> None:
        if worker := self._worker:
            self._worker, self._has_run_plugins = None, False
            worker.close()
