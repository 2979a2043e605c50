"""The folder in which compiled code is kept."""

import contextlib
import functools
import hashlib
import os
import shutil
import sys
import time
from pathlib import Path

import llvmlite
import numba
import platformdirs

_STALE_AFTER_S = 30 * 86400
_NEVER_COMPILED = ("_export", "_files", "_import", "_presets", "_rendering")


def cache_root() -> Path:
    return Path(os.environ.get("WARPBANK_CACHE_DIR") or platformdirs.user_cache_dir("warpbank"))


def compiled_sources() -> list[Path]:
    """The files that can hold compiled code, or a constant that is compiled into it."""
    library = Path(__file__).parents[1]
    return sorted(file for file in library.rglob("*.py") if file.relative_to(library).parts[0] not in _NEVER_COMPILED)


@functools.cache
def cache_folder() -> Path | None:
    """The folder for this exact build, which may be read-only. Numba alone would miss edits to a called file."""
    digest = hashlib.sha256()
    for source in compiled_sources():
        digest.update(source.read_bytes())
    versions = sys.implementation.cache_tag, numba.__version__, llvmlite.__version__
    options = [getattr(numba.config, name) for name in ("CPU_NAME", "CPU_FEATURES", "BOUNDSCHECK", "OPT")]
    digest.update(repr((versions, options)).encode())
    root = cache_root()
    folder = root / f"kernels-{digest.hexdigest()[:16]}"
    with contextlib.suppress(OSError):
        folder.mkdir(parents=True, exist_ok=True)
        os.utime(folder)
        for other in root.glob("kernels-" + "[0-9a-f]" * 16):
            if time.time() - other.stat().st_mtime > _STALE_AFTER_S:
                shutil.rmtree(other)
    return folder if os.access(folder, os.R_OK | os.X_OK) else None


def is_cold() -> bool:
    """Whether nothing has been compiled for this build yet."""
    folder = cache_folder()
    return folder is None or not any(folder.glob("*.kernel"))
