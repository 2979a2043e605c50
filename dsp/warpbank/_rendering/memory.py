"""Running out of memory, in the several ways that it shows."""

import contextlib
import errno
from collections.abc import Iterator

from .._core import WarpbankError

CURE = "close other programs, or choose a smaller bank, fewer plugins or fewer --jobs"
# A library that cannot be loaded, or a thread that cannot be given a stack, says it only in words.
_SIGNS = ("failed to map segment", "cannot allocate memory", "out of memory", "paging file", "can't start new thread")


def is_lack_of_memory(error: BaseException) -> bool:
    if isinstance(error, MemoryError) or getattr(error, "errno", None) == errno.ENOMEM:
        return True
    if isinstance(error, ImportError | OSError | RuntimeError) and any(sign in str(error).lower() for sign in _SIGNS):
        return True
    return error.__cause__ is not None and is_lack_of_memory(error.__cause__)


@contextlib.contextmanager
def explaining_lack_of_memory(what_failed: str) -> Iterator[None]:
    try:
        yield
    except Exception as error:
        if not is_lack_of_memory(error):
            raise
        raise WarpbankError(f"{what_failed}: there is not enough memory; {CURE}") from error
