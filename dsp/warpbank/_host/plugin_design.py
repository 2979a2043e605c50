"""A plugin's settings, worked out for one stream and bank.

A plugin is three things: its settings, in a preset; this design, which never changes; and the running
`PluginInstance`s that the design starts.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._core import Curve, Points, WarpbankError, declared, within
from ..banks import Bands, Bank
from ..design import sample_curve
from ..plugins import GainPlugin, InsertPlugin
from ..plugins._interface import BandPlugin, Plugin
from ..plugins.solo import Solo
from .band_plugins import GainInstance, SignalInstance
from .compiling import compiled, explained
from .insert import InsertInstance
from .instance import PluginInstance
from .kernel_memory import Attributes
from .splitter import splitter_for

MOST_LATENCY_S = 30.0


class Splitter(NamedTuple):
    """What takes an insert's `range_hz` out of the sound."""

    bank: Bank
    gains: "PluginDesign"


class PluginDesign:
    """Two with the same `identity` differ only in `values`, so an instance of one can become the other."""

    # For the notice after a fault.
    failure = "raised an error or indexed past an array"
    recovery = "was bypassed and reset"

    restarts_alone = False  # whether an insert has a slot of its own, in which a new instance can take over

    values: NDArray[np.float64]
    identity: tuple[Any, ...]
    own_latency = 0
    splitter: Splitter | None = None

    def __init__(
        self,
        name: str,
        kind: type[Plugin],
        settings: Mapping[str, Any],
        sample_rate: float,
        channels: int,
        bands: Bands,
    ) -> None:
        self.name, self.kind, self.settings, self.stream_channels = name, kind, settings, channels
        with explained(name, kind):
            self.plugin = plugin = kind()
        vars(plugin).update(settings)
        wanted = range(channels) if settings["channels"] == "all" else settings["channels"]
        if absent := [number for number in wanted if number >= channels]:
            plugin.notice(f"the sound has no channel {absent[0]}")
        plugin.channel_numbers = np.array([number for number in wanted if number < channels], np.int64)
        plugin.channel_count, plugin.sample_rate = plugin.channel_numbers.size, float(sample_rate)
        if isinstance(plugin, BandPlugin):
            self.bands = bands
            self._describe_bands(plugin, bands)
        self._prepare()
        self.identity += (kind, settings.get("stage"))
        # A plugin that declares a `range_hz` of its own gives it a meaning of its own.
        if getattr(kind, "range_hz", None) is InsertPlugin.range_hz and settings["range_hz"] != "all":
            self._split(settings["range_hz"])

    @property
    def label(self) -> str:
        """What messages call it."""
        return self.name

    @property
    def latency(self) -> int:
        """With its splitter's."""
        return self.own_latency + (self.splitter.bank.latency if self.splitter else 0)

    @property
    def notices(self) -> list[str]:
        return list(vars(self.plugin).get("_notices", []))

    @property
    def memory(self) -> int:
        """In frames."""
        return round(float(self.plugin.memory_s) * self.plugin.sample_rate)

    def start(self) -> PluginInstance:
        """The first instance of a kind compiles its kernel, or loads it from the cache."""
        with explained(self.name, self.kind):
            memory = self._attributes.allocate(*compiled(self.kind, self._attributes.layout))
        if isinstance(self.plugin, InsertPlugin):
            return InsertInstance(self, memory)
        return (GainInstance if isinstance(self.plugin, GainPlugin) else SignalInstance)(self, memory)

    def saved_settings(self, instance: PluginInstance) -> Mapping[str, Any]:
        """Settings that only a running instance knows."""
        return {}

    def tend(self, instance: PluginInstance) -> "PluginDesign":
        """Do what a running instance has asked for. If that gives another design, the instance must be replaced."""
        return self

    def _describe_bands(self, plugin: BandPlugin, bands: Bands) -> None:
        rate = plugin.sample_rate
        vars(plugin).update(
            band_count=bands.centers_hz.size,
            centers_hz=bands.centers_hz.copy(),
            widths_hz=bands.widths_hz.copy(),
            step_s=bands.step / rate,
            band_rates_hz=bands.rates_hz.copy(),
            _leakage=bands.leakage,
        )
        for key, param in declared(self.kind, object).items():
            if not isinstance(param, Curve | Points):
                continue
            value = self.settings[key]
            points = value if isinstance(value, tuple) else ((1.0, value),)
            if points and points[-1][0] > rate / 2:
                plugin.notice(f"{key} above the Nyquist frequency, {rate / 2:g} Hz, is dropped")
            if isinstance(param, Curve):
                setattr(plugin, key, sample_curve(points, bands.centers_hz))

    def _prepare(self) -> None:
        plugin = self.plugin
        shape = (plugin.channel_count, plugin.band_count) if isinstance(plugin, BandPlugin) else (plugin.channel_count,)
        with explained(self.name, self.kind):
            plugin.prepare()
            if isinstance(plugin, InsertPlugin):
                plugin.latency = self.own_latency = _whole_latency(plugin)
            if not within(np.asarray(plugin.memory_s).tolist(), -1e300, 1e300):
                raise WarpbankError(f"memory_s must be one finite number of seconds, not {plugin.memory_s!r}")
            self._attributes = Attributes(plugin, shape)
        self.values, self.identity = self._attributes.values, self._attributes.identity

    def _split(self, range_hz: tuple[float, float]) -> None:
        bank, is_whole = splitter_for(range_hz, self.plugin.sample_rate)
        settings = {"channels": "all", "range_hz": range_hz}
        gains = PluginDesign("range_hz", Solo, settings, bank.sample_rate, self.stream_channels, bank.bands)
        self.splitter = Splitter(bank, gains)
        self.identity += (gains.identity,)
        for notice in gains.notices:
            self.plugin.notice(notice)
        if not is_whole:
            self.plugin.notice("range_hz is so narrow that some of its middle goes round the plugin")


def _whole_latency(plugin: InsertPlugin) -> int:
    """Any kind of number will do, NumPy's too."""
    latency, most = np.asarray(plugin.latency).tolist(), round(MOST_LATENCY_S * plugin.sample_rate)
    if not (isinstance(latency, bool) or within(latency, 0, most)) or latency % 1:
        raise WarpbankError(f"latency must be a whole number of samples from 0 to {most}, not {latency!r}")
    return int(latency)
