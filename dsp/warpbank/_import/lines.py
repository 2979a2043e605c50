"""Lines of text that know where they came from."""

import re
from dataclasses import dataclass
from pathlib import Path

from .._core import MOST_BYTES, WarpbankError, decoded

MOST_LINES = 100_000
_COMMENT = re.compile(r"\s*(//|#(?!N/A|NAME\?|[A-Z/0]+!))")  # but not a spreadsheet's error, such as #DIV/0!


@dataclass(frozen=True)
class Line:
    file: Path
    number: int
    text: str

    def __str__(self) -> str:
        return f"{self.file}, line {self.number}"

    @property
    def is_comment(self) -> bool:
        return bool(_COMMENT.match(self.text))

    def error(self, cause: object) -> WarpbankError:
        return WarpbankError(f"{self}: {cause}")


def unreadable(file: Path, error: Exception) -> WarpbankError:
    return WarpbankError(f"cannot read {file}: {getattr(error, 'strerror', None) or error}")


def read_text(file: Path) -> str:
    """Only names depend on the code page, so the Western one serves for all."""
    try:
        with file.open("rb") as stream:
            raw = stream.read(MOST_BYTES + 1)
        if raw.startswith((b"PK\3\4", b"\xd0\xcf\x11\xe0")):
            raise WarpbankError("it is a workbook or an archive; save the table as CSV")
        text = decoded(raw, "cp1252")
    except (OSError, ValueError, WarpbankError) as error:
        raise unreadable(file, error) from error
    if text.count("\n") >= MOST_LINES:
        raise WarpbankError(f"{file} has over {MOST_LINES} lines, which is the limit")
    return text


def lines_of(file: Path, text: str) -> list[Line]:
    """Without the blank ones."""
    return [Line(file, number, line) for number, line in enumerate(text.split("\n"), 1) if line.strip()]
