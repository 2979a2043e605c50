"""Telling how far an imported chain can pass full scale, and adding the preamp that prevents it."""

from .._analysis import Headroom, headroom, linear_part
from .._presets import Preset
from .audiogram import CEILING_DB
from .impulse import file_channels
from .reading import Reading, Table

_RATES = (44_100, 48_000)


def _measured(reading: Reading, preset: Preset) -> Headroom:
    """At the rate that the filters were made for, or else at the usual ones."""
    plugins = preset.to_dict()["plugins"]
    channels = 1 + max([1, *(n for plugin in plugins if plugin["channels"] != "all" for n in plugin["channels"])])
    channels = max([channels, *(file_channels(plugin) for plugin in plugins if plugin["type"] == "convolver")])
    own = [reading.sample_rate, *(plugin.get("rate_hz") for plugin in plugins)]
    rates = [rate for rate in own if rate not in (None, "any")][:1] or _RATES
    return max(headroom(linear_part(preset, rate, channels).responses(), rate) for rate in rates)


def _with_preamp(plugins: list[Table], gain_db: float) -> list[Table]:
    """In the first `peq` or `convolver` that has every channel, or else in a new `peq` ahead of the limiter."""
    for index, plugin in enumerate(plugins):
        if (key := {"peq": "preamp_db", "convolver": "gain_db"}.get(plugin["type"])) and plugin["channels"] == "all":
            changed = {**plugin, key: round(plugin.get(key, 0) + gain_db, 6)}
            return [*plugins[:index], changed, *plugins[index + 1 :]]
    index = len(plugins) - (plugins[-1]["type"] == "limiter")
    return [*plugins[:index], {"type": "peq", "preamp_db": gain_db}, *plugins[index:]]


def with_headroom(reading: Reading, data: Table, preamp_db: float | str) -> Table:
    """The preset's data with the preamp that was asked for. Any excess that is left is reported."""
    room = _measured(reading, Preset(data))
    gain_db = room.preamp_db if preamp_db == "auto" else float(preamp_db)
    if excess := room.excess(gain_db):
        is_limited = data["plugins"][-1]["type"] == "limiter"
        reading.note(f"the limiter holds peaks at {CEILING_DB:g} dB; without it, {excess}" if is_limited else excess)
    if not gain_db:
        return data
    description = f"{data['description']}; a preamp of {gain_db:g} dB is added"
    return {**data, "description": description, "plugins": _with_preamp(data["plugins"], gain_db)}
