"""Asking about plugins in another process, which they may crash or hang."""

import contextlib
import json
import os
import queue
import subprocess
import sys
import threading
from pathlib import Path
from typing import IO, Any

from ..._core import WarpbankError

TIME_LIMIT_S = 10.0
_START_LIMIT_S = 300.0  # it may have kernels to compile


def _pass_on(lines: IO[bytes], answers: queue.SimpleQueue[bytes]) -> None:
    with lines:
        for line in lines:
            answers.put(line)
    answers.put(b"")


class Scanner:
    """The process starts at the first question, and again after each mishap."""

    def __init__(self, format: str) -> None:
        self.format = format
        self._process: subprocess.Popen[bytes] | None = None

    def _start(self) -> subprocess.Popen[bytes]:
        command = [sys.executable, "-P", "-m", f"{__package__}.scan_worker", self.format, str(3 * TIME_LIMIT_S)]
        environment = {**os.environ, "PYTHONPATH": os.pathsep.join(filter(None, sys.path))}
        self._answers: queue.SimpleQueue[bytes] = queue.SimpleQueue()
        with contextlib.suppress(OSError, queue.Empty):
            # In its own session, so that Ctrl-C does not look like a plugin's crash.
            self._process = process = subprocess.Popen(
                command,
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
                env=environment,
                start_new_session=True,
            )
            threading.Thread(target=_pass_on, args=(process.stdout, self._answers), daemon=True).start()
            while line := self._answers.get(timeout=_START_LIMIT_S):
                if line.strip() == b"{}":
                    return process
        raise WarpbankError(f"the search for {self.format.upper()} plugins could not start {sys.executable}")

    def ask(self, file: Path, id: str | None) -> dict[str, Any]:
        """With no id, the `names` of the file's plugins; with one, its `controls`. Or else a `problem`."""
        is_first = self._process is None
        questions = (self._process or self._start()).stdin
        assert questions
        try:
            questions.write(json.dumps([os.fspath(file), id]).encode() + b"\n")
            questions.flush()
            return dict(json.loads(self._answers.get(timeout=TIME_LIMIT_S)))
        except queue.Empty:
            problem = f"it hung: there was no answer in {TIME_LIMIT_S:g} s"
        except (OSError, ValueError):
            problem = "it crashed when it was tried"
        self.close()
        # An earlier plugin may have done the damage, so only a fresh process is believed.
        return {"problem": problem} if is_first else self.ask(file, id)

    def close(self) -> None:
        if process := self._process:
            self._process = None
            process.kill()
            process.wait()
            assert process.stdin
            with contextlib.suppress(OSError):
                process.stdin.close()
