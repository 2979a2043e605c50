"""Speed on one core, as ratios to pedalboard, FFmpeg and LSP in the same run: ./run bench speed [WORD...]

With words, only the chains whose names hold one of them are timed. To time the kernels' AVX2 form on a processor
that has AVX-512, set NUMBA_CPU_NAME=haswell and NUMBA_CPU_FEATURES=+avx2. The peers still use all that it has.
"""

import platform
import sys
import time

import av
import numba
import numpy as np
import pedalboard
from scipy import signal

import warpbank
from tests.benchmarks.peers import BELLS, FRAMES, peers
from tests.support.signals import EQ, LINEAR, MINIMUM, ORDER_2, RATE, WARPED, error_db, noise, preset
from warpbank._jit import LANES, PART_LANES
from warpbank.live._playback.live_block import NEVER, run_live
from warpbank.live._playback.live_engine import LiveEngine

BLOCK, ROUNDS = 4096, 21
PEQ = {"type": "peq", "filters": BELLS}
COMPRESSOR, DENOISE = {"type": "compressor", "threshold_db": -50}, {"type": "denoise"}
CASES = {
    "peq, 32 filters": (preset(MINIMUM, PEQ), ["LSP equaliser"]),
    "peq behind the default bank": (preset(WARPED, PEQ), ["LSP equaliser"]),
    "warped, eq": (preset(WARPED, EQ), ["33 PeakFilters"]),
    "warped-fir linear, eq": (preset(LINEAR, EQ), ["33 PeakFilters"]),
    "warped-fir minimum, eq": (preset(MINIMUM, EQ), ["33 PeakFilters", "firequalizer"]),
    "warped-fir linear, compressor": (preset(LINEAR, COMPRESSOR), ["mcompand", "LSP compressor"]),
    "warped-fir minimum, compressor": (preset(MINIMUM, COMPRESSOR), ["mcompand"]),
    "warped-fir linear, denoise": (preset(LINEAR, DENOISE), ["afftdn"]),
    "warped-fir minimum, denoise": (preset(MINIMUM, DENOISE), ["afftdn"]),
    "warped with cascade, eq": (preset({"compensation": "cascade"}, EQ), ["33 PeakFilters"]),
    "warped with poles ±0.5j, eq": (preset(ORDER_2, EQ), ["33 PeakFilters"]),
    "warped, delay": (preset(WARPED, {"type": "delay"}), ["33 PeakFilters"]),
    "warped, saturation": (preset(WARPED, {"type": "saturation"}), ["33 PeakFilters"]),
    "warped at 8.5 ms, eq": (preset({"max_latency_ms": 8.5}, EQ), ["33 PeakFilters"]),
}


def offline(settings, channels=1):
    processor, x = warpbank.Processor(settings, RATE, channels), noise(FRAMES, channels)
    return lambda: processor.process(x)


def live(settings, block, x):
    """The device's callback, called from compiled code as PortAudio calls it."""
    engine, y = LiveEngine(warpbank.load_preset(settings), RATE, 1, input_channels=1), np.zeros_like(x)
    engine.live.sleep_after, sound = NEVER, noise(RATE)  # asleep, it would show nothing of denormals
    run_live(engine.live, sound.ctypes.data, y.ctypes.data, RATE, 0)
    return lambda: _serve(engine.live, x.ctypes.data, y.ctypes.data, block)


@numba.njit
def _serve(state, source, target, block):
    for at in range(0, 4 * FRAMES, 4 * block):
        run_live(state, source + at, target + at, block, 0)


def nanoseconds(runs):
    """For each frame: the median of the rounds. They take turns, so that a slow spell meets all alike."""
    seconds = {name: [] for name in runs}
    for _ in range(ROUNDS):
        for name, run in runs.items():
            start = time.process_time()
            run()
            seconds[name].append(time.process_time() - start)
    return {name: np.median(times) / FRAMES * 1e9 for name, times in seconds.items()}


def against_peers(words):
    cases = {name: case for name, case in CASES.items() if not words or any(word in name for word in words)}
    theirs = {name: run for name, run in peers().items() if any(name in case[1] for case in cases.values())}
    cost = nanoseconds({**theirs, **{name: offline(case[0]) for name, case in cases.items()}})
    for name, ns in cost.items():
        ratios = [f"{cost[peer] / ns:5.2f}x {peer}" for peer in cases.get(name, (None, []))[1] if peer in cost]
        print(f"{name:32} {ns:6.1f} ns  {', '.join(ratios)}")
    if "LSP equaliser" in theirs:
        x = noise(FRAMES)
        wanted = signal.sosfilt([bell(**settings) for settings in BELLS], np.tile(x, 2).astype(float))[FRAMES:]
        ours = warpbank.render(np.tile(x, 2), RATE, preset(MINIMUM, PEQ))[FRAMES:]
        errors = error_db(ours, wanted), error_db(theirs["LSP equaliser"](), wanted)
        print("error of the 32 filters against float64 biquads: peq {:.0f} dB, LSP {:.0f} dB".format(*errors))


def bell(hz, gain_db, q):
    a, omega = 10 ** (gain_db / 40), 2 * np.pi * hz / RATE
    alpha, middle = np.sin(omega) / (2 * q), -2 * np.cos(omega)
    return np.array([1 + alpha * a, middle, 1 - alpha * a, 1 + alpha / a, middle, 1 - alpha / a]) / (1 + alpha / a)


def against_itself():
    print(f"\n{'':32} blocks of 64 / {BLOCK}   silence / sound")
    for name, (settings, _) in CASES.items():
        x = noise(FRAMES)
        runs = {"short": (64, x), "long": (BLOCK, x), "silent": (BLOCK, 0 * x)}
        cost = nanoseconds({key: live(settings, *run) for key, run in runs.items()})
        print(f"{name:32} {cost['short'] / cost['long']:19.2f} {cost['silent'] / cost['long']:17.2f}")
    for name, bank in {"warped": WARPED, "warped-fir linear": LINEAR, "warped-fir minimum": MINIMUM}.items():
        cost = nanoseconds({count: offline(preset(bank, EQ), count) for count in (1, 2, 8, 32)})
        print(f"\n{name}, eq: ns a sample")
        print("  channels", "  ".join(f"{count}: {ns / count:.1f}" for count, ns in cost.items()))
        cost = nanoseconds({2**n: offline(preset({**bank, "size": 2**n}, EQ)) for n in range(4, 10)})
        print("  size    ", "  ".join(f"{size}: {ns:.1f}" for size, ns in cost.items()))


if __name__ == "__main__":
    print(f"Kernels for {platform.machine()} {'with' if PART_LANES == LANES else 'without'} AVX-512")
    print(f"pedalboard {pedalboard.__version__}, FFmpeg {av.ffmpeg_version_info}")
    print(f"Mono noise, 48 kHz, size 64, Bark; processor time a frame, medians of {ROUNDS}\n")
    against_peers(sys.argv[1:])
    if not sys.argv[1:]:
        against_itself()
