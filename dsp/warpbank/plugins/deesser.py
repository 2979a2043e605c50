"""Private: the `deesser` plugin.

cut = smoothed(min(reduction, (1 - 1/ratio) · over_knee(level of the whole range - threshold))),    in dB
"""

import numpy as np

from . import (
    GainPlugin,
    Number,
    Range,
    State,
)
from ._arrays import Floats
from ._band_math import overlap, share_inside, step_share
from ._dynamics import follow, over_knee
from .vectors import (
    LANES,
    MARGIN,
    band_rows,
    db_to_power,
    lane_sum,
    larger,
    level_rows,
    load,
    padded,
    power_to_db,
    read_levels,
    smaller,
    splat,
    store,
    write_gains,
)

_KNEE_DB = 6.0


class Deesser(GainPlugin):
    """Turns down the range of sibilants while it is loud, and nothing else."""

    range_hz = Range([4500, 12_000], help="Where the sibilants are")
    threshold_db = Number(-32, -90, 0, "dB", help="The level of the whole range above which it works")
    ratio = Number(4, 1, 100, scale="log", help="dB in for each dB out, above the threshold")
    reduction_db = Number(12, 0, 40, "dB", help="The most that it turns down")
    attack_ms = Number(1.5, 0.1, 100, "ms", scale="log", help="The time for 63% of a fall in gain, in dB")
    release_ms = Number(50, 1, 1000, "ms", scale="log", help="The time for 63% of a rise in gain, in dB")

    heard_db = level_rows()
    cut_db = State(np.float32(0), lambda self: (LANES,))  # the same in every lane
    result_db = band_rows()

    def prepare(self) -> None:
        inside = share_inside(self, self.range_hz)
        self.inside, self.weights = padded(inside, inside / overlap(self))
        self.attack, self.release = step_share(self, self.attack_ms), step_share(self, self.release_ms)
        self.memory_s = 6 * max(self.attack_ms, self.release_ms) / 1000

    def process(self, levels_db: Floats, gains_db: Floats) -> None:
        read_levels(levels_db, self.heard_db)
        loudest = splat(0)
        for channel in range(self.channel_count):
            power = splat(0)
            for at in range(0, self.band_count, LANES):
                power += load(self.weights, at) * db_to_power(load(self.heard_db, (channel, MARGIN + at)))
            loudest = larger(loudest, lane_sum(power))
        wanted_db = (1 - 1 / self.ratio) * over_knee(power_to_db(loudest) - self.threshold_db, _KNEE_DB)
        cut_db = follow(load(self.cut_db, 0), smaller(wanted_db, self.reduction_db), self.attack, self.release)
        store(self.cut_db, 0, cut_db)
        for channel in range(self.channel_count):
            for at in range(0, self.band_count, LANES):
                store(self.result_db, (channel, at), 0 - load(self.inside, at) * cut_db)
        write_gains(self.result_db, gains_db)
