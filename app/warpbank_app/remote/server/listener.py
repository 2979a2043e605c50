"""The answering end of the control socket. Each connection has a thread, so a slow one holds up no other."""

import contextlib
import socket
import threading
import time
import traceback
from collections.abc import Callable

from warpbank import WarpbankError

from ..endpoints import Endpoint
from ..messages import MOST_REQUEST_BYTES, Message, encoded, receive, receive_some
from .watcher import Watcher

_REQUEST_S = 2.0
_MOST_CONNECTIONS = 64
_REST_S = 0.02
_LAST_ANSWERS_S = 0.5


class Listener:
    def __init__(self, endpoint: Endpoint, answer: Callable[[Message], Message]) -> None:
        self._endpoint, self._answer = endpoint, answer
        self._threads: list[threading.Thread] = []
        try:
            self._socket = endpoint.listen()
        except OSError as error:
            raise WarpbankError(f"cannot listen at {endpoint.file}: {error.strerror or error}") from error
        self._watcher = Watcher("control", self._socket, self._accept)

    def close(self) -> None:
        self._endpoint.remove()
        self._watcher.close()
        deadline = time.monotonic() + _LAST_ANSWERS_S
        for thread in self._threads:  # one of them may be answering `quit`
            thread.join(max(deadline - time.monotonic(), 0))

    def _accept(self) -> None:
        self._threads = [thread for thread in self._threads if thread.is_alive()]
        if len(self._threads) >= _MOST_CONNECTIONS:  # the rest wait in the system's queue
            time.sleep(_REST_S)
            return
        try:
            connection, _ = self._socket.accept()
        except OSError:
            time.sleep(_REST_S)
            return
        self._threads.append(threading.Thread(target=self._serve, args=[connection], name="warpbank-ctl", daemon=True))
        self._threads[-1].start()

    def _serve(self, connection: socket.socket) -> None:
        with connection, contextlib.suppress(OSError):
            connection.settimeout(_REQUEST_S)
            self._endpoint.greet(connection)
            answer = self._answer_to(connection)
            connection.settimeout(_REQUEST_S)
            connection.sendall(answer)
            connection.shutdown(socket.SHUT_WR)
            deadline = time.monotonic() + _REQUEST_S
            while receive_some(connection, deadline):  # to close with bytes unread could destroy the answer
                pass

    def _answer_to(self, connection: socket.socket) -> bytes:
        try:
            try:
                request = receive(connection, _REQUEST_S, MOST_REQUEST_BYTES)
            except (OSError, EOFError) as error:
                raise WarpbankError(f"the message did not end with a newline within {_REQUEST_S:g} s") from error
            self._endpoint.admit(request)
            return encoded(self._answer(request))
        except WarpbankError as error:
            return encoded({"error": str(error)})
        except Exception as error:  # the sound must outlive even a bug
            traceback.print_exception(error)
            return encoded({"error": f"internal error: {error!r}"})
