"""The last thing before the device: nothing that is not finite, and nothing over full scale.

An over turns all channels down at once, by just enough, and the gain returns to exactly 1 soon
after. Clipping instead would turn a large mistake into a full-scale square wave. There is no
look-ahead, so the guard adds no delay.
"""

import numpy as np

from .._jit.compiler import helper
from .._jit.structs import Floats2, Shared, Struct

_HOLD_S = 0.025  # half a period of 20 Hz
_RELEASE_DB_PER_S = 200.0


class SafetyLimiter(Struct):
    gain: float
    release: float
    hold_frames: int
    holding: int
    stopped: Shared  # frames that held an over, or something not finite
    broken: Shared  # those of the second kind

    def __init__(self, sample_rate: float) -> None:
        self.gain = 1.0
        self.release = 10 ** (_RELEASE_DB_PER_S / sample_rate / 20)
        self.hold_frames = round(_HOLD_S * sample_rate)


@helper
def run_safety_limiter(guard: SafetyLimiter, block: Floats2, start: int, stop: int) -> None:
    for i in range(start, stop):
        peak, broken = 0.0, False
        for channel in range(len(block)):
            if not np.isfinite(block[channel, i]):
                block[channel, i], broken = 0.0, True
            peak = max(peak, abs(block[channel, i]))
        if broken or peak > 1:
            guard.stopped += 1
            guard.broken += broken
        if guard.holding:
            guard.holding -= 1
        else:
            guard.gain = min(1.0, guard.gain * guard.release)
        if peak * guard.gain > 1:
            guard.gain, guard.holding = 1 / peak, guard.hold_frames
        if guard.gain < 1:
            for channel in range(len(block)):
                block[channel, i] *= guard.gain
