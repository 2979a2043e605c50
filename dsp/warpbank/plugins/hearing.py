"""Private: the `hearing` plugin.

    gain(f) = max(0, X + 0.31 · H(f) + k(f)) + (1 - 1/ratio) · (reference - level),    in dB

The first term is Byrne and Dillon's NAL-R for the audiogram H. X grows with the loss at 0.5, 1 and 2 kHz.
"""

from collections.abc import Sequence

import numpy as np

from . import (
    Choice,
    GainPlugin,
    Number,
    NumberOr,
    Points,
    State,
    sample_curve,
)
from ._arrays import Doubles, Floats
from ._band_math import overlap, step_share, tone_reach
from ._dynamics import follow, loudest_near
from .vectors import (
    LANES,
    MARGIN,
    band_rows,
    clamp,
    db_to_power,
    lane_sum,
    larger,
    level_rows,
    load,
    magnitude,
    padded,
    power_to_db,
    read_levels,
    splat,
    store,
    write_gains,
)

_NAL_R_DB = ((250.0, -17.0), (500.0, -8.0), (1000.0, 1.0), (2000.0, -1.0), (4000.0, -2.0), (6000.0, -2.0))
_PER_DB_OF_LOSS = 0.31
_SEVERE_TOTAL_DB = 180  # of the three losses: X's slope over that total steepens here
_X_SLOPE, _SEVERE_X_SLOPE = 0.05, 0.116
_COMPRESSED_BELOW_DB = 20.0  # how far under the reference compression reaches; quieter sound is linear
_NO_CEILING_DB = 200.0


def nal_r(audiogram: Sequence[tuple[float, float]], hz: Doubles) -> Doubles:
    """Byrne and Dillon's insertion gain in dB, with its extension to severe losses."""
    total = sample_curve(audiogram, [500, 1000, 2000]).sum()
    base = _X_SLOPE * min(total, _SEVERE_TOTAL_DB) + _SEVERE_X_SLOPE * max(total - _SEVERE_TOTAL_DB, 0)
    loss_db = sample_curve(audiogram, hz)
    gains_db: Doubles = np.maximum(base + _PER_DB_OF_LOSS * loss_db + sample_curve(_NAL_R_DB, hz), 0)
    return gains_db if audiogram else 0 * gains_db


class Hearing(GainPlugin):
    """Amplifies for a hearing loss, from an audiogram. It is no medical device, and is not calibrated."""

    left = Points([], -10, 120, "dB HL", help="The audiogram of the left ear; also used for mono")
    right = Points([], -10, 120, "dB HL", help="The audiogram of the right ear")
    rule = Choice("nal-r", ["nal-r"], help="The prescription")
    ratio = Number(1, 1, 4, help="Wide-dynamic-range compression; 1 is none")
    reference_db = Number(-40, -90, 0, "dB", help="The band level that gets the prescribed gain under compression")
    attack_ms = Number(5, 0.1, 500, "ms", scale="log", help="The time constant for louder sound")
    release_ms = Number(80, 1, 5000, "ms", scale="log", help="The time constant for quieter sound")
    ceiling_db = NumberOr("off", -60, 0, "dB", help="The highest output level, as that of a sine")

    heard_db = level_rows()
    envelope_db = band_rows(-200.0)
    cut_db = State(np.float32(0), lambda self: (self.channel_count, LANES))  # the same in every lane
    result_db = band_rows()

    def prepare(self) -> None:
        ears = [self.fit_gains(nal_r(audiogram, self.centers_hz)) for audiogram in (self.left, self.right)]
        self.prescribed_db = padded(*ears)[self.channel_numbers % 2]
        self.limiting = self.ceiling_db != "off"  # so that it does not move slowly from there
        self.ceiling_db = self.ceiling_db if self.limiting else _NO_CEILING_DB
        (self.weights,) = padded(1 / overlap(self))
        self.attack, self.release = step_share(self, self.attack_ms), step_share(self, self.release_ms)
        self.reach = tone_reach(self)
        self.memory_s = 6 * max(self.attack_ms, self.release_ms) / 1000

    def response(self, hz: Doubles) -> Doubles:
        """At the reference level, and under the ceiling."""
        gains: Doubles = 10 ** (self.prescribed_db[:, : self.band_count] / 20)
        return gains

    def process(self, levels_db: Floats, gains_db: Floats) -> None:
        read_levels(levels_db, self.heard_db)
        floor_db, slope = self.reference_db - _COMPRESSED_BELOW_DB, 1 - 1 / self.ratio
        for channel in range(self.channel_count):
            power = splat(0)
            for at in range(0, self.band_count, LANES):
                here = channel, at
                heard_db = larger(loudest_near(self.heard_db, channel, at, self.reach), floor_db)
                envelope_db = follow(
                    larger(load(self.envelope_db, here), floor_db), heard_db, self.attack, self.release
                )
                prescribed_db = load(self.prescribed_db, here)
                # Compression at most takes all of the gain away, or doubles it in dB.
                most_db = magnitude(prescribed_db)
                gain_db = prescribed_db + clamp(slope * (self.reference_db - envelope_db), 0 - most_db, most_db)
                output_db = load(self.heard_db, (channel, MARGIN + at)) + gain_db
                power += load(self.weights, at) * db_to_power(output_db)
                store(self.envelope_db, here, envelope_db)
                store(self.result_db, here, gain_db)
            excess_db = larger(power_to_db(splat(lane_sum(power))) - self.ceiling_db, 0)
            cut_db = follow(load(self.cut_db, channel), excess_db, 1, self.release)
            store(self.cut_db, channel, cut_db)
            for at in range(0, self.band_count, LANES):
                store(self.result_db, (channel, at), load(self.result_db, (channel, at)) - cut_db)
        write_gains(self.result_db, gains_db)
