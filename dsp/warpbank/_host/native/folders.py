"""Where each system keeps native plugins."""

import os
import platform
import sys
import sysconfig
from collections.abc import Iterator
from pathlib import Path

_LINUX_LIBRARIES = ("/usr/local/lib", "/usr/lib", "/usr/local/lib64", "/usr/lib64")
_LIBRARY_SUFFIXES = (".dll",) if sys.platform == "win32" else (".so", ".dylib")


def standard_folders(format: str) -> list[str]:
    name = format.upper()
    if sys.platform == "darwin":
        folders = [f"~/Library/Audio/Plug-Ins/{name}", f"/Library/Audio/Plug-Ins/{name}"]
    elif sys.platform == "win32":
        own = "%APPDATA%" if format == "lv2" else r"%LOCALAPPDATA%\Programs\Common"
        folders = [rf"{own}\{name}", rf"%COMMONPROGRAMFILES%\{name}"]
    else:
        triplet = sysconfig.get_config_var("MULTIARCH") or f"{platform.machine()}-linux-gnu"
        libraries = (*_LINUX_LIBRARIES, f"/usr/local/lib/{triplet}", f"/usr/lib/{triplet}")
        folders = [f"~/.{format}", *(f"{library}/{format}" for library in libraries)]
    return [os.path.expandvars(folder) for folder in folders]


def _is_plugin(path: Path, name: str, format: str) -> bool:
    """A folder is one only if it is a bundle. Any other holds more of them, whatever its name."""
    if format == "lv2":
        return os.path.isfile(path / "manifest.ttl")  # noqa: PTH113 (it bears a folder that cannot be read)
    is_named = name.lower().endswith(_LIBRARY_SUFFIXES if format == "ladspa" else f".{format}")
    return is_named and (not path.is_dir() or os.path.isdir(path / "Contents"))  # noqa: PTH112


def _files_under(folder: str, format: str, seen: set[str]) -> Iterator[Path]:
    """Links are followed, and nothing is met twice."""
    try:
        entries = sorted(os.scandir(folder), key=lambda entry: entry.name)
    except OSError:
        return
    for entry in entries:
        real = os.path.realpath(entry) if entry.is_symlink() else entry.path
        if real in seen:
            continue
        seen.add(real)
        if _is_plugin(Path(real), entry.name, format):
            yield Path(real)
        else:
            yield from _files_under(real, format, seen)


def plugin_files(format: str) -> Iterator[Path]:
    """Those in the format's own variable, such as CLAP_PATH, come first."""
    named = os.environ.get(f"{format.upper()}_PATH", "").split(os.pathsep)
    seen: set[str] = set()
    for folder in filter(None, (*named, *standard_folders(format))):
        real = os.path.realpath(os.path.expanduser(folder))  # noqa: PTH111 (it bears a missing home folder)
        yield from _files_under(real, format, seen)
