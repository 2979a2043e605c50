"""Lines of text that know where they came from."""

from dataclasses import dataclass, field
from pathlib import Path

from .._core.errors import WarpbankError
from .._core.text import MOST_BYTES, decoded

MOST_LINES = 50_000
_QUOTED = 60


@dataclass(frozen=True)
class Line:
    file: Path
    number: int
    text: str

    def __str__(self) -> str:
        return f"{self.file}, line {self.number}"

    def error(self, cause: object) -> WarpbankError:
        return WarpbankError(f"{self}: {cause}")


@dataclass
class Skipped:
    messages: list[str] = field(default_factory=list)

    def add(self, line: Line, reason: str) -> None:
        text = " ".join(line.text.split())
        self.note(f"{line}: skipped {text[:_QUOTED] + '...' * (len(text) > _QUOTED)!r}: {reason}")

    def note(self, message: str) -> None:
        self.messages.append(message)


def read_lines(file: Path) -> list[Line]:
    """Without blank lines and comments. Only names depend on the code page, so the Western one serves for all."""
    try:
        with file.open("rb") as stream:
            raw = stream.read(MOST_BYTES + 1)
        if raw.startswith((b"PK\3\4", b"\xd0\xcf\x11\xe0")):
            raise WarpbankError("it is a workbook or an archive; save the table as CSV")
        texts = decoded(raw, "cp1252").split("\n")
    except (OSError, ValueError, WarpbankError) as error:
        raise WarpbankError(f"cannot read {file}: {getattr(error, 'strerror', error)}") from error
    if len(texts) > MOST_LINES:
        raise WarpbankError(f"{file} has over {MOST_LINES} lines, which is the limit")
    return [Line(file, number, text) for number, text in enumerate(texts, 1) if text.strip()[:1] not in ("", "#")]
