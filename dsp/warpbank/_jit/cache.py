"""Where compiled code is kept.

Numba's own cache lists a function's builds in an index, which two processes can overwrite so that a
signature gets another's code. Here each build is one file, named by all that it depends on. It
appears whole or not at all, and a damaged one is compiled again.
"""

import contextlib
import functools
import hashlib
import os
import pickle
import re
import secrets
import shutil
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import llvmlite
import numba
import platformdirs
from numba.core import caching, compiler, serialize, sigutils
from numba.core.runtime import rtsys

_STALE_AFTER_S = 30 * 86400
_DIGEST_BYTES = 32
_HOLDS_COMPILED_CODE = re.compile(rb"numba|@kernel|@helper|@inline|\(Struct\)")


def cache_root() -> Path:
    return Path(os.environ.get("WARPBANK_CACHE_DIR") or platformdirs.user_cache_dir("warpbank"))


@functools.cache
def cache_folder() -> Path | None:
    """The folder for this exact build, which may be read-only. Numba alone would miss edits to a called file."""
    digest = hashlib.sha256()
    for source in sorted(Path(__file__).parents[1].rglob("*.py")):
        if _HOLDS_COMPILED_CODE.search(text := source.read_bytes()):
            digest.update(text)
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


@functools.cache
def _source_digest(file: str) -> bytes | None:
    try:
        return hashlib.sha256(Path(file).read_bytes()).digest()
    except OSError:
        return None


class KernelCache(caching.NullCache):  # type: ignore[misc]
    """Takes the place of a compiled function's own cache. One that cannot be used is done without."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._name = f"{function.__module__}.{function.__qualname__}"
        # Read now: if the package is upgraded later, this process still runs the old source.
        self._folder, self._source = cache_folder(), _source_digest(function.__code__.co_filename)
        if function.__closure__:  # its source does not tell what it has captured
            self._source = None

    def _file(self, signature: Any, context: Any) -> Path | None:
        if self._folder is None or self._source is None:
            return None
        key = repr((self._name, sigutils.normalize_signature(signature)[0], context.codegen().magic_tuple()))
        digest = hashlib.sha256(self._source + key.encode()).hexdigest()
        return self._folder / f"{self._name.rpartition('.')[2]}-{digest[:24]}.kernel"

    def load_overload(self, signature: Any, context: Any) -> Any:
        """Unlike Numba's, this does not load the compiler's front end, which is most of a warm start."""
        try:
            content = file.read_bytes() if (file := self._file(signature, context)) else b""
        except OSError:
            return None
        digest, payload = content[:_DIGEST_BYTES], content[_DIGEST_BYTES:]
        if hashlib.sha256(payload).digest() != digest:
            return None
        rtsys.initialize(context)
        return compiler.CompileResult._rebuild(context, *pickle.loads(payload))

    def save_overload(self, signature: Any, result: Any) -> None:
        file = self._file(signature, result.target_context)
        if file is None or result.library.has_dynamic_globals:  # addresses mean nothing to another process
            return
        payload = serialize.dumps(result._reduce())
        temporary = file.with_suffix(f".{secrets.token_hex(6)}.part")
        with contextlib.suppress(OSError):
            try:
                file.parent.mkdir(parents=True, exist_ok=True)
                temporary.write_bytes(hashlib.sha256(payload).digest() + payload)
                temporary.replace(file)
            finally:
                temporary.unlink(missing_ok=True)
