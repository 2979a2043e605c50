"""What two processes share, on each system: memory, and bells that wake a thread."""

import contextlib
import ctypes
import mmap
import os
import secrets
import sys
import tempfile
import weakref
from pathlib import Path

from ...._jit import Struct, call_c, kernel

_FOR_EVER = 2**32 - 1


def new_name() -> str:
    return f"warpbank-{secrets.token_hex(8)}"  # macOS allows 31 characters


class Bell(Struct):
    """A named semaphore. Ringing it never waits, so the audio thread may."""

    handle: int
    ring_function: int
    wait_function: int

    def __init__(self, name: str) -> None:
        """The first process to name it makes it."""
        if sys.platform == "win32":
            system = ctypes.WinDLL("kernel32")
            make, close = system.CreateSemaphoreW, system.CloseHandle
            functions = system.ReleaseSemaphore, system.WaitForSingleObject
            make.restype = ctypes.c_void_p
            handle = make(None, 0, 2**31 - 1, name)
        else:
            system = ctypes.CDLL(None)
            make, close, functions = system.sem_open, system.sem_close, (system.sem_post, system.sem_wait)
            make.restype, make.argtypes = ctypes.c_ssize_t, (ctypes.c_char_p, ctypes.c_int)  # the rest are variadic
            handle = make(f"/{name}".encode(), os.O_CREAT, 0o600, 0)
        if handle in (None, 0, -1):
            raise OSError(0, "no semaphore could be made")
        self.handle = handle
        self.ring_function, self.wait_function = (ctypes.cast(each, ctypes.c_void_p).value or 0 for each in functions)
        weakref.finalize(self, close, ctypes.c_void_p(handle)).atexit = False


@kernel
def ring(bell: Bell) -> None:
    """Here and below, only Windows reads the arguments after the first."""
    call_c(None, bell.ring_function, (bell.handle, 1, 0))


@kernel
def wait_for(bell: Bell) -> None:
    """A signal may end the wait early."""
    call_c(None, bell.wait_function, (bell.handle, _FOR_EVER))


def _file(name: str) -> Path:
    return Path("/dev/shm" if os.access("/dev/shm", os.W_OK) else tempfile.gettempdir(), name)


def shared_memory(name: str, size: int) -> mmap.mmap:
    """The first process to name it makes it, full of zeros. Its pages are touched here, once."""
    if sys.platform == "win32":
        memory = mmap.mmap(-1, size, tagname=name)
    else:
        with os.fdopen(os.open(_file(name), os.O_RDWR | os.O_CREAT | os.O_NOFOLLOW, 0o600), "r+b") as file:
            if not os.fstat(file.fileno()).st_size:
                file.write(bytes(size))  # which fails here, and not with a crash later, if there is no room
                file.flush()
            memory = mmap.mmap(file.fileno(), size)
    memory[:] = bytes(size)
    return memory


def forget_names(memory: str, *bells: str) -> None:
    """Once both processes have them, so that nothing is left behind however they end."""
    if sys.platform != "win32":
        with contextlib.suppress(OSError):
            _file(memory).unlink()
        for name in bells:
            ctypes.CDLL(None).sem_unlink(f"/{name}".encode())
