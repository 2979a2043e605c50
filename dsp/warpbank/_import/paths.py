"""Finding a file that another file names, perhaps on another machine."""

import contextlib
from pathlib import Path, PureWindowsPath

from .reading import UnusedError


def named_file(beside: Path, name: str) -> Path:
    """As Windows would find it, whatever the slashes and the letter case; failing that, beside the naming file."""
    written = PureWindowsPath(name.strip().strip('"'))
    parts = [part.replace("\\", "/") for part in written.parts]
    for start in range(len(parts)):
        path = beside.parent
        with contextlib.suppress(OSError, ValueError):
            for part in parts[start:]:
                alike = (entry for entry in path.iterdir() if entry.name.lower() == part.lower())
                path = path / part if (path / part).exists() else next(alike, path / part)
            if path.is_file():
                return path
    raise UnusedError(f"there is no such file; put {written.name[:80]!r} beside {beside.name}")
