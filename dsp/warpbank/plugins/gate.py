"""Private: the `gate` plugin.

gain = (smoothed(open) - 1) · reduction,    in dB, where `open` is 1 from the threshold until the hold ends
"""

from . import Curve, GainPlugin, Number, Toggle
from ._arrays import Floats
from ._band_math import step_share, tone_reach
from ._dynamics import follow, loudest_near
from .vectors import LANES, band_rows, if_less, level_rows, load, padded, read_levels, store, write_gains

_HYSTERESIS_DB = 4.0


class Gate(GainPlugin):
    """Turns down each band while it is quiet."""

    threshold_db = Curve(-55, -120, 0, "dB", help="The band level that opens it; it closes 4 dB lower")
    reduction_db = Curve(30, 0, 120, "dB", help="How far a closed band is turned down")
    attack_ms = Number(2, 0.1, 500, "ms", scale="log", help="The time for 63% of opening, in dB")
    hold_ms = Number(40, 0, 2000, "ms", help="How long a quiet band stays open")
    release_ms = Number(120, 1, 5000, "ms", scale="log", help="The time for 63% of closing, in dB")
    link = Toggle(True, help="Open all channels together")

    heard_db = level_rows()
    open_for_s = band_rows()
    openness = band_rows()
    result_db = band_rows()

    def prepare(self) -> None:
        self.threshold_db, self.reduction_db = padded(self.threshold_db, self.reduction_db)
        self.hold_s = self.hold_ms / 1000 + self.step_s
        self.attack, self.release = step_share(self, self.attack_ms), step_share(self, self.release_ms)
        self.reach = tone_reach(self)
        self.memory_s = (self.hold_ms + 6 * max(self.attack_ms, self.release_ms)) / 1000

    def process(self, levels_db: Floats, gains_db: Floats) -> None:
        read_levels(levels_db, self.heard_db)
        for row in range(len(self.openness)):
            for at in range(0, self.band_count, LANES):
                heard_db, open_for_s = (
                    loudest_near(self.heard_db, row, at, self.reach),
                    load(self.open_for_s, (row, at)),
                )
                threshold_db = load(self.threshold_db, at) - if_less(0, open_for_s, _HYSTERESIS_DB, 0)
                open_for_s = if_less(threshold_db, heard_db, self.hold_s, open_for_s - self.step_s)
                wanted = if_less(0, open_for_s, 1, 0)
                openness = follow(load(self.openness, (row, at)), wanted, self.attack, self.release)
                store(self.open_for_s, (row, at), open_for_s)
                store(self.openness, (row, at), openness)
                store(self.result_db, (row, at), (openness - 1) * load(self.reduction_db, at))
        write_gains(self.result_db, gains_db)
