"""An unheard instance that tries each new setting first.

A plugin tells its latency, and whether a value needs a restart, only after it has run with that
value. The plan must know both before the audio thread hears of the change.
"""

import math
import os
import weakref
from typing import Any, NamedTuple

from ..._core import WarpbankError
from ..plugin_design import MOST_LATENCY_S
from .channel_map import Wiring
from .formats import format_class, opened
from .interface import LoadedPlugin, Recipe, Values
from .main_thread import main_thread

_alive: weakref.WeakValueDictionary[object, "LatencyProbe"] = weakref.WeakValueDictionary()


class Reading(NamedTuple):
    """What some settings come to."""

    values: Values
    latency: int
    tail: float
    restarts: int  # rises whenever they need a new instance


def _whole_latency(latency: float, recipe: Recipe) -> int:
    if not math.isfinite(latency) or latency > MOST_LATENCY_S * recipe.sample_rate:
        raise WarpbankError(f"it reports a latency of {latency:g} samples, which is over {MOST_LATENCY_S:g} s")
    return max(0, round(latency))


class Copies:
    """The active instances of a plugin that one slot needs for its channels. They are closed when this is gone."""

    def __init__(self, recipe: Recipe) -> None:
        self.recipe, self.entry = recipe, format_class(recipe.format).entry()
        self.loaded: list[LoadedPlugin] = []

    def wiring(self) -> list[Wiring]:
        return [Wiring(loaded.ports, loaded.main_inputs, loaded.main_outputs) for loaded in self.loaded]

    def go_live(self) -> int:
        """They have been primed, and the audio thread has them next. Gives the frames that they need to settle."""
        return 0

    def hand_down(self) -> None:
        """They are to be primed again."""

    def take_news(self) -> list[str]:
        """What has gone wrong. Each goes on from "the plugin X"."""
        return []

    def save(self) -> bytes:
        return main_thread().run(self.loaded[0].save)

    def restart(self, values: Values) -> int:
        """While no thread runs them. Gives the new latency."""
        latencies = main_thread().run(lambda: [loaded.restart(values) for loaded in self.loaded])
        return _whole_latency(latencies[0], self.recipe)


class LatencyProbe:
    """Any thread may use it."""

    def __init__(self, recipe: Recipe) -> None:
        self.recipe = recipe
        self._instance = main_thread().run(lambda: opened(self, recipe))
        self.wiring = Wiring(self._instance.ports, self._instance.main_inputs, self._instance.main_outputs)
        self.controls, self.width = self._instance.controls, len(self._instance.main_inputs)
        self.unset_params = main_thread().run(self._unset_params)
        self._restarts = 0
        self._is_active = False
        self._starts_twice: bool | None = None

    def _unset_params(self) -> dict[str, Any]:
        instance = self._instance
        values = (instance.decoded(index, value) for index, value in enumerate(instance.unset.tolist()))
        return {control.name: control.spelled(value) for control, value in zip(self.controls, values, strict=True)}

    def read(self, chosen: dict[int, float]) -> Reading:
        """`chosen` has the values that a preset gives, by control."""
        return main_thread().run(lambda: self._read(self._instance.encoded(chosen)))

    def _read(self, values: Values) -> Reading:
        instance, was_active, self._is_active = self._instance, self._is_active, False
        if not was_active:  # it is new, or it refused the last values
            instance.activate(values)
        restarted = instance.rehearse(values)
        self._is_active = True
        if self._starts_twice is None:
            self._starts_twice = restarted
        else:
            self._restarts += restarted
        return Reading(values, _whole_latency(instance.latency(), self.recipe), instance.tail(), self._restarts)

    def copies(self, count: int, values: Values) -> Copies:
        copies = Copies(self.recipe)

        def add() -> None:
            copies.loaded.append(instance := opened(copies, self.recipe))
            instance.activate(values)
            if self._starts_twice:
                instance.rehearse(values)

        for _ in range(count):
            main_thread().run(add)
        return copies


def probe_for(recipe: Recipe) -> LatencyProbe:
    """Slots with the same plugin, state and rate share one."""
    key = os.getpid(), recipe
    found = _alive[key] = _alive.get(key) or LatencyProbe(recipe)
    return found
