"""Timing a piece of work in processor time, on systems whose clock for that is coarse too."""

import sys
import time

_TICK_S = 1 / 64 if sys.platform == "win32" else 0.0  # Windows counts a thread's time only at its timer's ticks


class WorkTimer:
    """Started when it is made, for the thread that made it."""

    def __init__(self) -> None:
        self._wall, self._processor = time.perf_counter(), time.thread_time()

    def seconds(self) -> float:
        """The work took no longer than the time that passed, nor than the time that was counted and one more tick."""
        return min(time.perf_counter() - self._wall, time.thread_time() - self._processor + _TICK_S)
