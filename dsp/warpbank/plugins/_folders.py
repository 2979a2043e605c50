"""Where users keep their own plugins."""

import contextlib
import os
from pathlib import Path

import platformdirs

from .._core import WarpbankError

_PATH_VARIABLE = "WARPBANK_PLUGIN_PATH"


def user_folder() -> Path:
    return platformdirs.user_data_path("warpbank") / "plugins"


def add_folder(folder: str | os.PathLike[str]) -> None:
    """Look for plugins here first, in this process and in those that it starts."""
    path = Path(folder).expanduser().absolute()
    if not path.is_dir():
        raise WarpbankError(f"there is no plugin folder {folder}")
    others = [other for other in os.environ.get(_PATH_VARIABLE, "").split(os.pathsep) if other not in ("", str(path))]
    os.environ[_PATH_VARIABLE] = os.pathsep.join([str(path), *others])


def plugin_files() -> dict[str, Path]:
    folders = [Path(folder) for folder in os.environ.get(_PATH_VARIABLE, "").split(os.pathsep) if folder]
    files: dict[str, Path] = {}
    for folder in (*folders, user_folder()):
        with contextlib.suppress(OSError):
            for file in sorted(folder.glob("[!_.]*.py")):
                files.setdefault(file.stem.lower(), file)
    return files
