"""A native plugin with its settings worked out for one stream, and its running instances."""

import weakref
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from ..._engine.slot import Stage
from ..._jit.structs import aligned, zeros
from ..._jit.vector import BLOCK
from ...plugins._interface import NativeInsert
from ..instance import PluginInstance
from ..plugin_design import PluginDesign
from .catalog import locate, named_in_errors
from .controls import chosen_values
from .formats import FORMATS
from .instance import SMOOTH, SWITCH, WHOLE, Native, run_native
from .interface import Instance
from .latency_probe import probe_for
from .main_thread import main_thread
from .routing import wired
from .state_text import state_bytes, state_text

_MEMORY_S = 2.0  # a plugin does not say how long it remembers
_instances: weakref.WeakKeyDictionary[PluginInstance, list[Instance]] = weakref.WeakKeyDictionary()


class NativeDesign(PluginDesign):
    plugin: NativeInsert
    failure = "reported an error"
    recovery = "was bypassed for a moment"

    @property
    def label(self) -> str:
        return str(self.settings["id"])

    def _work_out(self, shape: tuple[int, ...]) -> None:
        plugin = self.plugin
        file = Path(locate(plugin.format, plugin.id).file)
        with named_in_errors(plugin.format, plugin.id):
            state = state_bytes(plugin.id, self.settings.get("state", ""))
            recipe = plugin.format, file, plugin.id, state, plugin.sample_rate
            self._probe = probe = main_thread().run(lambda: probe_for(*recipe))
            self.values = chosen_values(probe.controls, probe.unset, plugin.params, plugin.notice)
            self._reported, restarts = main_thread().run(lambda: probe.meet(self.values))
        plugin.latency, plugin.memory_s = self._reported + BLOCK, _MEMORY_S
        self.identity = (recipe, self._reported, restarts, plugin.channel_numbers.tobytes())

    def start_insert(self, channels: int) -> tuple[Stage, PluginInstance]:
        """The plugins are closed once nothing holds the instance, which the stage does until it is retired."""
        plugin, probe = self.plugin, self._probe
        no_state = zeros(0, dtype=np.int64), zeros(0, 2, dtype=np.int64)
        hosted = PluginInstance(aligned(self.values, np.float64), *no_state, plugin.sample_rate)
        hosted.entry, hosted.channels = FORMATS[plugin.format].entry(), plugin.channel_numbers.copy()
        firsts = range(0, plugin.channel_count, probe.width)
        with named_in_errors(plugin.format, plugin.id):
            instances = main_thread().run(lambda: [probe.performer(hosted, self.values) for _ in firsts])
        _instances[hosted] = instances
        wirings = [
            wired(instance, first, plugin.channel_count) for instance, first in zip(instances, firsts, strict=True)
        ]
        motions = [SWITCH if c.is_switch else WHOLE if c.stepped else SMOOTH for c in probe.controls]
        native = Native(hosted, wirings, np.array(motions, np.int64), self._reported, channels)
        return Stage(run_native, native, channels, plugin.latency), hosted

    def saved_settings(self, hosted: PluginInstance) -> Mapping[str, Any]:
        state = main_thread().run(_instances[hosted][0].save)
        return {"state": state_text(self.plugin.id, state)} if state else {}
