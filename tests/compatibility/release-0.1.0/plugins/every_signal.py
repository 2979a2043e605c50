import numpy as np

from warpbank.plugins import Number, SignalPlugin, State


class EverySignal(SignalPlugin):
    """An echo in each band, from a line whose length depends on a setting."""

    delay_ms = Number(4, 1, 20, "ms")
    mix = Number(0.5, 0, 1)
    line = State(0j, shape=lambda self: (self.channel_count, self.band_count, int(self.lengths.max())))
    head = State(0)

    def prepare(self):
        self.lengths = np.maximum(1, np.round(self.delay_ms * self.band_rates_hz / 1000)).astype(np.int64)
        self.memory_s = self.delay_ms / 1000

    def process(self, samples, channel, band):
        line = self.line[channel, band]
        for i in range(samples.size):
            head = self.head[channel, band]
            echo = line[head]
            line[head] = samples[i]
            samples[i] += self.mix * echo * np.exp(-0.01 * band)
            self.head[channel, band] = (head + 1) % self.lengths[band]
