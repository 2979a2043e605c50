"""Every declaration, and all that a gain plugin is told."""

import math

import numpy as np

from warpbank.plugins import Choice, Curve, GainPlugin, Number, Points, Range, State, Toggle


def squeezed(level_db, knee_db):
    return -3.0 * math.tanh((level_db - knee_db) / 40)


class EveryGain(GainPlugin):
    """A curve, a notch and slow compression."""

    amount = Number(0.5, 0, 1)
    time_ms = Number(20, 1, 500, "ms", scale="log", help="How long it averages")
    knee_db = Curve(-40, -90, 0, "dB", help="By frequency")
    weight = Curve([[100, 1], [8000, 2]], 0.1, 10, scale="log")
    points = Points([[200, 2], [5000, -2]], -24, 24, "dB", help="A response")
    notch_hz = Range([900, 1800], help="Turned down")
    notched = Toggle(True, help="Whether the notch is in")
    depth = Choice("deep", ["shallow", "deep"], help="Of the notch")
    calls_apart = Choice(2, [1, 2, 4])

    average_db = State(-60.0)
    calls = State(0, shape=lambda self: (1,))
    history = State(np.float32(0), shape=lambda self: (self.channel_count, self.band_count, 4))
    unused = State()

    def prepare(self):
        hz, db = np.transpose(self.points)
        self.curve_db = self.fit_gains(np.interp(np.log(np.maximum(self.centers_hz, 1)), np.log(hz), db))
        low, high = self.notch_hz
        self.in_notch = (self.centers_hz > low) & (self.centers_hz < high)
        self.notch_db = {"shallow": -3.0, "deep": -9.0}[self.depth]
        self.density_db = 10 * np.log10(self.widths_hz / self.sample_rate)
        self.side_db = 0.5 * self.channel_numbers
        self.every = int(self.calls_apart)
        self.share = 1 - math.exp(-1000 * self.step_s / self.time_ms)
        self.memory_s = 5 * self.time_ms / 1000
        if high > self.sample_rate / 2:
            self.notice("the notch reaches past Nyquist")

    def process(self, levels_db, gains_db):
        self.calls[0] += 1
        for channel in range(self.channel_count):
            for band in range(self.band_count):
                level_db = max(levels_db[channel, band], -70.0) - 0.1 * self.density_db[band]
                self.average_db[channel, band] += self.share * (level_db - self.average_db[channel, band])
                past = self.history[channel, band]
                past[self.calls[0] // self.every % 4] = squeezed(self.average_db[channel, band], self.knee_db[band])
                gain_db = self.amount * self.weight[band] * (past[0] + past[1] + past[2] + past[3]) / 4
                if self.notched and self.in_notch[band]:
                    gain_db += self.notch_db
                gains_db[channel, band] += gain_db + self.curve_db[band] + self.side_db[channel]
