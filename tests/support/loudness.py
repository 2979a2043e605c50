"""The loudness-matched bypass, held against an independent meter."""

import numpy as np
import pyloudnorm

import warpbank
from warpbank.live._playback.live_block import run_live
from warpbank.live._playback.live_engine import Listening, LiveEngine


def loudness_gap(x, rate, settings, is_file):
    """Bypass minus processed sound, in LU, as `x` plays at half its level. Only a file is known beforehand."""
    x = np.ascontiguousarray(0.5 * x[:, [0, -1]], np.float32)
    meter, loudness = pyloudnorm.Meter(rate), []
    for bypass in (False, True):
        monitor, y = LiveEngine(warpbank.load_preset(settings), rate, 2, input_channels=2), np.zeros_like(x)
        monitor.listen(Listening(bypass=bypass, match_loudness=True))
        if is_file:
            monitor.match_loudness(np.array_split(x, 9))
        run_live(monitor.live, x.ctypes.data, y.ctypes.data, len(y), 0)
        loudness.append(meter.integrated_loudness(y.astype(float)))
    return loudness[1] - loudness[0]
