"""A native plugin with its settings worked out for one stream."""

import copy
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from ..._jit import BLOCK
from ...plugins._interface import NativeInsert
from ..instance import PluginInstance
from ..plugin_design import PluginDesign
from ..registry import find_plugin
from .catalog import NativePlugin, locate, named_in_errors
from .channel_map import channel_map
from .controls import chosen_values, keys_of
from .instance import SMOOTH, SWITCH, WHOLE, NativeInstance
from .interface import Recipe
from .isolation.probe import IsolatedCopies, IsolatedProbe
from .latency_probe import Copies, LatencyProbe, probe_for
from .state_text import state_bytes, state_text

_LEAST_MEMORY_S = 2.0  # most plugins do not say how long they remember
_ENDLESS_S = 1e9
_LEAST_RESTART_GAP_S = 1.0


def recipe_for(found: NativePlugin, settings: Mapping[str, Any], sample_rate: float, offline: bool) -> Recipe:
    kind = find_plugin(found.format)
    assert issubclass(kind, NativeInsert)
    state = state_bytes(settings["id"], settings.get("state", ""))
    return Recipe(found.format, Path(found.file), found.key, sample_rate, offline, state, kind.own_preset(settings))


class NativeDesign(PluginDesign):
    plugin: NativeInsert
    failure = "reported an error"
    recovery = "was bypassed for a moment"
    restarts_alone = True

    found: NativePlugin
    _probe: LatencyProbe | IsolatedProbe
    _handed_down: Copies | IsolatedCopies | None = None  # for the next instance, which then loads none

    def __init__(self, *arguments: Any, period: int, previous: PluginDesign | None) -> None:
        """`period` is the engine's. `previous` had this place in the chain."""
        self._period = period
        self._previous = previous if isinstance(previous, NativeDesign) else None
        super().__init__(*arguments)
        if self._previous and self._previous.identity == self.identity:
            self.own_latency = self._previous.own_latency  # which a restart may have changed
        self._previous = None

    @property
    def label(self) -> str:
        return str(self.settings["id"])

    def _locate(self) -> NativePlugin:
        plugin, previous = self.plugin, self._previous
        if previous and (previous.kind, previous.label) == (self.kind, self.label):  # a drag need not search the disk
            return previous.found
        return locate(plugin.format, plugin.id, plugin.sample_rate)

    def _probe_for(self, recipe: Recipe) -> LatencyProbe | IsolatedProbe:
        """An isolated plugin keeps its process while its values change, and shares it with no other engine."""
        if not self.plugin.isolate:
            return probe_for(recipe)
        last = self._previous._probe if self._previous else None
        if isinstance(last, IsolatedProbe) and last.recipe == recipe and not last.process.is_given_up:
            return last
        return IsolatedProbe(recipe, self._period, self.found.stride)

    def _prepare(self) -> None:
        plugin, rate = self.plugin, self.plugin.sample_rate
        self.found = found = self._locate()
        with named_in_errors(plugin.format, plugin.id):
            self._probe = probe = self._probe_for(recipe_for(found, self.settings, rate, not self._period))
            self._chosen = chosen_values(probe.controls, self.settings, plugin.notice)
            reading = probe.read(self._chosen)
        self.values, self.own_latency = reading.values, reading.latency + BLOCK
        plugin.memory_s = min(max(reading.tail / rate, _LEAST_MEMORY_S), _ENDLESS_S)
        self.identity = (probe, reading.latency, reading.restarts, plugin.channel_numbers.tobytes())

    def params_in_force(self) -> dict[str, Any]:
        """All of them by their present names, with those that come from a state or from a preset of the plugin's."""
        controls = self._probe.controls
        chosen = {controls[index].name: controls[index].spelled(value) for index, value in self._chosen.items()}
        return self._probe.unset_params | chosen

    def start(self) -> NativeInstance:
        """The loaded plugins are closed once nothing holds the instance, which its stage does until it is retired."""
        plugin, probe = self.plugin, self._probe
        firsts = range(0, plugin.channel_count, probe.width)
        with named_in_errors(plugin.format, plugin.id):
            copies, self._handed_down = self._handed_down or probe.copies(len(firsts), self.values), None
        motions = [SWITCH if c.is_switch else WHOLE if c.stepped else SMOOTH for c in probe.controls]
        instance = NativeInstance(self, copies, np.array(motions, np.int64), self.found.stride)
        pairs = zip(copies.wiring(), firsts, strict=True)
        instance.maps = [channel_map(wiring, first, plugin.channel_count) for wiring, first in pairs]
        return instance

    def tend(self, instance: PluginInstance) -> PluginDesign:
        """Restart a plugin that has asked for it. Meanwhile the dry sound is heard."""
        assert isinstance(instance, NativeInstance)
        is_due = instance.clock >= instance.next_restart and any(each.ports.restart_wanted for each in instance.maps)
        if not is_due or not instance.seize():
            return self
        instance.next_restart = instance.clock + round(_LEAST_RESTART_GAP_S * self.plugin.sample_rate)
        latency = instance.copies.restart(self.values) + BLOCK
        if latency == self.own_latency:
            instance.release()
            return self
        instance.copies.hand_down()
        successor = copy.copy(self)
        successor.own_latency, successor._handed_down = latency, instance.copies
        return successor

    def saved_settings(self, instance: PluginInstance) -> Mapping[str, Any]:
        assert isinstance(instance, NativeInstance)
        saved: dict[str, Any] = {}
        if "param_ids" in self.settings:
            saved["param_ids"] = keys_of(self._probe.controls, self.settings)
        if state := instance.copies.save():
            saved["state"] = state_text(self.plugin.id, state)
        return saved
