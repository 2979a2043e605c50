"""Private: the `gain` plugin."""

from . import GainPlugin, Number
from ._arrays import Floats


class Gain(GainPlugin):
    """The same gain in every band."""

    gain_db = Number(0, -120, 60, "dB", help="The gain")
    reads_levels = False

    def process(self, levels_db: Floats, gains_db: Floats) -> None:
        gains_db[:] = self.gain_db
