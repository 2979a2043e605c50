"""The scanner's answers about each file, kept until the file changes.

A record is lines of JSON: a stamp, and then answers, each added as it comes. A line that was cut short is passed over.
"""

import contextlib
import functools
import hashlib
import json
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

from ..._core import WarpbankError, written_atomically
from ..._jit import cache_root

_known: dict[Path, "Record"] = {}  # all that there is if no folder is writable


def cache_folder() -> Path:
    return cache_root() / "native"


@functools.cache
def _build() -> str:
    sources = sorted(Path(__file__).parent.rglob("*.py"))
    return hashlib.sha256(b"".join(source.read_bytes() for source in sources)).hexdigest()


def _stamp(file: Path) -> bytes:
    """A bundle's code is at its top, or in a folder of its Contents."""
    facts: list[Any] = [_build()]
    with contextlib.suppress(OSError):
        folders = [file, *(inner for inner in file.glob("Contents/*/") if inner.name != "Resources" and inner.is_dir())]
        parts = [part.path for folder in folders for part in os.scandir(folder)] if file.is_dir() else [str(file)]
        for status in map(os.stat, sorted(filter(os.path.isfile, parts))):
            facts += [status.st_size, status.st_mtime_ns]
    return json.dumps(hashlib.sha256(repr(facts).encode()).hexdigest()).encode()


class Record:
    def __init__(self, path: Path, stamp: bytes) -> None:
        self._path, self.stamp = path, stamp
        self._answers: dict[str, dict[str, Any]] = {}
        lines = [b""]
        with contextlib.suppress(OSError):
            lines = path.read_bytes().split(b"\n")
        self._is_begun = lines[0] == stamp
        for line in lines[1:] if self._is_begun else ():
            with contextlib.suppress(ValueError, TypeError):
                question, answer = json.loads(line)
                self._answers[question] = dict(answer)

    def answer(self, question: str, ask: Callable[[], dict[str, Any]], retry: bool = False) -> dict[str, Any]:
        """With `retry`, a problem is not taken from the cache."""
        if question not in self._answers or (retry and "problem" in self._answers[question]):
            self._answers[question] = ask()
            with contextlib.suppress(OSError, WarpbankError):
                self._append(json.dumps([question, self._answers[question]]).encode())
        return self._answers[question]

    def _append(self, line: bytes) -> None:
        if not self._is_begun:
            self._path.parent.mkdir(parents=True, exist_ok=True)
            with written_atomically(self._path, force=True) as temporary:
                temporary.write_bytes(self.stamp)
            self._is_begun = True
        with self._path.open("r+b") as record:
            if record.readline().strip() == self.stamp:  # or another program has met a newer file
                record.seek(0, os.SEEK_END)
                record.write(b"\n" + line)


def record_of(file: Path) -> Record:
    path, stamp = cache_folder() / f"{hashlib.sha256(bytes(file)).hexdigest()[:24]}.jsonl", _stamp(file)
    if path not in _known or _known[path].stamp != stamp:
        _known[path] = Record(path, stamp)
    return _known[path]
