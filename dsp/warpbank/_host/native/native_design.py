"""A native plugin with its settings worked out for one stream."""

import weakref
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from ..._jit import BLOCK
from ...plugins._interface import NativeInsert
from ..instance import PluginInstance
from ..plugin_design import PluginDesign
from .catalog import locate, named_in_errors
from .channel_map import channel_map
from .controls import chosen_values
from .formats import FORMATS
from .instance import SMOOTH, SWITCH, WHOLE, NativeInstance
from .interface import LoadedPlugin
from .latency_probe import probe_for
from .main_thread import main_thread
from .state_text import state_bytes, state_text

_MEMORY_S = 2.0  # a plugin does not say how long it remembers
_loaded: weakref.WeakKeyDictionary[PluginInstance, list[LoadedPlugin]] = weakref.WeakKeyDictionary()


class NativeDesign(PluginDesign):
    plugin: NativeInsert
    failure = "reported an error"
    recovery = "was bypassed for a moment"

    @property
    def label(self) -> str:
        return str(self.settings["id"])

    def _prepare(self) -> None:
        plugin = self.plugin
        file = Path(locate(plugin.format, plugin.id).file)
        with named_in_errors(plugin.format, plugin.id):
            state = state_bytes(plugin.id, self.settings.get("state", ""))
            recipe = plugin.format, file, plugin.id, state, plugin.sample_rate
            self._probe = probe = main_thread().run(lambda: probe_for(*recipe))
            self.values = chosen_values(probe.controls, probe.unset, plugin.params, plugin.notice)
            reported, restarts = main_thread().run(lambda: probe.try_values(self.values))
        self.own_latency, plugin.memory_s = reported + BLOCK, _MEMORY_S
        self.identity = (recipe, reported, restarts, plugin.channel_numbers.tobytes())

    def start(self) -> NativeInstance:
        """The loaded plugins are closed once nothing holds the instance, which its stage does until it is retired."""
        plugin, probe = self.plugin, self._probe
        motions = [SWITCH if c.is_switch else WHOLE if c.stepped else SMOOTH for c in probe.controls]
        instance = NativeInstance(self, FORMATS[plugin.format].entry(), np.array(motions, np.int64))
        firsts = range(0, plugin.channel_count, probe.width)
        with named_in_errors(plugin.format, plugin.id):
            _loaded[instance] = main_thread().run(lambda: [probe.new_instance(instance, self.values) for _ in firsts])
        pairs = zip(_loaded[instance], firsts, strict=True)
        instance.maps = [channel_map(loaded, first, plugin.channel_count) for loaded, first in pairs]
        return instance

    def saved_settings(self, instance: PluginInstance) -> Mapping[str, Any]:
        state = main_thread().run(_loaded[instance][0].save)
        return {"state": state_text(self.plugin.id, state)} if state else {}
