"""What can be installed, on any system."""

import contextlib
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path

from warpbank import WarpbankError
from warpbank._core import written_atomically

ICON = Path(__file__).with_name("warpbank.svg")
MARK = "Written by 'warpbank desktop install'"


def own_command(arguments: Sequence[str]) -> list[str]:
    """By this very Python, since a desktop has no environment activated. -P keeps its folder out of the imports."""
    return [sys.executable, "-P", "-m", "warpbank_app", *arguments]


@contextlib.contextmanager
def changing(place: object) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise WarpbankError(f"cannot change {place}: {error.strerror or error}") from error


def write(file: Path, content: bytes) -> None:
    with changing(file):
        file.parent.mkdir(parents=True, exist_ok=True)
    with written_atomically(file, force=True) as temporary:
        temporary.write_bytes(content)


class Item:
    def places(self) -> list[str]:
        """Where it is installed now."""
        raise NotImplementedError

    def install(self, arguments: Sequence[str], force: bool) -> None:
        """So that it runs `warpbank` with these arguments."""
        raise NotImplementedError

    def remove(self, force: bool) -> None:
        raise NotImplementedError


class FileItem(Item):
    """A file of that name that lacks `MARK` is the user's own, and is touched only with `force`."""

    def __init__(self, file: Path) -> None:
        self.file = file

    def content(self, arguments: Sequence[str]) -> bytes:
        raise NotImplementedError

    def places(self) -> list[str]:
        return [str(self.file)] if self.file.exists() else []

    def install(self, arguments: Sequence[str], force: bool) -> None:
        self._check_ours(force)
        write(self.file, self.content(arguments))

    def remove(self, force: bool) -> None:
        self._check_ours(force)
        with changing(self.file):
            self.file.unlink(missing_ok=True)

    def _check_ours(self, force: bool) -> None:
        with changing(self.file):
            if not force and self.file.exists() and MARK.encode() not in self.file.read_bytes():
                raise WarpbankError(f"{self.file} was not written by Warpbank; move it, or give --force")


class Unsupported(Item):
    def __init__(self, advice: str) -> None:
        self._advice = advice

    def places(self) -> list[str]:
        return []

    def install(self, arguments: Sequence[str], force: bool) -> None:
        raise WarpbankError(f"Warpbank makes no menu entry on this system; {self._advice}")

    def remove(self, force: bool) -> None:
        pass
