"""The process in which plugins are first met."""

import dataclasses
import json
import math
import time
from pathlib import Path
from typing import Any

import numpy as np

from ..._jit import BLOCK
from .formats import format_class, opened
from .instance import STEPS
from .interface import Listed, LoadedPlugin, Recipe, Values
from .worker import answer_calls

_TRIAL_BLOCKS = 32
_NUDGED_CONTROLS, _NUDGE = 8, 1e-3
_LIGHT_LOAD, _UNNOTICED_LOAD = 0.01, 0.0005  # of a core
_EXTRA_WHILE_MOVING = 0.1  # of what a heavy plugin takes anyway
_LONGEST_STRIDE_S = 0.05


def _seconds_a_block(instance: LoadedPlugin, first: Values, second: Values) -> float:
    """On noise, with two tables of steps in turn. The best of three rounds."""
    noise = np.random.default_rng(0).uniform(-0.1, 0.1, (_TRIAL_BLOCKS, len(instance.main_inputs), BLOCK))
    rounds = np.zeros(3)
    for number in range(len(rounds)):
        for index, block in enumerate(noise):
            instance.ports.inputs[instance.main_inputs] = block
            start = time.perf_counter()
            instance.run(second if index % 2 else first)
            rounds[number] += time.perf_counter() - start
    return float(rounds.min()) / _TRIAL_BLOCKS


def _stride(instance: LoadedPlugin) -> int:
    """The frames between new values while they move. Some plugins design all their filters again for each."""
    smooth = [(i, c) for i, c in enumerate(instance.controls) if not c.stepped and c.low < c.high]
    chosen = {}
    for index, control in smooth[:: len(smooth) // _NUDGED_CONTROLS + 1]:
        nudge = _NUDGE * min(control.high - control.low, max(1.0, abs(control.default)))
        chosen[index] = control.default + (nudge if control.default + nudge <= control.high else -nudge)
    still, nudged = instance.unset[None], instance.encoded(chosen)[None]
    block_s = BLOCK / instance.sample_rate
    idle = _seconds_a_block(instance, still, still)
    once = _seconds_a_block(instance, still, nudged) - idle
    if not instance.needs_whole_blocks and max(once, idle) < _LIGHT_LOAD * block_s:
        steps = np.tile(np.concatenate([still, nudged]), (STEPS // 2, 1))
        if _seconds_a_block(instance, steps, steps) < _LIGHT_LOAD * block_s:
            return BLOCK // STEPS
    blocks = math.ceil(once / max(_EXTRA_WHILE_MOVING * idle, _UNNOTICED_LOAD * block_s))
    return BLOCK * min(max(blocks, 1), math.ceil(_LONGEST_STRIDE_S / block_s))


class _Trials:
    def prepare(self, format: str) -> None:
        format_class(format).entry()

    def listed(self, format: str, file: Path) -> list[Listed]:
        return format_class(format).listed(file)

    def described(self, format: str, file: Path, key: str) -> Listed:
        return format_class(format).described(file, key)

    def presets(self, format: str, file: Path, key: str) -> list[str]:
        return format_class(format).presets(file, key)

    def tried(self, recipe: Recipe) -> dict[str, Any]:
        """Take the plugin through its whole life."""
        instance = opened(None, recipe)
        try:
            instance.activate(instance.unset)
            instance.rehearse(instance.unset)
            stride = _stride(instance)
            instance.rehearse(instance.unset)
            instance.latency()
            instance.tail()
            instance.save()
        finally:
            instance.close()
        for control in instance.controls:
            control.declaration()
        controls = json.dumps([dataclasses.astuple(control) for control in instance.declared])
        return {"stride": stride, "presets": instance.presets(recipe.file, recipe.key), "controls": controls}


if __name__ == "__main__":
    answer_calls(_Trials())
