"""Files that appear whole or not at all."""

import contextlib
import hashlib
import os
import secrets
import shutil
from collections.abc import Iterable, Iterator
from pathlib import Path

from .errors import WarpbankError


def check_target(path: Path, force: bool) -> None:
    """Refuse, before any work, what could not or should not be written."""
    try:
        exists, is_file, has_folder = path.exists(), path.is_file(), path.parent.is_dir()
    except OSError as error:
        raise WarpbankError(f"cannot write {path}: {error.strerror}") from error
    if exists and not is_file:
        raise WarpbankError(f"cannot write {path}: it is a folder or a device; name a file")
    if exists and not force:
        raise WarpbankError(f"{path} exists; choose another name, or replace it with --force")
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
        temporary.replace(target)
    except OSError as error:
        raise WarpbankError(f"cannot write {path}: {error.strerror or error}") from error
    finally:
        with contextlib.suppress(OSError):
            temporary.unlink()
