import math

from warpbank.plugins import InsertPlugin, Number, State


class StarterInsert(InsertPlugin):
    """A tremolo."""

    rate_hz = Number(5, 0.1, 20, "Hz", scale="log")
    depth = Number(0.5, 0, 1)
    turns = State()  # [channel], kept between calls

    def process(self, samples):
        """Compiled by Numba, and called with a few [channel, frame] samples."""
        for channel in range(self.channel_count):
            for i in range(samples.shape[1]):
                self.turns[channel] = (self.turns[channel] + self.rate_hz / self.sample_rate) % 1
                samples[channel, i] *= 1 - self.depth * math.sin(math.pi * self.turns[channel]) ** 2
