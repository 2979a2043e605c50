"""Each callback's processor time, by what it was doing. It tells a slow callback from a machine that wakes it late."""

import ctypes
import sys

import numpy as np

from ..._engine import CATCHING_UP, CROSSFADING
from ..._jit import Doubles1, Ints1, Ints2, Struct, call_c, helper, zeros

ACTIVITIES = ("steady", "crossfading", "catching up", "first touch of memory")
_STEADY, _CROSSFADING, _CATCHING_UP, _FIRST_TOUCH = range(len(ACTIVITIES))
_BINS_A_BLOCK = 200
_RUSAGE_THREAD, _RUSAGE_WORDS, _MINOR_FAULTS, _MAJOR_FAULTS = 1, 18, 8, 9  # as 64-bit Linux has them


class CallbackLog(Struct):
    """One that is not `wanted` stays empty. Only Linux tells of first touches, which are page faults."""

    counts: Ints2  # [activity, time in 200ths of the callback's block, up to a whole one]
    longest_s: Doubles1  # [activity]
    sample_rate: float
    activity: Ints1  # the engine's
    getrusage: int
    usage: Ints1
    usage_address: int

    def __init__(self, activity: Ints1, sample_rate: float, wanted: bool) -> None:
        self.counts = zeros(len(ACTIVITIES) * wanted, _BINS_A_BLOCK + 1, dtype=np.int64)
        self.longest_s, self.usage = zeros(len(ACTIVITIES), dtype=np.float64), zeros(_RUSAGE_WORDS, dtype=np.int64)
        self.activity, self.sample_rate, self.usage_address = activity, sample_rate, self.usage.ctypes.data
        if wanted and sys.platform == "linux":
            self.getrusage = ctypes.cast(ctypes.CDLL(None).getrusage, ctypes.c_void_p).value or 0

    def summary(self) -> dict[str, dict[str, float]]:
        """For each activity that occurred, and for "all". Shares are of the block's time, and 1 stands for more too."""
        rows = {**dict(zip(ACTIVITIES, self.counts, strict=True)), "all": self.counts.sum(axis=0)}
        return {
            name: {
                "callbacks": int(counts.sum()),
                "over_half": int(counts[_BINS_A_BLOCK // 2 :].sum()),
                "median_share": _share_that_holds(counts, 0.5),
                "p9999_share": _share_that_holds(counts, 0.9999),
                "longest_ms": round(1000 * float(longest_s), 3),
            }
            for (name, counts), longest_s in zip(rows.items(), [*self.longest_s, self.longest_s.max()], strict=True)
            if counts.any()
        }


def _share_that_holds(counts: Ints1, part: float) -> float:
    return min(1.0, (int(np.searchsorted(counts.cumsum(), part * counts.sum())) + 1) / _BINS_A_BLOCK)


@helper
def page_faults(log: CallbackLog) -> int:
    """Of this thread, so far."""
    if log.getrusage:
        call_c(None, log.getrusage, (_RUSAGE_THREAD, log.usage_address))
    return int(log.usage[_MINOR_FAULTS] + log.usage[_MAJOR_FAULTS])


@helper
def note_callback(log: CallbackLog, taken_ns: int, frames: int, faults_before: int) -> None:
    if not (len(log.counts) and frames and taken_ns):
        return
    flags, log.activity[0] = log.activity[0], 0
    row = _CATCHING_UP if flags & CATCHING_UP else _CROSSFADING if flags & CROSSFADING else _STEADY
    row = _FIRST_TOUCH if page_faults(log) > faults_before else row
    log.counts[row, min(int(1e-9 * taken_ns * log.sample_rate / frames * _BINS_A_BLOCK), _BINS_A_BLOCK)] += 1
    log.longest_s[row] = max(log.longest_s[row], 1e-9 * taken_ns)
