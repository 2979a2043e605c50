"""Writes what was sent to the device to a file."""

import contextlib
import threading
from pathlib import Path

from ..._files import audio_writer
from ...kernels import Ring

_POLL_S = 0.1


class Recorder:
    """The file appears on `close`. If writing fails, `error` is set, and `close` raises it."""

    def __init__(self, sent: Ring, path: Path, sample_rate: int, force: bool) -> None:
        self.error: Exception | None = None
        self.lost_frames = 0
        self._sent, self._position, self._closing = sent, sent.written, threading.Event()
        self._first = self._position
        self._file = contextlib.ExitStack()
        self._writer = self._file.enter_context(audio_writer(path, sample_rate, len(sent.samples), force=force))
        self._thread = threading.Thread(target=self._run, name="warpbank-recorder", daemon=True)
        self._thread.start()

    def _drain(self) -> None:
        stop = self._sent.written
        audio = self._sent.between(self._position, stop)
        overwritten = max(0, self._sent.written - self._sent.capacity * 15 // 16 - self._position)
        audio[:overwritten] = 0
        self.lost_frames += min(overwritten, len(audio))
        self._writer.write(audio)
        self._position = stop

    def _run(self) -> None:
        try:
            with self._file:
                while not self._closing.wait(_POLL_S):
                    self._drain()
                self._drain()
                if self._position == self._first:
                    raise _NothingPlayedError
        except _NothingPlayedError:
            pass
        except Exception as error:
            self.error = error

    def close(self) -> None:
        self._closing.set()
        self._thread.join()
        if self.error:
            raise self.error


class _NothingPlayedError(Exception):
    """Discards the file, so that a stream that never started replaces nothing."""
