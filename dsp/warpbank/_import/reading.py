"""What every format's reader is given, and what it gives back."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from .._core import WarpbankError
from .lines import Line

KINDS = ("curve", "audiogram")
USUAL_RATE = 48_000
_QUOTED = 60

Table = dict[str, Any]  # a plugin or a filter, as a preset file has it


class UnusedError(Exception):
    """Why a part of a file is left out."""


class Imported(NamedTuple):
    plugins: list[Table]
    understood: str  # it follows the words "Imported from FILE as"


@dataclass
class Reading:
    """One file being imported: what the user asked for, and what they should be told."""

    file: Path
    kind: str | None = None
    pick: str | None = None
    sample_rate: float | None = None
    messages: list[str] = field(default_factory=list)

    def note(self, message: str) -> None:
        self.messages.append(f"{self.file}: {message}")

    def skip(self, what: Line | str, reason: object) -> None:
        if isinstance(what, str):
            self.note(f"skipped {what}: {reason}")
        else:
            text = " ".join(what.text.split())
            self.messages.append(f"{what}: skipped {text[:_QUOTED] + '...' * (len(text) > _QUOTED)!r}: {reason}")

    def error(self, cause: object) -> WarpbankError:
        return WarpbankError(f"{self.file}: {cause}")

    def holds(self, what: str, kind: str | None = None, has_choice: bool = False) -> None:
        """Refuse the options that do not apply to this format."""
        if self.kind not in (None, kind):
            raise WarpbankError(f"{self.file} holds {what}, so leave out --as {self.kind}, which is for tables")
        if self.pick is not None and not has_choice:
            raise WarpbankError(f"{self.file} holds {what}, with nothing to choose; leave out --pick")


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'s' * (count != 1)}"
