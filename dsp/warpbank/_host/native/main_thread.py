"""The one thread on which native plugins are loaded, made, saved and destroyed.

CLAP and VST3 want the same thread for all of that, whichever thread changes the preset. Many LADSPA plugins
share unguarded tables, and some libraries change the floating-point mode of the thread that loads them.
"""

import atexit
import contextlib
import os
import queue
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any, NoReturn, TypeVar

T = TypeVar("T")
POLL_S = 0.03
_EXIT_WAIT_S = 5.0


class MainThread:
    def __init__(self, wake: Callable[[], None] | None = None) -> None:
        """With `wake`, it is the calling thread, which calls `pump` soon after each `wake` and every `POLL_S`."""
        self.polled: set[Callable[[], None]] = set()  # done at each pump; change it only on this thread
        self.last_jobs: list[Callable[[], object]] = []  # done at exit
        self._jobs: queue.SimpleQueue[tuple[Callable[[], Any], Future[Any]]] = queue.SimpleQueue()
        self._process, self._wake = os.getpid(), wake
        self._thread = threading.current_thread()
        if wake is None:
            self._thread = threading.Thread(target=self.serve, name="native plugins", daemon=True)
            self._thread.start()
        atexit.register(self._finish)

    def soon(self, job: Callable[[], T]) -> Future[T]:
        """Safe in a finalizer."""
        outcome: Future[T] = Future()
        self._jobs.put((job, outcome))
        if self._wake:
            self._wake()
        return outcome

    def run(self, job: Callable[[], T], timeout_s: float | None = None) -> T:
        return job() if threading.current_thread() is self._thread else self.soon(job).result(timeout_s)

    def serve(self) -> NoReturn:
        while True:
            self.pump(POLL_S if self.polled else None)

    def pump(self, timeout_s: float | None = 0.0) -> None:
        """Wait so long for a job, and do all that there are."""
        with contextlib.suppress(queue.Empty):
            self._do(*self._jobs.get(timeout=timeout_s))
            for _ in range(self._jobs.qsize()):
                self._do(*self._jobs.get_nowait())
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

        def finish() -> None:
            self.pump()
            for job in self.last_jobs:
                job()

        if os.getpid() == self._process:
            with contextlib.suppress(TimeoutError):
                self.run(finish, _EXIT_WAIT_S)


_creating = threading.Lock()
_threads: dict[int, MainThread] = {}  # by process: a forked child gets its own


def main_thread(wake: Callable[[], None] | None = None) -> MainThread:
    """The first call decides which thread it is. Windows and macOS want the one that has the windows."""
    with _creating:
        if os.getpid() not in _threads:
            _threads[os.getpid()] = MainThread(wake)
        return _threads[os.getpid()]


def join_serving(thread: threading.Thread, timeout_s: float) -> None:
    """Wait for a thread that may itself be waiting for the plugins' main thread, which may be this one."""
    plugins, end = _threads.get(os.getpid()), time.monotonic() + timeout_s
    while plugins and plugins._thread is threading.current_thread() and thread.is_alive() and time.monotonic() < end:
        plugins.pump(POLL_S)
    thread.join(max(end - time.monotonic(), 0))
