"""Running a batch in processes on this machine. One that crashes costs only the file that it had."""

import contextlib
import multiprocessing
import os
import signal
import sys
import time
from collections.abc import Callable, Generator, Sequence
from multiprocessing.connection import Connection, wait
from typing import Any

from ..._core import remove_leftovers
from ..memory import CURE, explaining_lack_of_memory, is_lack_of_memory
from .plan import Job, Outcome, Recipe

_REPORT_S = 0.25
_NO_MEMORY, _KILLED = 12, -9  # exit statuses. The second is how Linux and macOS take memory back
_LAST_WORDS_S = 2.0
_THREAD_VARIABLES = ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS")


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _serve(link: Connection) -> None:
    """Ends when the link does, so that a killed batch leaves no workers."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent decides
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(1))  # unwind, so that files are tidied
    os.dup2(2, 1)  # what a plugin prints must not spoil the summary
    reported = time.monotonic()

    def report(share: float) -> None:
        nonlocal reported
        if time.monotonic() > reported + _REPORT_S:
            reported = time.monotonic()
            link.send(share)

    try:
        recipe = link.recv()
        while True:
            link.send(recipe.run(link.recv(), report))
    except Exception as error:
        if is_lack_of_memory(error):
            sys.exit(_NO_MEMORY)
        if not isinstance(error, EOFError | OSError):
            raise


def _cause_of_end(status: int | None) -> str:
    if status == _NO_MEMORY:
        return f"there is not enough memory; {CURE}"
    if status == _KILLED:
        return f"its worker process was killed, perhaps for lack of memory; {CURE}"
    return f"its worker process ended with status {status}"


class _Worker:
    def __init__(self, recipe: Recipe) -> None:
        context = multiprocessing.get_context("spawn")
        self.link, far_end = context.Pipe()
        self.process = context.Process(target=_serve, args=(far_end,), daemon=True)
        # Ctrl-C reaches the whole group, and would give a traceback in a worker that is still importing.
        previous = signal.signal(signal.SIGINT, signal.SIG_IGN)
        try:
            self.process.start()
        finally:
            signal.signal(signal.SIGINT, previous)
        far_end.close()
        self.send(recipe)

    def send(self, message: Recipe | Job) -> None:
        with contextlib.suppress(OSError):  # if it has died, the next read will show it
            self.link.send(message)

    def stop(self) -> None:
        self.link.close()
        self.process.kill()
        self.process.join()


def run_locally(
    jobs: Sequence[Job], recipe: Recipe, count: int, progress: Callable[[Job, float], None]
) -> Generator[Outcome, None, None]:
    """From the main thread. Outcomes come as they are reached, and closing the generator stops all work."""
    for name in _THREAD_VARIABLES:
        os.environ.setdefault(name, "1")  # the workers fill the cores already
    waiting = list(reversed(jobs))
    busy: dict[Any, tuple[_Worker, Job]] = {}

    def employ(worker: _Worker) -> None:
        busy[worker.link] = worker, waiting.pop()
        worker.send(busy[worker.link][1])

    try:
        while waiting or busy:
            while waiting and len(busy) < count:
                with explaining_lack_of_memory("cannot start a worker process"):
                    employ(_Worker(recipe))
            for link in wait(list(busy)):
                worker, job = busy[link]
                try:
                    message = worker.link.recv()
                except (EOFError, OSError):
                    worker.process.join(_LAST_WORDS_S)  # so that the status is its own
                    cause = _cause_of_end(worker.process.exitcode)
                    worker.stop()
                    del busy[link]
                    yield Outcome(job, "failed", f"cannot render {job.source}: {cause}")
                    continue
                if not isinstance(message, Outcome):
                    progress(job, message)
                    continue
                if waiting:
                    employ(worker)
                else:
                    worker.stop()
                    del busy[link]
                yield message
    finally:
        for worker, _ in busy.values():
            worker.stop()
        remove_leftovers(job.target for job in jobs)
