"""The one thread on which native plugins are loaded, made, saved and destroyed.

CLAP wants the same thread for all of that, whichever thread changes the preset. Many LADSPA plugins
share unguarded tables, and some libraries change the floating-point mode of the thread that loads them.
"""

import atexit
import contextlib
import functools
import os
import queue
import threading
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any, TypeVar

T = TypeVar("T")
_POLL_S = 0.03
_EXIT_WAIT_S = 5.0


class MainThread:
    def __init__(self) -> None:
        self.polled: set[Callable[[], None]] = set()  # done about 30 times a second; change it only on this thread
        self._jobs: queue.SimpleQueue[tuple[Callable[[], Any], Future[Any]]] = queue.SimpleQueue()
        self._process = os.getpid()
        threading.Thread(target=self._serve, name="native plugins", daemon=True).start()
        atexit.register(self._finish)

    def soon(self, job: Callable[[], T]) -> Future[T]:
        """Safe in a finalizer."""
        outcome: Future[T] = Future()
        self._jobs.put((job, outcome))
        return outcome

    def run(self, job: Callable[[], T]) -> T:
        return self.soon(job).result()

    def _serve(self) -> None:
        while True:
            with contextlib.suppress(queue.Empty):
                self._do(*self._jobs.get(timeout=_POLL_S if self.polled else None))
            for poll in list(self.polled):
                poll()

    @staticmethod
    def _do(job: Callable[[], T], outcome: Future[T]) -> None:
        try:
            outcome.set_result(job())
        except Exception as error:
            outcome.set_exception(error)

    def _finish(self) -> None:
        """A library must not be torn down while one of its plugins is being destroyed."""
        if os.getpid() == self._process:
            with contextlib.suppress(TimeoutError):
                self.soon(lambda: None).result(_EXIT_WAIT_S)


_creating = threading.Lock()


@functools.cache
def _thread_of(process: int) -> MainThread:
    return MainThread()


def main_thread() -> MainThread:
    """A forked child gets its own."""
    with _creating:
        return _thread_of(os.getpid())
