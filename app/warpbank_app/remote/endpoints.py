"""Where a running program listens: a file KIND-PID in a folder that only its user can enter.

The file is a Unix socket. Python has none on Windows, so there it holds a loopback port and two secrets, with
which each end shows the other that it can read the file.
"""

import contextlib
import json
import os
import secrets
import socket
import stat
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from warpbank import WarpbankError

from .messages import Message, encoded, receive

_FOLDER_VARIABLE = "WARPBANK_RUNTIME_DIR"
_LOOPBACK = "127.0.0.1"
_LONGEST_SOCKET_PATH = 103  # on macOS; Linux takes 107
_CONNECT_S = 5.0


def _usual_folder() -> Path:
    if sys.platform == "win32":
        import platformdirs

        return platformdirs.user_data_path("warpbank") / "running"
    for base in (os.environ.get("XDG_RUNTIME_DIR", ""), f"/run/user/{os.getuid()}"):  # cron sets no variable
        with contextlib.suppress(OSError):
            if base and Path(base).stat().st_uid == os.getuid():  # su keeps another user's
                return Path(base, "warpbank")
    return Path(tempfile.gettempdir(), f"warpbank-{os.getuid()}")


def private_folder() -> Path:
    folder = Path(os.environ.get(_FOLDER_VARIABLE) or _usual_folder()).absolute()
    cure = f"name a folder of your own in {_FOLDER_VARIABLE}"
    try:
        folder.mkdir(0o700, parents=True, exist_ok=True)
        found = folder.lstat()
    except OSError as error:
        raise WarpbankError(f"cannot make the folder {folder}: {error.strerror}; {cure}") from error
    if sys.platform != "win32" and (not stat.S_ISDIR(found.st_mode) or found.st_uid != os.getuid()):
        raise WarpbankError(f"{folder} is a link, or another user's; {cure}")
    if sys.platform != "win32" and found.st_mode & 0o077:
        raise WarpbankError(f"other users can reach {folder}; close it with chmod 700, or {cure}")
    return folder


class Endpoint:
    suffix: str

    def __init__(self, kind: str, pid: int) -> None:
        self.kind, self.pid = kind, pid
        self.file = private_folder() / f"{kind}-{pid}{self.suffix}"

    def listen(self) -> socket.socket:
        raise NotImplementedError

    def greet(self, connection: socket.socket) -> None:
        """The listening end's first step."""

    def admit(self, request: Message) -> None:
        """Raises unless the request is from this user."""

    def connect(self) -> tuple[socket.socket, Message]:
        """Gives what the request must hold too. Raises `ConnectionError` if the program has ended."""
        raise NotImplementedError

    def remove(self) -> None:
        with contextlib.suppress(OSError):
            self.file.unlink()

    def is_stale(self) -> bool:
        import psutil

        return not psutil.pid_exists(self.pid)


class UnixEndpoint(Endpoint):
    suffix = ".sock"

    @contextlib.contextmanager
    def _opened(self) -> Iterator[tuple[socket.socket, str]]:
        """A new socket, which is closed if the block fails, and an address of the file that is short enough."""
        if sys.platform == "win32":
            raise NotImplementedError
        with contextlib.ExitStack() as always, contextlib.ExitStack() as failure:
            address = str(self.file)
            if len(os.fsencode(address)) > _LONGEST_SOCKET_PATH and sys.platform == "linux":
                folder = os.open(self.file.parent, os.O_RDONLY)
                always.callback(os.close, folder)
                address = f"/proc/self/fd/{folder}/{self.file.name}"
            yield failure.enter_context(socket.socket(socket.AF_UNIX)), address
            failure.pop_all()

    def listen(self) -> socket.socket:
        self.remove()  # of a killed program that had this process id
        with self._opened() as (listener, address):
            listener.bind(address)
            self.file.chmod(0o600)
            listener.listen()
        return listener

    def connect(self) -> tuple[socket.socket, Message]:
        with self._opened() as (connection, address):
            connection.settimeout(_CONNECT_S)
            connection.connect(address)
        return connection, {}


class LoopbackEndpoint(Endpoint):
    suffix = ".port"

    def listen(self) -> socket.socket:
        self._greeting, self._key = secrets.token_hex(), secrets.token_hex()
        with contextlib.ExitStack() as failure:
            listener = failure.enter_context(socket.socket())
            if sys.platform == "win32":
                listener.setsockopt(socket.SOL_SOCKET, socket.SO_EXCLUSIVEADDRUSE, 1)
            listener.bind((_LOOPBACK, 0))
            listener.listen()
            self.file.write_text(json.dumps([listener.getsockname()[1], self._greeting, self._key]), "ascii")
            failure.pop_all()
        return listener

    def greet(self, connection: socket.socket) -> None:
        connection.sendall(encoded({"greeting": self._greeting}))

    def admit(self, request: Message) -> None:
        if not secrets.compare_digest(ascii(request.get("key")), ascii(self._key)):
            raise WarpbankError("the request lacks this user's key; send it with 'warpbank ctl'")

    def connect(self) -> tuple[socket.socket, Message]:
        if self.is_stale():  # Windows takes seconds to refuse a connection
            raise ConnectionRefusedError
        with contextlib.ExitStack() as failure:
            try:
                port, greeting, key = json.loads(self.file.read_bytes())
                connection = failure.enter_context(socket.create_connection((_LOOPBACK, port), _CONNECT_S))
                is_ours = receive(connection, _CONNECT_S, 1000) == {"greeting": greeting}
            except (ValueError, TypeError, EOFError, WarpbankError):
                is_ours = False
            if not is_ours:  # another program has taken the port
                raise ConnectionRefusedError
            failure.pop_all()
        return connection, {"key": key}


def new_endpoint(kind: str) -> Endpoint:
    return (LoopbackEndpoint if sys.platform == "win32" else UnixEndpoint)(kind, os.getpid())


def endpoints() -> list[Endpoint]:
    """With those that killed programs have left."""
    found: list[Endpoint] = []
    for make in (UnixEndpoint, LoopbackEndpoint):
        for file in sorted(private_folder().glob(f"*-*{make.suffix}")):
            kind, _, pid = file.stem.rpartition("-")
            if pid.isdecimal():
                found.append(make(kind, int(pid)))
    return found
