"""The running plugins on a bank's bands, in groups.

A group is some gain plugins, whose gains multiply, and then some signal plugins. Groups keep the
preset's order, and each exchanges one `BandData` with the bank.
"""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from .._jit import (
    BLOCK,
    LANES,
    Complexes1,
    Complexes2,
    Floats2,
    Ints1,
    Struct,
    aligned,
    call,
    clamp,
    copy,
    db_to_gain,
    flat_floats,
    helper,
    inline,
    lane_sum,
    load,
    power_to_db,
    splat,
    store,
    view,
    zeros,
)
from ..kernels import LEAST_GAIN_DB, MOST_GAIN_DB, BandData
from .instance import PluginInstance, accept, advance, is_steady, mix_in
from .kernel_memory import KernelMemory

if TYPE_CHECKING:
    from .plugin_design import PluginDesign

_DECAYS_A_FADE = 4  # after a fault, what a plugin did dies away by this many time constants in a fade's time


class GainInstance(PluginInstance):
    levels_db: Floats2  # [its channel, band]
    gains_db: Floats2
    applied_db: Floats2

    def __init__(self, design: "PluginDesign", memory: KernelMemory) -> None:
        super().__init__(design, memory)
        shape = self.channels.size, design.bands.centers_hz.size
        self.levels_db, self.gains_db, self.applied_db = (zeros(*shape) for _ in range(3))


class SignalInstance(PluginInstance):
    period: int  # in so many frames ...
    samples_a_period: Ints1  # ... each band has so many samples
    firsts: Ints1  # [band]: the part of the subbands that it is to see next
    counts: Ints1
    samples: Complexes1
    residues: Complexes2  # [its channel, band]: what it last added. After a fault that dies away, with no step
    decays: Complexes1  # a band's residue keeps turning at its centre frequency

    def __init__(self, design: "PluginDesign", memory: KernelMemory) -> None:
        super().__init__(design, memory)
        bands, hops = design.bands, design.plugin.sample_rate / design.bands.rates_hz
        self.period, self.samples_a_period = bands.hop, aligned(np.rint(bands.hop / hops), np.int64)
        self.firsts, self.counts = zeros(hops.size, dtype=np.int64), zeros(hops.size, dtype=np.int64)
        self.residues = zeros(self.channels.size, hops.size, dtype=np.complex64)
        self.samples = zeros(self.residues.size * BLOCK, dtype=np.complex64)
        turning = 2j * np.pi * bands.centers_hz / bands.rates_hz
        self.decays = aligned(np.exp(turning - _DECAYS_A_FADE * hops / self.wet.frames), np.complex64)


class PluginGroup(Struct):
    gains: list[GainInstance]
    signals: list[SignalInstance]
    data: BandData
    started: int

    def __init__(self, gains: list[GainInstance], signals: list[SignalInstance], channels: int, bands: int) -> None:
        self.gains, self.signals = gains, signals
        listening = any(getattr(gain.design.kind, "reads_levels") for gain in gains)  # noqa: B009
        self.data = BandData(channels, bands, listening, has_samples=bool(signals))


def grouped(instances: Sequence[PluginInstance], channels: int, bands: int) -> list[PluginGroup]:
    """There is always one group at least."""
    runs: list[tuple[list[GainInstance], list[SignalInstance]]] = [([], [])]
    for instance in instances:
        if isinstance(instance, SignalInstance):
            runs[-1][1].append(instance)
        elif isinstance(instance, GainInstance):
            if runs[-1][1]:
                runs.append(([], []))
            runs[-1][0].append(instance)
    return [PluginGroup(gains, signals, channels, bands) for gains, signals in runs]


@helper
def _add_gains(gain: GainInstance, data: BandData, frames: int) -> None:
    channels, levels_db, gains_db, applied_db = gain.channels, gain.levels_db, gain.gains_db, gain.applied_db
    heard_db, total_db = data.levels_db, data.total_db
    for index in range(channels.size):
        channel = np.uint64(channels[index])
        for band in range(gains_db.shape[1]):
            levels_db[index, band] = heard_db[channel, band] + total_db[channel, band]
            gains_db[index, band] = 0.0
    usable = advance(gain, frames)
    if usable:
        usable = accept(gain, call(gain.entry, gain.plugin, (levels_db, gains_db)), flat_floats(gains_db))
    source = gains_db if usable else applied_db
    share = np.float32(gain.wet.value if usable else max(0.0, 1 - _DECAYS_A_FADE * frames / gain.wet.frames))
    for index in range(channels.size):
        channel = np.uint64(channels[index])
        for band in range(gains_db.shape[1]):
            gain_db = share * source[index, band]
            applied_db[index, band] = gain_db
            total_db[channel, band] += gain_db


@helper
def run_gain_plugins(group: PluginGroup, frames: int) -> None:
    """Turn the power heard since the last call into the gains for the next `frames`."""
    data = group.data
    # Plugins that ignore levels give the same gains until a setting moves.
    needed = data.listening != 0 or data.moving != 0 or group.started == 0
    for index in range(len(group.gains)):
        needed |= not is_steady(group.gains[index])
    if not needed:
        return
    power, levels_db, total_db = flat_floats(data.power), flat_floats(data.levels_db), flat_floats(data.total_db)
    previous, current = flat_floats(data.previous), flat_floats(data.current)
    for at in range(0, power.size, LANES):
        if data.heard:
            store(levels_db, at, power_to_db(load(power, at) * (1.0 / data.heard)))
        store(power, at, splat(0.0))
        store(total_db, at, splat(0.0))
    data.heard = 0.0
    for index in range(len(group.gains)):
        _add_gains(group.gains[index], data, frames)
    change = splat(0.0)
    for at in range(0, power.size, LANES):
        new = db_to_gain(clamp(load(total_db, at), LEAST_GAIN_DB, MOST_GAIN_DB))
        old = load(current, at) if group.started else new
        store(previous, at, old)
        store(current, at, new)
        change += (new - old) * (new - old)
    data.moving = 1 if lane_sum(change) > 0 else 0
    group.started = 1


@inline
def _mix_band(signal: SignalInstance, usable: bool, dry: Complexes1, wet: Complexes1, index: int, band: int) -> None:
    if usable:
        signal.residues[index, band] = (wet[wet.size - 1] - dry[dry.size - 1]) * np.float32(signal.wet.value)
        mix_in(dry, wet, signal.wet.value)
    else:
        for i in range(dry.size):
            signal.residues[index, band] *= signal.decays[band]
            dry[i] += signal.residues[index, band]


@helper
def _run_span(signal: SignalInstance, data: BandData, frames: int) -> None:
    """Pass the samples that its `firsts` and `counts` mark through the plugin. They span `frames`."""
    channels, lines, firsts, counts = signal.channels, signal.samples, signal.firsts, signal.counts
    samples, usable = data.samples, advance(signal, frames)
    if usable:
        returned, at = True, 0
        for index in range(channels.size):
            for band in range(counts.size):
                count = counts[band]
                if count:
                    copy(lines, at, samples, (channels[index], band, firsts[band]), count)
                    returned &= call(signal.entry, signal.plugin, (view(lines, at, (count,)), index, band))
                    at += count
        usable = accept(signal, returned, flat_floats(view(lines, 0, (at,))))
    at = 0
    for index in range(channels.size):
        for band in range(counts.size):
            count = counts[band]
            if count:
                dry = view(samples, (channels[index], band, firsts[band]), (count,))
                _mix_band(signal, usable, dry, view(lines, at, (count,)), index, band)
                at += count


@inline
def _samples_by(signal: SignalInstance, band: int, time: int) -> int:
    return int((time * signal.samples_a_period[band] + signal.period - 1) // signal.period)


@helper
def run_signal_plugins(group: PluginGroup, clock: int, frames: int) -> None:
    """Change the new subband samples, which span `frames` from the time `clock`."""
    data = group.data
    for index in range(len(group.signals)):
        signal = group.signals[index]
        firsts, counts, steady = signal.firsts, signal.counts, is_steady(signal)
        copy(firsts, 0, data.firsts, 0, firsts.size)
        copy(counts, 0, data.counts, 0, counts.size)
        if steady:
            _run_span(signal, data, frames)
            continue
        for time in range(clock, clock + frames):  # each sample gets the values of its own frame
            for band in range(counts.size):
                counts[band] = _samples_by(signal, band, time + 1) - _samples_by(signal, band, time)
            _run_span(signal, data, 1)
            for band in range(counts.size):
                firsts[band] += counts[band]
