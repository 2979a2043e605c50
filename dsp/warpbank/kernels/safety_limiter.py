"""The last thing before the device: nothing that is not finite, and nothing over full scale.

    g[n] = min(1, r · g[n-1], 1 / peak[n])    y[n] = g[n] · x[n]

peak is the largest magnitude of any channel. r is the release, and is 1 for a while after each over. This is the
textbook peak limiter, with instant attack and a hold. Clipping instead would turn a large mistake into a
full-scale square wave. With no look-ahead it adds no delay.
"""

import numpy as np

from .._jit import Floats2, Shared, Struct, helper

_HOLD_S = 0.025  # half a period of 20 Hz
_RELEASE_DB_PER_S = 200.0


class SafetyLimiter(Struct):
    gain: float  # g
    release: float  # r
    hold_frames: int
    holding: int  # frames until the release begins
    stopped: Shared  # frames that held an over, or something not finite
    broken: Shared  # those of the second kind

    def __init__(self, sample_rate: float) -> None:
        self.gain = 1.0
        self.release = 10 ** (_RELEASE_DB_PER_S / sample_rate / 20)
        self.hold_frames = round(_HOLD_S * sample_rate)


@helper
def run_safety_limiter(limiter: SafetyLimiter, block: Floats2, start: int, stop: int) -> None:
    for i in range(start, stop):
        peak, broken = 0.0, False
        for channel in range(len(block)):
            if not np.isfinite(block[channel, i]):
                block[channel, i], broken = 0.0, True
            peak = max(peak, abs(block[channel, i]))
        if broken or peak > 1:
            limiter.stopped += 1
            limiter.broken += broken
        if limiter.holding:
            limiter.holding -= 1
        else:
            limiter.gain = min(1.0, limiter.gain * limiter.release)
        if peak * limiter.gain > 1:
            limiter.gain, limiter.holding = 1 / peak, limiter.hold_frames
        if limiter.gain < 1:
            for channel in range(len(block)):
                block[channel, i] *= limiter.gain
