"""Slow designs are made once, and kept in memory and in the cache folder."""

import contextlib
import functools
import hashlib
import zipfile
from collections.abc import Callable, Hashable
from pathlib import Path
from typing import Any

import numpy as np

from .. import design
from .._core import WarpbankError, written_atomically
from .._jit import cache_folder
from .base import Doubles

_MOST_FILES = 1000  # a dragged slider makes a design at every step


@functools.cache
def _design_sources() -> bytes:
    return b"".join(path.read_bytes() for path in sorted(Path(design.__file__).parent.glob("*.py")))


def _made(function: Callable[..., Any], arguments: tuple[Hashable, ...]) -> list[Doubles]:
    """On one thread: more would fight the audio thread for cores, and are slower on matrices this small."""
    import scipy.linalg  # noqa: F401  (the limit reaches only libraries that are loaded)
    from threadpoolctl import threadpool_limits

    with threadpool_limits(1):
        result = function(*arguments)
    return result if isinstance(result, list) else [result]


@functools.lru_cache(maxsize=64)
def stored(function: Callable[..., Doubles | list[Doubles]], *arguments: Hashable) -> list[Doubles]:
    """The array or arrays that a function in `design` gives. A cache that cannot be used is done without."""
    if (folder := cache_folder()) is None:
        return _made(function, arguments)
    digest = hashlib.sha256(_design_sources() + repr((function.__module__, function.__name__, arguments)).encode())
    path = folder / f"design-{digest.hexdigest()[:24]}.npz"
    with contextlib.suppress(OSError, ValueError, EOFError, zipfile.BadZipFile), path.open("rb") as file:
        arrays = list(np.load(file).values())
        with contextlib.suppress(OSError):
            path.touch()  # those that are in use are removed last
        return arrays
    arrays = _made(function, arguments)
    with contextlib.suppress(WarpbankError), written_atomically(path, True) as temporary, temporary.open("wb") as out:
        np.savez(out, *arrays)
    with contextlib.suppress(OSError):
        if len(files := list(folder.glob("design-*.npz"))) > _MOST_FILES:
            for old in sorted(files, key=lambda file: file.stat().st_mtime)[: _MOST_FILES // 4]:
                old.unlink()
    return arrays
