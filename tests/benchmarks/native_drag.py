"""What dragging a native plugin's control costs the audio thread: ./run bench native_drag

It needs Debian's lsp-plugins-ladspa, lsp-plugins-lv2 and rubberband-ladspa.
"""

import time

import numpy as np

import warpbank
from tests.native.support import alone
from tests.support.signals import RATE, noise
from warpbank._host.native import find_native

LSP = "http://lsp-plug.in/plugins/{}/para_equalizer_x16_stereo"
BELLS = {f"Filter type {band}": 1 for band in range(4)}
CASES = [
    ("ladspa", LSP.format("ladspa"), BELLS, "Gain 0 (G)", 0.5, 2.0),
    ("lv2", LSP.format("lv2"), BELLS, "Gain 0", 0.5, 2.0),
    ("ladspa", "rubberband-pitchshifter-stereo", {"Cents": 30}, "Cents", 20, 40),
    ("ladspa", "sc4", {}, "Threshold level (dB)", -20, -10),
]
MOVES_A_SECOND = 60


def load(processor, change):
    """The share of a core that `process` takes, over two seconds."""
    x, spent = noise(RATE // MOVES_A_SECOND, 2), 0.0
    for move in range(2 * MOVES_A_SECOND):
        change(0.5 + 0.5 * np.sin(move / 10))
        start = time.thread_time()
        processor.process(x)
        spent += time.thread_time() - start
    return spent / 2


def compare(format, id, params, name, low, high):
    """Left alone, it is set to the same value as often, so that both runs meet equally cold caches."""
    processor = warpbank.Processor(alone({"type": format, "id": id, "params": params}))

    def move(share):
        processor.set(f"plugins.0.params.{name}", low + share * (high - low))

    rounds = [(load(processor, lambda _: move(0.5)), load(processor, move)) for _ in range(5)]
    left, dragged = np.median(rounds, axis=0)
    stride = find_native(f"{format}:{id}").stride
    print(f"{format} {id}: left {left:.1%}, dragged {dragged:.1%}, ratio {dragged / left:.2f}, stride {stride}")


if __name__ == "__main__":
    for case in CASES:
        try:
            compare(*case)
        except warpbank.WarpbankError as error:
            print(str(error)[:300])
