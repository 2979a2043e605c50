"""What the user is editing: two presets to compare, a history, and a soloed band."""

import time
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from warpbank import Preset, WarpbankError

from .hearing_safety import LIMITER, closing_limiter, is_amplifying, is_unlimited

FLAT = Preset({"format": 1})
_SAME_GESTURE_S = 0.7
_MOST_UNDOS = 200


def _with_tuples(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _with_tuples(item) for key, item in value.items()}
    return tuple(map(_with_tuples, value)) if isinstance(value, list) else value


def tables(preset: Preset) -> dict[str, Any]:
    """As `to_dict`, but with tuples, as the declarations of settings have them."""
    return dict(_with_tuples(preset.to_dict()))


@dataclass(frozen=True)
class Document:
    """Each change returns a new one, so a change that cannot be played is simply dropped."""

    presets: tuple[Preset, Preset]
    active: int = 0
    solo_hz: tuple[float, float] | None = None
    undos: tuple[tuple[int, Preset], ...] = ()
    redos: tuple[tuple[int, Preset], ...] = ()
    gesture: tuple[tuple[str, ...], float] = ((), 0.0)  # the paths that changed last, and when

    @property
    def preset(self) -> Preset:
        return self.presets[self.active]

    def heard(self) -> Preset:
        """Checked again, since a plugin's declarations may have changed since this preset was made."""
        solo = [{"type": "solo", "range_hz": self.solo_hz}] if self.solo_hz else []
        return self.preset.replace({"plugins": [*self.plugins(), *solo]})

    def plugins(self) -> list[dict[str, Any]]:
        return list(tables(self.preset)["plugins"])

    def holding(self, side: int, preset: Preset) -> "Document":
        """With no step in the history."""
        return replace(self, presets=(preset, self.presets[1]) if side == 0 else (self.presets[0], preset), active=side)

    def load(self, preset: Preset) -> "Document":
        undos = (*self.undos[-_MOST_UNDOS:], (self.active, self.preset))
        return replace(self.holding(self.active, preset), undos=undos, redos=(), gesture=((), 0.0), solo_hz=None)

    def _edited(self, changes: Mapping[str, Any]) -> Preset:
        """A hearing gain that comes on brings a limiter, and no edit takes that away. A loaded one is as it is."""
        preset = self.preset.replace(changes)
        old, new = self.plugins(), tables(preset)["plugins"]
        if not is_unlimited(new):
            return preset
        if sum(map(is_amplifying, new)) > sum(map(is_amplifying, old)):
            return preset.replace({"plugins": [*new, LIMITER]})
        if not is_unlimited(old):
            raise WarpbankError("a hearing gain needs a limiter last, on all of the sound; switch off 'hearing' first")
        return preset

    def change(self, changes: Mapping[str, Any]) -> "Document":
        """The many changes of one drag make one step in the history."""
        preset, paths, now = self._edited(changes), tuple(changes), time.monotonic()
        if preset == self.preset:
            return self
        continues = paths == self.gesture[0] and now - self.gesture[1] < _SAME_GESTURE_S
        document = self.holding(self.active, preset) if continues else self.load(preset)
        return replace(document, gesture=(paths, now), solo_hz=self.solo_hz)

    def _with_plugins(self, plugins: list[dict[str, Any]]) -> "Document":
        return replace(self.load(self._edited({"plugins": plugins})), solo_hz=self.solo_hz)

    def add_plugin(self, table: dict[str, Any]) -> "Document":
        """At the end, but before the limiter of a hearing gain."""
        plugins = self.plugins()
        amplifies = table["type"] == "hearing" or any(map(is_amplifying, plugins))
        limiter = closing_limiter(plugins) if amplifies else None
        plugins.insert(len(plugins) if limiter is None else limiter, table)
        return self._with_plugins(plugins)

    def remove_plugin(self, index: int) -> "Document":
        return self._with_plugins([table for at, table in enumerate(self.plugins()) if at != index])

    def move_plugin(self, index: int, to: int) -> "Document":
        plugins = self.plugins()
        if max(index, to) >= len(plugins):
            return self
        plugins.insert(to, plugins.pop(index))
        return self._with_plugins(plugins)

    def draw_eq(self, points: list[tuple[float, float]]) -> "Document":
        """Set the curve of the first `eq` that is on, adding one if there is none."""
        plugins = self.plugins()
        index = next((at for at, table in enumerate(plugins) if is_drawn_eq(table)), len(plugins))
        return self.change({f"plugins.{index}.type": "eq", f"plugins.{index}.points": points})

    def solo(self, range_hz: tuple[float, float] | None) -> "Document":
        return replace(self, solo_hz=range_hz)

    def switch(self, side: int) -> "Document":
        return replace(self, active=side, gesture=((), 0.0))

    def copy_to_other(self) -> "Document":
        return self.switch(1 - self.active).load(self.preset).switch(self.active)

    def undo(self) -> "Document":
        if not self.undos:
            return self
        side, preset = self.undos[-1]
        redos = (*self.redos, (side, self.presets[side]))
        return replace(self.holding(side, preset), undos=self.undos[:-1], redos=redos, gesture=((), 0.0))

    def redo(self) -> "Document":
        undone = replace(self, undos=self.redos, redos=self.undos).undo()
        return replace(undone, undos=undone.redos, redos=undone.undos)


def is_drawn_eq(table: Mapping[str, Any]) -> bool:
    return bool(table["type"] == "eq" and table["enabled"])
