"""Private: the `compressor` plugin.

    wanted = (1 - 1/ratio) · over_knee(level - threshold),    gain = makeup - smoothed(wanted),    all in dB

The feed-forward design with a quadratic knee, smoothed in dB after the gain computer.
"""

from . import Curve, GainPlugin, Toggle
from ._arrays import Floats
from ._band_math import step_share, tone_reach
from ._dynamics import follow, loudest_near, over_knee
from .vectors import LANES, band_rows, level_rows, load, padded, read_levels, store, write_gains


class Compressor(GainPlugin):
    """Turns down each band as it passes a threshold. Every number can be a curve over frequency."""

    threshold_db = Curve(-30, -120, 20, "dB", help="The band level above which it works")
    ratio = Curve(3, 1, 100, scale="log", help="dB in for each dB out, above the threshold")
    knee_db = Curve(6, 0, 48, "dB", help="The width of the bend, centred on the threshold")
    attack_ms = Curve(10, 0.1, 2000, "ms", scale="log", help="The time for 63% of a fall in gain, in dB")
    release_ms = Curve(120, 1, 10_000, "ms", scale="log", help="The time for 63% of a rise in gain, in dB")
    makeup_db = Curve(0, -40, 40, "dB", help="Gain added afterwards")
    link = Toggle(True, help="Give all channels the same gains, which keeps the stereo image still")

    heard_db = level_rows()
    cut_db = band_rows()
    result_db = band_rows()

    def prepare(self) -> None:
        self.threshold_db, self.knee_db, self.makeup_db = padded(self.threshold_db, self.knee_db, self.makeup_db)
        attack, release = step_share(self, self.attack_ms), step_share(self, self.release_ms)
        self.slope, self.attack, self.release = padded(1 - 1 / self.ratio, attack, release)
        self.reach = tone_reach(self)
        self.memory_s = 6 * float(max(self.attack_ms.max(), self.release_ms.max())) / 1000

    def process(self, levels_db: Floats, gains_db: Floats) -> None:
        read_levels(levels_db, self.heard_db)
        for row in range(len(self.cut_db)):
            for at in range(0, self.band_count, LANES):
                excess_db = loudest_near(self.heard_db, row, at, self.reach) - load(self.threshold_db, at)
                wanted_db = load(self.slope, at) * over_knee(excess_db, load(self.knee_db, at))
                attack, release = load(self.attack, at), load(self.release, at)
                cut_db = follow(load(self.cut_db, (row, at)), wanted_db, attack, release)
                store(self.cut_db, (row, at), cut_db)
                store(self.result_db, (row, at), load(self.makeup_db, at) - cut_db)
        write_gains(self.result_db, gains_db)
