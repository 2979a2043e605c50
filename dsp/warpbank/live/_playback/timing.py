"""How long the live callback takes on this machine, with no device: it is called back to back on noise."""

import math
import time
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..._presets import Preset
from .live_block import run_live
from .live_engine import LiveEngine

_BLOCKS = [2**n for n in range(4, 14)]
_SOUND_S = 10.0  # the same for every block size, so that each meets the machine's hiccups
_WARM_UP_CALLS = 50
_LONGEST_RUN_NS = 3 * 10**9
_NOISE_FRAMES = 2**16
_HAND_OVER = 4  # for a moment, a change runs the old chain and three blocks of the new


@dataclass(frozen=True)
class Timing:
    real_time_factor: float
    median_us: float
    p999_us: float
    worst_us: float
    smallest_safe_block: int | None


def _call_times_s(live_engine: LiveEngine, block: int) -> NDArray[np.float64]:
    channels, times = live_engine.engine.channels, []
    noise = 0.1 * np.random.default_rng(0).standard_normal((_NOISE_FRAMES + block, channels), np.float32)
    output, began = np.zeros((block, channels), np.float32), time.perf_counter_ns()
    live, noise_at, output_at = live_engine.live, noise.ctypes.data, output.ctypes.data
    for index in range(_WARM_UP_CALLS + math.ceil(_SOUND_S * live_engine.engine.sample_rate / block)):
        input_at = noise_at + index * block % _NOISE_FRAMES * noise.strides[0]
        start = time.perf_counter_ns()
        run_live(live, input_at, output_at, block, 0)
        times.append(time.perf_counter_ns() - start)
        if start - began > _LONGEST_RUN_NS and index > 2 * _WARM_UP_CALLS:
            break
    return np.array([ns / 1e9 for ns in times[_WARM_UP_CALLS:]])


def is_safe(times_s: NDArray[np.float64], period_s: float) -> bool:
    """No block was late, and all but one in a thousand left room for a change of bank."""
    return bool(times_s.max() <= period_s and _HAND_OVER * np.percentile(times_s, 99.9) <= period_s)


def time_callback(preset: Preset, sample_rate: int, channels: int, block: int) -> Timing:
    live_engine = LiveEngine(preset, sample_rate, channels, input_channels=channels)
    times_s = _call_times_s(live_engine, block)
    factor = block / sample_rate / float(times_s.mean())
    too_small = 0 if is_safe(times_s, block / sample_rate) else block
    sizes = [size for size in _BLOCKS if size > too_small and factor > _HAND_OVER]
    safe = next((size for size in sizes if is_safe(_call_times_s(live_engine, size), size / sample_rate)), None)
    median_us, p999_us, worst_us = (round(float(us), 1) for us in np.percentile(1e6 * times_s, [50, 99.9, 100]))
    return Timing(round(factor, 1), median_us, p999_us, worst_us, safe)
