import numpy as np

from warpbank.plugins import Choice, InsertPlugin, Number, State


class EveryInsert(InsertPlugin):
    """A linear-phase low-pass filter, which states its latency."""

    cutoff_hz = Number(4000, 100, 8000, "Hz", scale="log")
    half = Choice(8, [8, 16])
    line = State(np.float32(0), shape=lambda self: (self.channel_count, len(self.taps)))
    head = State(0)

    def prepare(self):
        self.latency = self.half
        offsets = np.arange(-self.half, self.half + 1)
        taps = np.sinc(2 * self.cutoff_hz / self.sample_rate * offsets) * np.hamming(len(offsets))
        self.taps = (taps / taps.sum()).astype(np.float32)

    def process(self, samples):
        length = self.taps.size
        for channel in range(self.channel_count):
            for i in range(samples.shape[1]):
                head = self.head[channel] = (self.head[channel] + 1) % length
                self.line[channel, head] = samples[channel, i]
                total = 0.0
                for tap in range(length):
                    total += self.taps[tap] * self.line[channel, (head + length - tap) % length]
                samples[channel, i] = total
