"""An unheard instance that tries each new setting first.

A plugin tells its latency, and whether a value needs a restart, only after it has run with that
value. The plan must know both before the audio thread hears of the change.
"""

import math
import os
import weakref
from pathlib import Path

from ..._core import WarpbankError
from ..plugin_design import MOST_LATENCY_S
from .formats import opened
from .interface import LoadedPlugin, Values

_alive: weakref.WeakValueDictionary[object, "LatencyProbe"] = weakref.WeakValueDictionary()


class LatencyProbe:
    """For the plugins' main thread. Slots with the same plugin, state and rate share one."""

    def __init__(self, format: str, file: Path, id: str, state: bytes, sample_rate: float) -> None:
        self._recipe = format, file, id, state, sample_rate
        self._instance = opened(self, *self._recipe)
        self.controls, self.unset = self._instance.controls, self._instance.unset
        self.width = len(self._instance.main_inputs)
        self._restarts = 0
        self._starts_twice: bool | None = None

    def try_values(self, values: Values) -> tuple[int, int]:
        """The latency with these values, and a count that rises whenever they need a new instance."""
        if self._starts_twice is None:
            self._instance.activate(values)
            self._starts_twice = self._instance.rehearse(values)
        else:
            self._restarts += self._instance.rehearse(values)
        latency = self._instance.latency()
        if not math.isfinite(latency) or latency > MOST_LATENCY_S * self._instance.sample_rate:
            raise WarpbankError(f"it reports a latency of {latency:g} samples, which is over {MOST_LATENCY_S:g} s")
        return max(0, round(latency)), self._restarts

    def new_instance(self, owner: object, values: Values) -> LoadedPlugin:
        """An active instance for the audio thread."""
        instance = opened(owner, *self._recipe)
        instance.activate(values)
        if self._starts_twice:
            instance.rehearse(values)
        return instance


def probe_for(format: str, file: Path, id: str, state: bytes, sample_rate: float) -> LatencyProbe:
    key = os.getpid(), format, file, id, state, sample_rate
    found = _alive[key] = _alive.get(key) or LatencyProbe(format, file, id, state, sample_rate)
    return found
