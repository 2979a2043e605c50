"""Keeping compiled code between runs.

Numba's own cache lists a function's builds in an index, which two processes can overwrite so that a
signature gets another's code. Here each build is one file, named by all that it depends on. It
appears whole or not at all, and a damaged one is compiled again.
"""

import contextlib
import functools
import hashlib
import pickle
import secrets
from collections.abc import Callable
from pathlib import Path
from typing import Any

from numba.core import caching, compiler, serialize, sigutils
from numba.core.runtime import rtsys

from ..cache import cache_folder

_DIGEST_BYTES = 32


@functools.cache
def _source_digest(file: str) -> bytes | None:
    try:
        return hashlib.sha256(Path(file).read_bytes()).digest()
    except OSError:
        return None


class _KernelCache(caching.NullCache):  # type: ignore[misc]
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


def keep(compiled: Any, function: Callable[..., Any]) -> None:
    """Let a dispatcher or a C function that was made from `function` use the cache."""
    compiled._cache = _KernelCache(function)
