from warpbank.plugins import GainPlugin, Number, State


class StarterGain(GainPlugin):
    """Lifts each band's attacks above its own average."""

    amount = Number(0.5, -1, 1, help="Below 0, attacks are softened")
    average_ms = Number(60, 5, 1000, "ms", scale="log")
    average_db = State(-60.0)  # [channel, band], kept between calls

    def process(self, levels_db, gains_db):
        """Compiled by Numba, and called about once a millisecond."""
        share = min(1.0, 1000 * self.step_s / self.average_ms)
        for channel in range(self.channel_count):
            for band in range(self.band_count):
                rise_db = max(levels_db[channel, band], -60.0) - self.average_db[channel, band]
                self.average_db[channel, band] += share * rise_db
                gains_db[channel, band] = self.amount * min(max(rise_db, 0.0), 12.0)
