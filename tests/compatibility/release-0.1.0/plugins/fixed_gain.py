from warpbank.plugins import Curve, GainPlugin


class FixedGain(GainPlugin):
    """Has no `prepare` and no state, and reads no levels."""

    reads_levels = False
    gain_db = Curve(-3, -20, 20, "dB")

    def process(self, levels_db, gains_db):
        for channel in range(self.channel_count):
            for band in range(self.band_count):
                gains_db[channel, band] = self.gain_db[band]
