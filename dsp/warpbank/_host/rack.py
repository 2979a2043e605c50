"""The plugins inside a bank, and all that a bank needs to run them.

The rack is a list of groups, in the preset's order. A group is some gain plugins, whose gains
multiply, and then some signal plugins. For each group, a bank

- calls `update_gains` once a control step, and ramps from `previous` to `current` until the next;
- adds each band's calibrated power to `power`, if the group is `listening`;
- puts new subband frames in `samples`, calls `run_signals` or `run_signal_unit`, and reads them back.
"""

import numpy as np
from numpy.typing import NDArray

from .._jit.compiler import helper
from .._jit.dispatch import call
from .._jit.elementary import db_to_gain, power_to_db
from .._jit.memory import copy, flat_floats, view
from .._jit.structs import Complexes1, Complexes2, Complexes3, Floats2, Ints1, Struct, aligned, zeros
from .._jit.vector import BLOCK, LANES, clamp, lane_sum, load, splat, store, whole_vectors
from .instance import PluginInstance, accept, advance, blend, is_steady

LEAST_GAIN_DB = -200.0
MOST_GAIN_DB = 80.0


class GainUnit(Struct):
    hosted: PluginInstance
    levels_db: Floats2  # [its channel, band]
    gains_db: Floats2
    applied_db: Floats2

    def __init__(self, hosted: PluginInstance, bands: int) -> None:
        self.hosted = hosted
        self.levels_db, self.gains_db, self.applied_db = (zeros(hosted.channels.size, bands) for _ in range(3))
        hosted.applied_db = self.applied_db


class SignalUnit(Struct):
    hosted: PluginInstance
    samples: Complexes1
    residues: Complexes2  # [its channel, band]
    decays: Complexes1  # a band's residue keeps turning at its centre frequency

    def __init__(self, hosted: PluginInstance, turns_a_frame: NDArray[np.float64], hops: NDArray[np.float64]) -> None:
        self.hosted = hosted
        self.residues = zeros(hosted.channels.size, turns_a_frame.size, dtype=np.complex64)
        self.samples = zeros(self.residues.size * BLOCK, dtype=np.complex64)
        decay = np.exp(-4 * hops / hosted.glide_frames)
        self.decays = aligned(decay * np.exp(2j * np.pi * turns_a_frame), np.complex64)


class Group(Struct):
    gain_units: list[GainUnit]
    signal_units: list[SignalUnit]
    bands: int
    listening: int
    started: int
    moving: int  # whether `previous` and `current` differ
    heard: float  # frames summed in `power`
    # These are [channel, band], with each channel padded to whole vectors.
    power: Floats2
    levels_db: Floats2
    total_db: Floats2
    previous: Floats2
    current: Floats2
    samples: Complexes3  # [channel, band, frame]
    firsts: Ints1  # [band]: the part of `samples` that a signal plugin is to see next
    counts: Ints1

    def __init__(
        self, gain_units: list[GainUnit], signal_units: list[SignalUnit], channels: int, bands: int, listening: bool
    ) -> None:
        self.gain_units, self.signal_units = gain_units, signal_units
        self.bands, self.listening = bands, listening
        shape = channels, whole_vectors(bands)
        self.power, self.total_db, self.previous, self.current = (zeros(*shape) for _ in range(4))
        self.levels_db = aligned(np.full(shape, -200.0))
        self.samples = zeros(channels, bands, BLOCK if signal_units else 0, dtype=np.complex64)
        self.firsts, self.counts = zeros(bands, dtype=np.int64), zeros(bands, dtype=np.int64)


class Rack(Struct):
    groups: list[Group]

    def __init__(self, groups: list[Group]) -> None:
        self.groups = groups


@helper
def _run_gain_unit(unit: GainUnit, group: Group, frames: int) -> None:
    hosted, levels_db, gains_db, applied_db = unit.hosted, unit.levels_db, unit.gains_db, unit.applied_db
    channels, heard_db, total_db = hosted.channels, group.levels_db, group.total_db
    for index in range(channels.size):
        channel = np.uint64(channels[index])
        for band in range(gains_db.shape[1]):
            levels_db[index, band] = heard_db[channel, band] + total_db[channel, band]
            gains_db[index, band] = 0.0
    usable = advance(hosted, frames)
    if usable:
        usable = accept(hosted, call(hosted.entry, hosted.plugin, (levels_db, gains_db)), flat_floats(gains_db))
    source = gains_db if usable else applied_db
    share = np.float32(hosted.wet if usable else max(0.0, 1 - 4 * frames / hosted.glide_frames))
    for index in range(channels.size):
        channel = np.uint64(channels[index])
        for band in range(gains_db.shape[1]):
            gain_db = share * source[index, band]
            applied_db[index, band] = gain_db
            total_db[channel, band] += gain_db


@helper
def update_gains(group: Group, frames: int) -> None:
    """Turn the power heard since the last call into the gains for the next `frames`."""
    power, levels_db, total_db = (flat_floats(group.power), flat_floats(group.levels_db), flat_floats(group.total_db))
    previous, current = flat_floats(group.previous), flat_floats(group.current)
    # Plugins that ignore levels give the same gains until a setting moves.
    needed = group.listening != 0 or group.started == 0
    for index in range(len(group.gain_units)):
        needed |= not is_steady(group.gain_units[index].hosted)
    if not needed and not group.moving:
        return
    for at in range(0, power.size, LANES):
        if group.heard:
            store(levels_db, at, power_to_db(load(power, at) * (1.0 / group.heard)))
        store(power, at, splat(0.0))
        store(total_db, at, splat(0.0))
    group.heard = 0.0
    for index in range(len(group.gain_units)):
        _run_gain_unit(group.gain_units[index], group, frames)
    change = splat(0.0)
    for at in range(0, power.size, LANES):
        new = db_to_gain(clamp(load(total_db, at), LEAST_GAIN_DB, MOST_GAIN_DB))
        old = load(current, at) if group.started else new
        store(previous, at, old)
        store(current, at, new)
        change += (new - old) * (new - old)
    group.moving = 1 if lane_sum(change) > 0 else 0
    group.started = 1


@helper
def run_signal_unit(unit: SignalUnit, group: Group, frames: int) -> None:
    """Pass the samples that `group.firsts` and `group.counts` mark through one plugin. They span `frames`."""
    hosted, channels, residues, lines = unit.hosted, unit.hosted.channels, unit.residues, unit.samples
    samples, firsts, counts = group.samples, group.firsts, group.counts
    usable = advance(hosted, frames)
    if usable:
        returned, at = True, 0
        for index in range(channels.size):
            for band in range(counts.size):
                count = counts[band]
                if count:
                    copy(lines, at, samples, (channels[index], band, firsts[band]), count)
                    returned &= call(hosted.entry, hosted.plugin, (view(lines, at, (count,)), index, band))
                    at += count
        usable = accept(hosted, returned, flat_floats(view(lines, 0, (at,))))
    at = 0
    for index in range(channels.size):
        for band in range(counts.size):
            count = counts[band]
            if count:
                dry, wet = view(samples, (channels[index], band, firsts[band]), (count,)), view(lines, at, (count,))
                residues[index, band] = blend(hosted, usable, dry, wet, residues[index, band], unit.decays[band])
                at += count


@helper
def run_signals(group: Group, first: int, stop: int, hop: int) -> None:
    """For bands that share one rate: pass frames first..stop of `group.samples` through the signal plugins."""
    for index in range(len(group.signal_units)):
        unit, at = group.signal_units[index], first
        while at < stop:
            count = stop - at if is_steady(unit.hosted) else 1
            for band in range(group.bands):
                group.firsts[band], group.counts[band] = at, count
            run_signal_unit(unit, group, count * hop)
            at += count
