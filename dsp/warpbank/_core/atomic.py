"""Files that appear whole or not at all."""

import contextlib
import hashlib
import os
import secrets
import shutil
import sys
import time
from collections.abc import Iterable, Iterator
from pathlib import Path

from .errors import WarpbankError

_NOT_IN_WINDOWS_NAMES = '<>:"|?*'  # after a colon, the data would go into a hidden stream of another file
_PAUSES_S = (0.05, 0.1, 0.2, 0.4, 0.8)


def check_target(path: Path, force: bool) -> None:
    """Refuse, before any work, what could not or should not be written."""
    if sys.platform == "win32" and (marks := [mark for mark in _NOT_IN_WINDOWS_NAMES if mark in path.name]):
        raise WarpbankError(f"cannot write {path}: Windows allows no {marks[0]} in a name")
    try:
        exists, is_file, has_folder = path.exists(), path.is_file(), path.parent.is_dir()
    except OSError as error:
        raise WarpbankError(f"cannot write {path}: {error.strerror}") from error
    if exists and not is_file:
        raise WarpbankError(f"cannot write {path}: it is a folder or a device; name a file")
    if exists and not force:
        raise WarpbankError(f"{path} exists; choose another name, or replace it with --force (in Python, force=True)")
    if exists and sys.platform == "win32" and not os.access(path, os.W_OK):
        raise WarpbankError(f"cannot replace {path}: it is read-only; clear that, or choose another name")
    if not has_folder:
        raise WarpbankError(f"cannot write {path}: there is no folder {path.parent}")


def temporary_name(path: Path, token: str) -> Path:
    """A hidden name beside the file that `path` leads to, by which `remove_leftovers` will know it."""
    target = Path(os.path.realpath(path))
    return target.with_name(f".warpbank-{hashlib.sha256(os.fsencode(target.name)).hexdigest()[:16]}-{token}.part")


def remove_leftovers(paths: Iterable[Path]) -> None:
    """Remove what killed processes had begun to write for these files."""
    stems = {temporary_name(path, "") for path in paths}
    for folder in {stem.parent for stem in stems}:
        with contextlib.suppress(OSError):
            for leftover in folder.glob(".warpbank-*.part"):
                if leftover.with_name(f"{leftover.name.rpartition('-')[0]}-.part") in stems:
                    leftover.unlink(missing_ok=True)


def _move(temporary: Path, target: Path) -> None:
    """Windows moves no file that is open. A virus scanner or an indexer soon lets go; a player does not."""
    if sys.platform != "win32":
        temporary.replace(target)
        return
    for pause_s in _PAUSES_S:
        with contextlib.suppress(PermissionError):
            temporary.replace(target)
            return
        time.sleep(pause_s)
    raise OSError("it is open in a program, or protected; close it there, or choose another name")


@contextlib.contextmanager
def written_atomically(path: Path, force: bool) -> Iterator[Path]:
    """Yields a temporary name in the same folder. The file takes `path` only if the block ends well."""
    target = Path(os.path.realpath(path))  # write through a link, not over it
    temporary = temporary_name(path, secrets.token_hex(6))
    try:
        check_target(path, force)
        temporary.touch(exist_ok=False)
        yield temporary
        with temporary.open("rb+") as file:
            os.fsync(file.fileno())
        check_target(path, force)  # it may have appeared meanwhile
        if target.exists():
            shutil.copymode(target, temporary)
        _move(temporary, target)
    except OSError as error:
        raise WarpbankError(f"cannot write {path}: {error.strerror or error}") from error
    finally:
        with contextlib.suppress(OSError):
            temporary.unlink()
