"""One window for one file of settings. A second start hands its work to the first."""

import contextlib
import hashlib
import os
import sys
import time
from pathlib import Path

from warpbank import WarpbankError

from .client import Program, running_programs
from .endpoints import private_folder

_PATIENCE_S = 60.0
_RETRY_S = 0.05
_PID_BYTES = 20


class WindowClaim(contextlib.ExitStack):
    """A lock on a file, which the system lets go however the process ends. The file names its holder."""

    def __init__(self, settings: Path) -> None:
        super().__init__()
        self._name = f"{hashlib.sha256(os.fsencode(settings)).hexdigest()[:16]}.lock"

    def first_window(self) -> Program | None:
        """None if this process may be the window. It waits for one that is still starting or ending."""
        try:
            descriptor = os.open(private_folder() / self._name, os.O_RDWR | os.O_CREAT, 0o600)
        except (OSError, WarpbankError):  # then no window can be reached either, which each says as it opens
            return None
        self._file = self.enter_context(os.fdopen(descriptor, "r+b", buffering=0))
        deadline = time.monotonic() + _PATIENCE_S
        while not self._lock():
            self._file.seek(0)
            holder = self._file.read(_PID_BYTES).decode(errors="replace").strip()
            for program in running_programs():
                if (program.endpoint.kind, str(program.endpoint.pid)) == ("window", holder):
                    return program
            if time.monotonic() > deadline:
                raise WarpbankError(f"a window is open as process {holder}, but does not answer; end it first")
            time.sleep(_RETRY_S)
        self._file.seek(0)
        self._file.write(str(os.getpid()).ljust(_PID_BYTES).encode())
        return None

    def _lock(self) -> bool:
        try:
            if sys.platform == "win32":
                import msvcrt

                self._file.seek(_PID_BYTES)  # others could not read what is locked
                msvcrt.locking(self._file.fileno(), msvcrt.LK_NBLCK, 1)
            else:
                import fcntl

                fcntl.flock(self._file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except (BlockingIOError, PermissionError):
            return False
        return True
