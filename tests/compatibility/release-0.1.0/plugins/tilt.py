# my-plugins/tilt.py
import numpy as np

from warpbank.plugins import GainPlugin, Number


class Tilt(GainPlugin):
    """Tilts the spectrum about a pivot."""

    slope_db = Number(-3, -6, 6, "dB/octave")
    pivot_hz = Number(1000, 100, 10_000, "Hz", scale="log")

    def prepare(self):
        self.octaves = np.log2(np.maximum(self.centers_hz, 50) / self.pivot_hz)

    def process(self, levels_db, gains_db):
        for channel in range(self.channel_count):
            for band in range(self.band_count):
                gains_db[channel, band] = self.slope_db * self.octaves[band]
