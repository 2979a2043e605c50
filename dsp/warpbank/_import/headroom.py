"""How far an imported chain can pass full scale, and the preamp that prevents it."""

import math

import numpy as np

from .._engine.processor import render
from .._presets.preset import Preset
from .audiogram import CEILING_DB
from .reading import Reading, Table

_RATES = (44_100, 48_000)
_FRAMES = 2**17
_NEGLIGIBLE_DB = 0.05  # programs round their own preamps to a tenth


def _highest_gain(data: Table) -> tuple[float, float]:
    """In dB, for a tone in any channel, and the tone's frequency."""
    preset = Preset({**data, "plugins": [plugin for plugin in data["plugins"] if plugin["type"] != "limiter"]})
    named = [plugin["channels"] for plugin in preset.to_dict()["plugins"] if plugin["channels"] != "all"]
    impulse = np.zeros((_FRAMES, max([1, *(number for numbers in named for number in numbers)]) + 1))
    impulse[0] = 1
    peaks = []
    for rate in _RATES:
        gains = np.abs(np.fft.rfft(render(impulse, rate, preset), 2 * _FRAMES, axis=0)).max(axis=1)
        peaks.append((20 * math.log10(gains.max() + 1e-30), float(gains.argmax() * rate / (2 * _FRAMES))))
    return max(peaks)


def _with_preamp(plugins: list[Table], gain_db: float) -> list[Table]:
    """In the first `peq` that has every channel, or else in a new one ahead of the limiter."""
    for index, plugin in enumerate(plugins):
        if plugin["type"] == "peq" and plugin["channels"] == "all":
            changed = {**plugin, "preamp_db": round(plugin.get("preamp_db", 0) + gain_db, 6)}
            return [*plugins[:index], changed, *plugins[index + 1 :]]
    index = len(plugins) - (plugins[-1]["type"] == "limiter")
    return [*plugins[:index], {"type": "peq", "preamp_db": gain_db}, *plugins[index:]]


def with_headroom(reading: Reading, data: Table, preamp_db: float | str) -> Table:
    """The preset's data with the preamp that was asked for. Any excess that is left is reported."""
    highest_db, hz = _highest_gain(data)
    needed_db = -math.ceil(round(10 * highest_db, 2)) / 10 if highest_db > _NEGLIGIBLE_DB else 0.0
    gain_db = needed_db if preamp_db == "auto" else float(preamp_db)
    if highest_db + gain_db > _NEGLIGIBLE_DB:
        excess = f"loud sound near {hz:.0f} Hz can exceed full scale by {gain_db - needed_db:.1f} dB"
        if data["plugins"][-1]["type"] == "limiter":
            excess = f"the limiter holds peaks at {CEILING_DB:g} dB; without it, {excess}"
        reading.note(f"{excess}; a preamp of {needed_db:.1f} dB cures that: add --preamp {needed_db:.1f}")
    if not gain_db:
        return data
    description = f"{data['description']}; a preamp of {gain_db:g} dB is added"
    return {**data, "description": description, "plugins": _with_preamp(data["plugins"], gain_db)}
