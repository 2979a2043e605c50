"""The files that a preset names. In memory their paths are absolute; in a preset file they may start at its folder."""

import os
from collections.abc import Collection
from pathlib import Path


def real_folder(preset_file: str | os.PathLike[str]) -> Path:
    return Path(os.path.realpath(os.path.expanduser(preset_file))).parent  # noqa: PTH111 (pathlib raises for ~unknown)


def absolute(path: str, folder: Path | None) -> str:
    """Without a folder, it starts at the working directory."""
    return os.path.abspath(Path(folder or "") / os.path.expanduser(path))  # noqa: PTH100, PTH111 (it removes "..")


def as_written(path: str, folder: Path, earlier: Collection[str]) -> str:
    """For a preset file in `folder`: an `earlier` spelling that still holds, else relative if the file is under it."""
    whole = Path(absolute(path, None))
    if spelling := next((one for one in earlier if absolute(one, folder) == str(whole)), None):
        return spelling
    for file in (whole, Path(os.path.realpath(whole.parent), whole.name)):
        if file.is_relative_to(folder) and not (relative := file.relative_to(folder).as_posix()).startswith("~"):
            return relative
    return str(whole)
