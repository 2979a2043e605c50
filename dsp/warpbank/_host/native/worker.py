"""Another process, which plugins may crash or hang, and which answers calls one at a time."""

import contextlib
import faulthandler
import functools
import operator
import os
import pickle
import queue
import subprocess
import sys
import threading
from collections.abc import Callable
from typing import IO, Any, NoReturn

from ..._core import WarpbankError
from .main_thread import main_thread

START_LIMIT_S = 300.0  # it may have kernels to compile
_READY = b"warpbank worker\n"


class WorkerLostError(WarpbankError):
    """It crashed or hung, and is gone."""


def _pass_on(stream: IO[bytes], answers: queue.SimpleQueue[Any]) -> None:
    with stream, contextlib.suppress(Exception):  # a process that is dying may write anything
        if any(line.endswith(_READY) for line in stream):
            answers.put(True)
            while True:
                answers.put(pickle.load(stream))
    answers.put(None)


class Worker:
    """Runs a module that calls `answer_calls`. For one thread at a time, but any may `close` it."""

    def __init__(self, module: str) -> None:
        environment = {**os.environ, "PYTHONPATH": os.pathsep.join(filter(None, sys.path))}
        self._answers: queue.SimpleQueue[Any] = queue.SimpleQueue()
        with contextlib.suppress(OSError, queue.Empty):
            # In its own session, so that Ctrl-C does not look like a plugin's crash.
            self.process = subprocess.Popen(
                [sys.executable, "-P", "-m", module],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
                env=environment,
                start_new_session=True,
            )
            threading.Thread(target=_pass_on, args=(self.process.stdout, self._answers), daemon=True).start()
            if self._answers.get(timeout=START_LIMIT_S):
                return
        if hasattr(self, "process"):
            self.close()
        raise WarpbankError(f"a process for native plugins could not be started with {sys.executable}")

    def call(self, limit_s: float, method: str, *arguments: Any) -> Any:
        calls, answer, problem = self.process.stdin, None, "it crashed"
        assert calls
        try:
            calls.write(pickle.dumps((limit_s, method, arguments)))
            calls.flush()
            answer = self._answers.get(timeout=limit_s)
        except queue.Empty:
            problem = f"it hung: there was no answer in {limit_s:g} s"
        except (OSError, ValueError):
            pass
        finally:
            if answer is None:  # after Ctrl-C too, or the next call would get this one's answer
                self.close()
        if answer is None:
            raise WorkerLostError(problem)
        result, error = answer
        if error:
            raise WarpbankError(error)
        return result

    def close(self) -> None:
        self.process.kill()
        self.process.wait()
        assert self.process.stdin
        with contextlib.suppress(OSError):
            self.process.stdin.close()


def _outcome(call: Callable[[], Any]) -> tuple[Any, str]:
    try:
        return call(), ""
    except WarpbankError as error:
        return None, str(error)
    except Exception as error:  # such as a null pointer where the standard wants one
        return None, f"it breaks the standard ({error})"


def answer_calls(service: object, on_main_thread: bool = True) -> NoReturn:
    """In the worker: serve the methods of `service`, and end with the parent.

    The calling thread becomes the plugins' main thread, as Windows and macOS want.
    """
    thread = main_thread(wake=lambda: None)
    listen(service, thread.run if on_main_thread else operator.call)
    thread.serve()


def listen(service: object, caller: Callable[[Callable[[], Any]], Any]) -> None:
    """For a worker that has an event loop of its own."""
    calls, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    for stream in (0, 1, 2):  # plugins print
        os.dup2(os.open(os.devnull, os.O_RDWR), stream)
    if sys.platform != "win32":
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))

    def serve() -> None:
        try:
            answers.write(_READY)
            while True:
                answers.flush()
                limit_s, method, arguments = pickle.load(calls)
                faulthandler.dump_traceback_later(3 * limit_s, exit=True)  # in case nobody is left to end a hang
                call = functools.partial(getattr(service, method), *arguments)
                answers.write(pickle.dumps(_outcome(functools.partial(caller, call))))
                faulthandler.cancel_dump_traceback_later()
        finally:
            os._exit(0)

    threading.Thread(target=serve, daemon=True).start()
