"""What the network of `neural_denoise` is given: every 4 ms, eight numbers for each of 64 bands.

The bands are fixed in hertz, and each number is a difference of levels. So one set of weights serves every
bank, rate and volume. Training records these features from this same kernel: a change here needs new weights.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from . import Constant, GainPlugin, ScalarState, State, Toggle
from ._arrays import Doubles, Floats
from ._dynamics import follow
from .vectors import (
    LANES,
    MARGIN,
    Vector,
    band_rows,
    db_to_power,
    lane_sum,
    larger,
    level_rows,
    load,
    power_to_db,
    read_levels,
    splat,
    store,
)

BANDS = 64
FEATURES = 8
FRAME_S = 0.004
STRIP = 4 * LANES
"""A matrix is kept in strips of this many columns, whose sums stay in registers."""

_WARP = 0.5697  # these are the bands of the preset `denoise-neural` at 16 kHz
CENTERS_HZ: Doubles = 16_000 / np.pi * np.arctan((1 - _WARP) / (1 + _WARP) * np.tan(np.pi / 128 * np.arange(BANDS)))

_USUAL_WIDTH_HZ = 100
_RUMBLE_HZ = 90  # what lies lower does not count towards the overall level
_SILENT_DB = -160.0
_RANGE_DB = 65.0  # under the overall level: nothing is heard below that
_LEAP_DB = 15.0  # the overall level lags a rise by no more
_SETTLING_FRAMES = 10  # after silence, while the lowest bands fill

# The share of the way that a tracker covers in one frame
_OVERALL_RISE, _OVERALL_FALL = FRAME_S / 0.12, FRAME_S / 2.5
_FLOOR_RISE, _FLOOR_FALL = FRAME_S / 2.0, FRAME_S / 0.06
_RECENT_SHARE, _MEAN_SHARE = 0.3, FRAME_S / 0.25


def row_state(*shape: int | Callable[[Any], int], initial: float = 0.0) -> State:
    """A float32 `State` with one such array for each channel, or one for all while they are linked."""

    def whole_shape(plugin: Any) -> tuple[int, ...]:
        return 1 if plugin.link else plugin.channel_count, *(size(plugin) if callable(size) else size for size in shape)

    return State(np.float32(initial), whole_shape)


def in_strips(matrix: Doubles) -> Floats:
    """[input, output] as [strip, input, output in the strip], for `multiply`."""
    whole = np.pad(matrix, [(0, 0), (0, -matrix.shape[1] % STRIP)])
    return np.ascontiguousarray(whole.reshape(len(whole), -1, STRIP).swapaxes(0, 1), np.float32)


def multiply(inputs: Floats, strips: Floats, outputs: Floats) -> None:
    """outputs = inputs · matrix. Inputs beyond the matrix's rows are ignored."""
    for strip in range(len(strips)):
        y0 = y1 = y2 = y3 = splat(0)
        for i in range(strips.shape[1]):
            x = splat(inputs[i])
            y0, y1 = y0 + x * load(strips, (strip, i, 0)), y1 + x * load(strips, (strip, i, LANES))
            y2, y3 = y2 + x * load(strips, (strip, i, 2 * LANES)), y3 + x * load(strips, (strip, i, 3 * LANES))
        store(outputs, strip * STRIP, y0)
        store(outputs, strip * STRIP + LANES, y1)
        store(outputs, strip * STRIP + 2 * LANES, y2)
        store(outputs, strip * STRIP + 3 * LANES, y3)


def interpolation(from_hz: Doubles, to_hz: Doubles) -> Doubles:
    """[from, to]: the matrix that joins values by straight lines, and holds the outer ones."""
    return np.array([np.interp(to_hz, from_hz, unit) for unit in np.eye(from_hz.size)])


class BandFeatures(GainPlugin):
    """Works out the features, and leaves the gains alone."""

    link = Toggle(True, help="Give all channels the same gains, which keeps the stereo image still")

    kept_frames = 1  # training keeps a whole recording's

    to_network = Constant()
    overall_weights = Constant()
    heard_db = level_rows()
    bank_power = band_rows()  # the mean of this frame's steps ...
    bank_newest = band_rows()  # ... and the last of them
    power = row_state(BANDS)  # the same, in the network's bands
    newest = row_state(BANDS)
    overall_db = row_state(LANES)  # the same in every lane
    recent_db = row_state(BANDS + 2 * MARGIN)
    mean_db = row_state(BANDS)
    floor_db = row_state(BANDS)
    change_db = row_state(BANDS + 2 * MARGIN)  # this frame, over `recent_db`
    clearance_db = row_state(BANDS + 2 * MARGIN)  # `recent_db`, over `floor_db`
    sounding_frames = State(0, lambda self: (self.channel_count,))
    features = row_state(lambda self: self.kept_frames, FEATURES * BANDS)
    steps = ScalarState(0)

    def prepare(self) -> None:
        self.steps_a_frame = max(1, round(FRAME_S / self.step_s))
        densities = interpolation(self.centers_hz, CENTERS_HZ) * (_USUAL_WIDTH_HZ / self.widths_hz)[:, None]
        self.to_network = in_strips(densities * (self.sample_rate / 2 > CENTERS_HZ))
        self.overall_weights = (CENTERS_HZ > _RUMBLE_HZ).astype(np.float32) / BANDS

    def process(self, levels_db: Floats, gains_db: Floats) -> None:
        hear(self, levels_db)


def hear(plugin: BandFeatures, levels_db: Floats) -> tuple[int, int]:
    """Take one step's levels. Returns the newest frame's number, and the steps since its features were made."""
    frame, age = divmod(plugin.steps, plugin.steps_a_frame)
    plugin.steps += 1
    read_levels(levels_db, plugin.heard_db)
    for row in range(len(plugin.power)):
        for at in range(0, plugin.band_count, LANES):
            power = db_to_power(load(plugin.heard_db, (row, MARGIN + at)))
            store(plugin.bank_newest, (row, at), power)
            store(plugin.bank_power, (row, at), load(plugin.bank_power, (row, at)) + power / plugin.steps_a_frame)
        if age == 0:
            multiply(plugin.bank_power[row], plugin.to_network, plugin.power[row])
            multiply(plugin.bank_newest[row], plugin.to_network, plugin.newest[row])
            for at in range(0, plugin.band_count, LANES):
                store(plugin.bank_power, (row, at), splat(0))
            features = plugin.features[row, frame % plugin.features.shape[1]]
            _track(plugin, row, features)
            _compare_neighbours(plugin, row, features)
    return frame, age


def _track(plugin: BandFeatures, row: int, features: Floats) -> None:
    """After digital silence each tracker starts afresh, as the mean of all that it has heard."""
    total = splat(0)
    for at in range(0, BANDS, LANES):
        total += load(plugin.power, (row, at)) * load(plugin.overall_weights, at)
    total_db = larger(power_to_db(splat(lane_sum(total))), _SILENT_DB)
    is_silent = lane_sum(total_db) <= LANES * _SILENT_DB
    plugin.sounding_frames[row] = 0 if is_silent else plugin.sounding_frames[row] + 1
    least = 1 / max(plugin.sounding_frames[row] - _SETTLING_FRAMES, 1)
    overall = follow(load(plugin.overall_db, row), total_db, max(least, _OVERALL_RISE), max(least, _OVERALL_FALL))
    overall = larger(overall, total_db - _LEAP_DB)
    store(plugin.overall_db, row, overall)
    lowest = larger(overall - _RANGE_DB, _SILENT_DB)
    for at in range(0, BANDS, LANES):
        here, inside = (row, at), (row, MARGIN + at)
        level = larger(power_to_db(load(plugin.power, here)), lowest)
        recent, mean = larger(load(plugin.recent_db, inside), lowest), larger(load(plugin.mean_db, here), lowest)
        recent += max(least, _RECENT_SHARE) * (level - recent)
        mean += max(least, _MEAN_SHARE) * (level - mean)
        floor = larger(load(plugin.floor_db, here), lowest)
        floor = follow(floor, recent, max(least, _FLOOR_RISE), max(least, _FLOOR_FALL))
        store(plugin.recent_db, inside, recent)
        store(plugin.mean_db, here, mean)
        store(plugin.floor_db, here, floor)
        store(plugin.change_db, inside, level - recent)
        store(plugin.clearance_db, inside, recent - floor)
        # Each is scaled to a spread near 1.
        store(features, at, (level - recent) * 0.3)
        store(features, BANDS + at, (recent - overall) * 0.07 + 1.2)
        store(features, 2 * BANDS + at, (recent - floor) * 0.12 - 0.7)
        store(features, 4 * BANDS + at, (level - mean) * 0.12)
        store(features, 5 * BANDS + at, (larger(power_to_db(load(plugin.newest, here)), lowest) - level) * 0.4)


def _pair(rows: Floats, row: int, at: int, distance: int) -> Vector:
    return load(rows, (row, MARGIN + at - distance)) + load(rows, (row, MARGIN + at + distance))


def _compare_neighbours(plugin: BandFeatures, row: int, features: Floats) -> None:
    """A harmonic stands above the bands two away, and a click rises in all of them."""
    recent, change, clearance = plugin.recent_db, plugin.change_db, plugin.clearance_db
    for beyond in range(1, 3):
        recent[row, MARGIN - beyond] = recent[row, MARGIN]
        recent[row, MARGIN + BANDS - 1 + beyond] = recent[row, MARGIN + BANDS - 1]
    for at in range(0, BANDS, LANES):
        store(features, 3 * BANDS + at, (load(recent, (row, MARGIN + at)) - 0.5 * _pair(recent, row, at, 2)) * 0.25)
        store(features, 6 * BANDS + at, (_pair(change, row, at, 1) + _pair(change, row, at, 3)) * 0.1)
        store(features, 7 * BANDS + at, (_pair(clearance, row, at, 1) + _pair(clearance, row, at, 2)) * 0.03 - 0.7)
