"""Speed on one core, as ratios to pedalboard and FFmpeg in the same run: ./run bench

FFmpeg's filters run in this process through PyAV, so no start-up, decoding or pipe is counted against them.
"""

import platform
import time

import av
import numba
import numpy as np
import pedalboard

import warpbank
from tests.support.signals import EQ, LINEAR, MINIMUM, ORDER_2, RATE, WARPED, noise, preset
from warpbank.live._playback.live_block import run_live
from warpbank.live._playback.live_engine import LiveEngine

FRAMES, BLOCK, ROUNDS = 48 * 4096, 4096, 21
COMPRESSOR, DENOISE = {"type": "compressor", "threshold_db": -50}, {"type": "denoise"}
BAND = "0.01,0.12 6 -90/-90,-50/-50,0/-33"
FILTERS = {
    "firequalizer": "gain_entry='entry(100,3);entry(1000,0);entry(4000,-4)'",
    "mcompand": "args='" + " | ".join(f"{BAND} {hz}" for hz in (100, 400, 1600, 6400, 22000)) + "'",
    "afftdn": "nr=12",
}
CASES = {
    "warped, eq": (preset(WARPED, EQ), ["33 PeakFilters"]),
    "warped-fir linear, eq": (preset(LINEAR, EQ), ["33 PeakFilters"]),
    "warped-fir minimum, eq": (preset(MINIMUM, EQ), ["33 PeakFilters", "firequalizer"]),
    "warped-fir linear, compressor": (preset(LINEAR, COMPRESSOR), ["mcompand"]),
    "warped-fir minimum, compressor": (preset(MINIMUM, COMPRESSOR), ["mcompand"]),
    "warped-fir linear, denoise": (preset(LINEAR, DENOISE), ["afftdn"]),
    "warped-fir minimum, denoise": (preset(MINIMUM, DENOISE), ["afftdn"]),
    "warped with cascade, eq": (preset({"compensation": "cascade"}, EQ), ["33 PeakFilters"]),
    "warped with poles ±0.5j, eq": (preset(ORDER_2, EQ), ["33 PeakFilters"]),
}


def peak_filters():
    centers, x = np.geomspace(40, 18_000, 33), noise(FRAMES)
    board = pedalboard.Pedalboard([pedalboard.PeakFilter(hz, (-1) ** i * 3.0, 2.0) for i, hz in enumerate(centers)])
    return lambda: board(x, RATE, reset=False)


def ffmpeg(name):
    graph = av.filter.Graph()
    graph.threads = 1
    source = graph.add_abuffer(sample_rate=RATE, format="fltp", layout="mono")
    graph.link_nodes(source, graph.add(name, FILTERS[name]), graph.add("abuffersink")).configure()
    frame = av.AudioFrame.from_ndarray(noise(FRAMES)[None], format="fltp", layout="mono")
    frame.sample_rate = RATE

    def run():
        graph.push(frame)
        try:
            while True:
                graph.pull()
        except BlockingIOError:
            pass

    return run


def offline(settings, channels=1):
    processor, x = warpbank.Processor(settings, RATE, channels), noise(FRAMES, channels)
    return lambda: processor.process(x)


def live(settings, block, x):
    """The device's callback, called from compiled code as PortAudio calls it."""
    monitor, y = LiveEngine(warpbank.load_preset(settings), RATE, 1, input_channels=1), np.zeros_like(x)
    sound = noise(RATE)
    run_live(monitor.live, sound.ctypes.data, y.ctypes.data, RATE, 0)
    return lambda: _serve(monitor.live, x.ctypes.data, y.ctypes.data, block)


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


def against_peers():
    peers = {"33 PeakFilters": peak_filters(), **{name: ffmpeg(name) for name in FILTERS}}
    for name, cost in nanoseconds({**peers, **{name: offline(case[0]) for name, case in CASES.items()}}).items():
        peers[name] = cost
        ratios = [f"{peers[peer] / cost:5.2f}x {peer}" for peer in CASES.get(name, (None, []))[1]]
        print(f"{name:32} {cost:6.1f} ns  {', '.join(ratios)}")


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
    print(f"{platform.machine()}, pedalboard {pedalboard.__version__}, FFmpeg {av.ffmpeg_version_info}")
    print(f"Mono noise, 48 kHz, size 64, Bark; processor time a frame, medians of {ROUNDS}\n")
    against_peers()
    against_itself()
