"""The kernel of plugins whose gains follow from their settings alone."""

from . import GainPlugin
from ._arrays import Doubles, Floats


class FixedCurve(GainPlugin):
    reads_levels = False
    curve_db: Doubles  # [band], set in `prepare`

    def process(self, levels_db: Floats, gains_db: Floats) -> None:
        for channel in range(self.channel_count):
            for band in range(self.band_count):
                gains_db[channel, band] = self.curve_db[band]
