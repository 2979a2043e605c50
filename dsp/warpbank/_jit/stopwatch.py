"""Processor time, measured on the audio thread."""

import ctypes
import time

import numpy as np

from .compiler import helper
from .foreign import call_c
from .structs import Ints1, Struct, zeros


class Stopwatch(Struct):
    """Stays at 0 if it is not `wanted`, or on a system with no such clock."""

    clock_gettime: int
    clock: int
    timespec: Ints1
    timespec_address: int

    def __init__(self, wanted: bool) -> None:
        self.timespec = zeros(2, dtype=np.int64)
        self.timespec_address = self.timespec.ctypes.data
        if wanted and hasattr(time, "CLOCK_THREAD_CPUTIME_ID"):
            self.clock = time.CLOCK_THREAD_CPUTIME_ID
            self.clock_gettime = ctypes.cast(ctypes.CDLL(None).clock_gettime, ctypes.c_void_p).value or 0


@helper
def now_ns(watch: Stopwatch) -> int:
    if watch.clock_gettime:
        call_c(None, watch.clock_gettime, (watch.clock, watch.timespec_address))
    return int(watch.timespec[0] * 10**9 + watch.timespec[1])
