"""A thread that sleeps until a socket has something."""

import selectors
import socket
import threading
from collections.abc import Callable


class Watcher:
    """Calls `serve` whenever the socket is readable. It owns the socket, which it makes non-blocking."""

    def __init__(self, name: str, watched: socket.socket, serve: Callable[[], None]) -> None:
        self._watched, self._serve = watched, serve
        self._stop, self._stopped = socket.socketpair()
        self._thread = threading.Thread(target=self._run, name=f"warpbank-{name}", daemon=True)
        watched.setblocking(False)
        self._thread.start()

    def _run(self) -> None:
        with selectors.DefaultSelector() as selector, self._watched, self._stopped:
            for each in (self._watched, self._stopped):
                selector.register(each, selectors.EVENT_READ)
            while all(key.fileobj is self._watched for key, _ in selector.select()):
                self._serve()

    def close(self) -> None:
        self._stop.close()
        self._thread.join()
