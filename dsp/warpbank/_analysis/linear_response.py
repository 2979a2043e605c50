"""`response`: what the linear part of a chain does to each frequency."""

import warnings
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._core import WarpbankError, WarpbankWarning, check_stream
from .._engine import Plan, make_plan
from .._host import PluginDesign, explained
from .._presets import PresetLike, load_preset
from ..banks import Bank, Doubles
from ..design import spectra_at
from ..plugins import GainPlugin
from .impulses import channel_responses, fixed_gains

Complexes = NDArray[np.complex128]
_LEAST_GAIN = 1e-10  # -200 dB


class Transfer(NamedTuple):
    gains: Complexes  # [channel, hz], for the same sound in every channel, with the latency taken out
    left_out: list[str]  # the plugins that state no response, and so count as flat


def _stated(design: PluginDesign, hz: Doubles) -> Complexes | None:
    """[output, input, hz], over the plugin's own channels."""
    count = design.plugin.channel_count
    with explained(design.name, design.kind):
        if (stated := design.plugin.response(hz.copy())) is None:
            return None
        gains = np.asarray(stated, complex)
        shapes = (), hz.shape, (count, hz.size), (count, count, hz.size)
        if gains.shape not in shapes or not np.isfinite(gains).all():
            raise WarpbankError(f"response must give finite gains of shape {shapes[1]}, {shapes[2]} or {shapes[3]}")
    return gains if gains.ndim == 3 else np.eye(count)[:, :, None] * np.broadcast_to(gains, (count, hz.size))


def _bank_gains(bank: Bank, plugins: Iterable[PluginDesign], channels: int, hz: Doubles) -> Complexes:
    """Measured on the running bank. The mean over the impulse's phase leaves out the aliasing."""
    steady = channel_responses(bank, list(plugins), channels).mean(axis=1)
    cycles = hz / bank.sample_rate
    gains: Complexes = spectra_at(steady, cycles) * np.exp(2j * np.pi * cycles * bank.latency)
    return gains


def _as_fixed(design: PluginDesign, bank: Bank) -> PluginDesign | None:
    """A gain plugin, or a stand-in for it, whose gains do not follow the sound."""
    assert isinstance(design.plugin, GainPlugin)
    if not design.plugin.reads_levels:
        return design
    if _stated(design, bank.bands.centers_hz) is None:
        return None
    gains_db = np.zeros((design.stream_channels, bank.bands.centers_hz.size))
    gains_db[design.plugin.channel_numbers] = stated_band_gains(design)
    return fixed_gains(bank, gains_db)


def _pass_through(design: PluginDesign, gains: Complexes, hz: Doubles) -> bool:
    """Change `gains` in place. Returns whether the plugin states a response."""
    if (stated := _stated(design, hz)) is None:
        return False
    own = design.plugin.channel_numbers
    part = gains[own]
    if design.splitter:
        part *= _bank_gains(design.splitter.bank, [design.splitter.gains], len(gains), hz)[own]
    gains[own] += np.einsum("oif,if->of", stated, part) - part
    return True


def transfer(plan: Plan, channels: int, hz: Doubles) -> Transfer:
    """`plan` must have been made for that many channels."""
    gains, left_out = np.ones((channels, hz.size), complex), []
    fixed = {d: _as_fixed(d, plan.bank) for d in plan.in_bank if isinstance(d.plugin, GainPlugin)}
    before = [design for design in plan.inserts if design.settings["stage"] == "pre"]
    signals = [design for design in plan.in_bank if design not in fixed]
    after = [design for design in plan.inserts if design.settings["stage"] == "post"]
    left_out += [design for design in before if not _pass_through(design, gains, hz)]
    gains *= _bank_gains(plan.bank, filter(None, (fixed.get(design) for design in plan.in_bank)), channels, hz)
    left_out += [design for design, stand_in in fixed.items() if stand_in is None]
    left_out += [design for design in (*signals, *after) if not _pass_through(design, gains, hz)]
    return Transfer(gains, list(dict.fromkeys(design.label for design in left_out)))


def own_db(plan: Plan, design: PluginDesign, hz: Doubles) -> Doubles | None:
    """[its channel, hz]: what one of the plan's plugins does by itself, if it states that."""
    channels = design.stream_channels
    gains = np.ones((channels, hz.size), complex)
    if not isinstance(design.plugin, GainPlugin):
        return decibels(gains[design.plugin.channel_numbers]) if _pass_through(design, gains, hz) else None
    if (fixed := _as_fixed(design, plan.bank)) is None:
        return None
    shaped, bare = _bank_gains(plan.bank, [fixed], channels, hz), _bank_gains(plan.bank, [], 1, hz)
    return decibels(shaped[design.plugin.channel_numbers]) - decibels(bare)


def stated_band_gains(design: PluginDesign) -> Doubles:
    """[its channel, band] in dB: what `transfer` counts for a gain plugin that follows the sound."""
    centers_hz = design.bands.centers_hz
    stated = _stated(design, centers_hz)
    return np.zeros((design.plugin.channel_count, centers_hz.size)) if stated is None else decibels(stated.sum(axis=1))


def decibels(gains: Complexes) -> Doubles:
    gains_db: Doubles = 20 * np.log10(np.maximum(np.abs(gains), _LEAST_GAIN))
    return gains_db


def response(preset: PresetLike, hz: ArrayLike, sample_rate: float = 48_000, channels: int = 2) -> Doubles:
    """The gain in dB of the whole linear chain at the frequencies `hz`, as an array of [hz, channel].

    It covers the bank with its band gains, `peq`, and any plugin that states a response, for the same
    sound in every channel. Other plugins, such as a compressor, count as flat, and a `WarpbankWarning`
    names them. Frequencies go from 0 to half of `sample_rate`. The lowest result is -200 dB.
    """
    check_stream(sample_rate, channels)
    try:
        frequencies = np.atleast_1d(np.asarray(hz, float))
    except (TypeError, ValueError) as error:
        raise WarpbankError("hz must be a list of frequencies") from error
    if frequencies.ndim != 1 or not ((frequencies >= 0) & (frequencies <= sample_rate / 2)).all():
        raise WarpbankError(f"hz must be a flat list of frequencies from 0 to {sample_rate / 2:g} Hz, half of the rate")
    plan = make_plan(load_preset(preset), float(sample_rate), int(channels), safe=False)
    gains, left_out = transfer(plan, int(channels), frequencies)
    notices = list(map(str, plan.notices))
    if left_out:
        notices.append(f"the response leaves out what states none: {', '.join(left_out)}")
    for notice in notices:
        warnings.warn(notice, WarpbankWarning, stacklevel=2)
    return decibels(gains).T
