"""The linear part of a preset, and its impulse responses as the running engine gives them."""

import math
from typing import Any, NamedTuple

import numpy as np

from .._core import check_stream
from .._engine import Engine, Plan, make_plan, process
from .._host import PluginDesign
from .._presets import Preset
from ..banks import Doubles
from ..plugins import GainPlugin

_LEAST_FRAMES = 2**15
_LONGEST_S = 30
_PROBE_HZ = np.array([0.0, 100.0, 1000.0])
_LOWEST_HZ = 20
_SUBSONIC_MARGIN = 10 ** (1 / 20)  # a shelf may rise this much more below hearing, where sound is never loud
_NEGLIGIBLE_DB = 0.05  # programs round their own preamps to a tenth


class LinearPart(NamedTuple):
    plan: Plan
    channels: int
    left_out: list[str]

    def mixes(self) -> bool:
        """Whether any channel is heard in another."""
        stated = (np.asarray(design.plugin.response(_PROBE_HZ)) for design in self.plan.inserts)
        return any(gains.ndim == 3 and gains[~np.eye(len(gains), dtype=bool)].any() for gains in stated)

    def responses(self) -> Doubles:
        """[input, output, tap], with the latency left in. Unless the channels mix, one input stands for all."""
        rate = self.plan.bank.sample_rate
        ringing = min(sum(design.memory for design in self.plan.inserts), round(_LONGEST_S * rate))
        frames = _LEAST_FRAMES * math.ceil(rate / 48_000) + 2 * self.plan.latency + ringing
        found = []
        for inputs in np.eye(self.channels) if self.mixes() else np.ones((1, self.channels)):
            sound = np.zeros((frames, self.channels), np.float32)
            sound[0] = inputs
            process(Engine(self.plan.preset, rate, self.channels).path, sound)
            found.append(sound.T)
        return np.array(found, float)


def _is_linear(design: PluginDesign) -> bool:
    plugin = design.plugin
    if isinstance(plugin, GainPlugin):
        return not plugin.reads_levels or plugin.response(plugin.centers_hz) is not None
    return design.name != "limiter" and plugin.response(_PROBE_HZ) is not None


def linear_part(preset: Preset, sample_rate: float, channels: int) -> LinearPart:
    """`hearing` keeps its prescription, without its compression and its ceiling."""
    check_stream(sample_rate, channels)
    plan = make_plan(preset, float(sample_rate), channels, safe=False)
    changes: dict[str, Any] = {}
    left_out = []
    for path, design in zip(plan.paths, (*plan.in_bank, *plan.inserts), strict=True):
        if not _is_linear(design):
            changes[f"{path}.enabled"] = False
            left_out.append(design.label)
        elif design.name == "hearing" and (design.settings["ratio"], design.settings["ceiling_db"]) != (1, "off"):
            changes |= {f"{path}.ratio": 1, f"{path}.ceiling_db": "off"}
            left_out.append("the compression and the ceiling of hearing")
    linear = make_plan(preset.replace(changes), float(sample_rate), channels, safe=False, old=plan)
    return LinearPart(linear, channels, list(dict.fromkeys(left_out)))


class Headroom(NamedTuple):
    highest_db: float  # the gain of a tone in any channel, with the inputs' phases at their worst
    hz: float

    @property
    def preamp_db(self) -> float:
        """The cut, in tenths of a dB, that keeps a full-scale tone within full scale."""
        return -math.ceil(round(10 * self.highest_db, 2)) / 10 if self.highest_db > _NEGLIGIBLE_DB else 0.0

    def excess(self, preamp_db: float) -> str:
        """What to tell the user who has chosen this preamp, if it is too little."""
        if self.highest_db + preamp_db <= _NEGLIGIBLE_DB:
            return ""
        over = f"loud sound near {max(self.hz, 1):.0f} Hz can exceed full scale by {preamp_db - self.preamp_db:.1f} dB"
        return f"{over}; a preamp of {self.preamp_db:.1f} dB cures that: add --preamp {self.preamp_db:.1f}"


def headroom(responses: Doubles, sample_rate: float) -> Headroom:
    size = 2 << responses.shape[2].bit_length()
    gains = np.zeros(size // 2 + 1)
    for output in responses.swapaxes(0, 1):
        gains = np.maximum(gains, np.abs(np.fft.rfft(output, size)).sum(axis=0))
    lowest = math.ceil(_LOWEST_HZ * size / sample_rate)
    if gains[:lowest].max() < _SUBSONIC_MARGIN * gains[lowest:].max():
        gains[:lowest] = 0
    return Headroom(20 * math.log10(gains.max() + 1e-30), float(gains.argmax() * sample_rate / size))
