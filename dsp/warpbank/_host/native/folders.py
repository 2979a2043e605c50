"""Where each system keeps native plugins."""

import os
import sys
from collections.abc import Iterator
from pathlib import Path

_LINUX_LIBRARIES = ("/usr/local/lib", "/usr/lib", "/usr/local/lib64", "/usr/lib64")
_LIBRARY_SUFFIXES = (".dll",) if sys.platform == "win32" else (".so", ".dylib")


def standard_folders(format: str) -> list[str]:
    name = format.upper()
    if sys.platform == "darwin":
        folders = [f"~/Library/Audio/Plug-Ins/{name}", f"/Library/Audio/Plug-Ins/{name}"]
    elif sys.platform == "win32":
        folders = [rf"%LOCALAPPDATA%\Programs\Common\{name}", rf"%COMMONPROGRAMFILES%\{name}"]
    else:
        folders = [f"~/.{format}", *(f"{library}/{format}" for library in _LINUX_LIBRARIES)]
    return [os.path.expandvars(folder) for folder in folders]


def _files_under(folder: str, suffixes: tuple[str, ...], seen: set[str]) -> Iterator[Path]:
    """Links are followed, and nothing is met twice. A folder with the suffix is a bundle."""
    try:
        entries = sorted(os.scandir(folder), key=lambda entry: entry.name)
    except OSError:
        return
    for entry in entries:
        real = os.path.realpath(entry) if entry.is_symlink() else entry.path
        if real in seen:
            continue
        seen.add(real)
        if entry.name.lower().endswith(suffixes):
            yield Path(real)
        else:
            yield from _files_under(real, suffixes, seen)


def plugin_files(format: str) -> Iterator[Path]:
    """Those in CLAP_PATH or LADSPA_PATH come first."""
    named = os.environ.get(f"{format.upper()}_PATH", "").split(os.pathsep)
    seen: set[str] = set()
    for folder in filter(None, (*named, *standard_folders(format))):
        real = os.path.realpath(os.path.expanduser(folder))  # noqa: PTH111 (it bears a missing home folder)
        yield from _files_under(real, (".clap",) if format == "clap" else _LIBRARY_SUFFIXES, seen)
