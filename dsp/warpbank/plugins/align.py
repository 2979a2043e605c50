"""Private: the `align` plugin."""

import numpy as np
from numpy.typing import NDArray

from . import InsertPlugin, Number, ScalarState, State
from ._arrays import Doubles, Floats


class Align(InsertPlugin):
    """A plain delay, to bring loudspeakers at different distances into time. It does not count as latency."""

    delay_ms = Number(0, 0, 5000, "ms", help="Rounded to whole samples; a metre is 2.9 ms")
    delay_samples = Number(0, 0, 1_000_000, "samples", help="Added to delay_ms")

    line = State(np.float32(0), lambda self: (self.channel_count, self.frames + 1))
    position = ScalarState(0)

    def prepare(self) -> None:
        self.frames = int(self.delay_ms * self.sample_rate / 1000 + self.delay_samples + 0.5)
        self.memory_s = self.frames / self.sample_rate

    def response(self, hz: Doubles) -> NDArray[np.complex128]:
        return np.exp(-2j * np.pi * hz * self.frames / self.sample_rate)

    def process(self, samples: Floats) -> None:
        for frame in range(samples.shape[1]):
            newest = self.position
            self.position = newest + 1 if newest < self.frames else 0
            for channel in range(self.channel_count):
                self.line[channel, newest] = samples[channel, frame]
                samples[channel, frame] = self.line[channel, self.position]
