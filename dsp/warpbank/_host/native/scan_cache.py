"""The scanner's answers about each file, kept until the file changes."""

import contextlib
import functools
import hashlib
import json
from pathlib import Path
from typing import Any

from ..._core import WarpbankError, written_atomically
from ..._jit import cache_root
from .scanner import Scanner

_known: dict[Path, dict[str, Any]] = {}  # by record; all that there is if no folder is writable


def cache_folder() -> Path:
    return cache_root() / "native"


@functools.cache
def _build() -> str:
    sources = sorted(Path(__file__).parent.rglob("*.py"))
    return hashlib.sha256(b"".join(source.read_bytes() for source in sources)).hexdigest()


def _stamp(file: Path) -> list[Any]:
    stamp: list[Any] = [_build()]
    with contextlib.suppress(OSError):
        for part in sorted(file.glob("Contents/MacOS/*")) if file.is_dir() else [file]:
            status = part.stat()
            stamp += [status.st_size, status.st_mtime_ns]
    return stamp


def _read(record: Path, stamp: list[Any]) -> dict[str, Any]:
    with contextlib.suppress(OSError, ValueError, KeyError, TypeError):
        kept = json.loads(record.read_bytes())
        if kept["stamp"] == stamp:
            return {"stamp": stamp, "answers": dict(kept["answers"])}
    return {"stamp": stamp, "answers": {}}


def answer(scanner: Scanner, file: Path, id: str | None = None, retry: bool = False) -> dict[str, Any]:
    """What `scanner.ask` gives. With `retry`, a problem is not taken from the cache."""
    record, stamp = cache_folder() / f"{hashlib.sha256(bytes(file)).hexdigest()[:24]}.json", _stamp(file)
    key = json.dumps(id)
    kept = _known.get(record)
    if not kept or kept["stamp"] != stamp:
        kept = _known[record] = _read(record, stamp)
    answers: dict[str, dict[str, Any]] = kept["answers"]
    if key not in answers or (retry and "problem" in answers[key]):
        answers[key] = scanner.ask(file, id)
        with contextlib.suppress(OSError, WarpbankError):
            record.parent.mkdir(parents=True, exist_ok=True)
            with written_atomically(record, force=True) as temporary:
                temporary.write_text(json.dumps(kept))
    return answers[key]
