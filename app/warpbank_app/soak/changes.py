"""Random edits of the window's document."""

from collections.abc import Sequence
from random import Random
from typing import Any

from warpbank import load_preset
from warpbank._core import Param, declared
from warpbank._host import NATIVE_FORMATS, find_plugin, plugin_origins
from warpbank._host.native import native_params
from warpbank._presets import bundled_descriptions
from warpbank.banks import BANKS, WarpedFamily

from ..session import Document
from .values import random_range, random_value

_MOST_PLUGINS = 5
Table = dict[str, Any]


def _bank_kind(document: Document) -> str:
    return str(document.preset.to_dict()["bank"]["kind"])


class Changes:
    def __init__(self, others: Sequence[Table]) -> None:
        """`others` are the plugins that need an id or a file, as they would stand in a preset."""
        native = [table for table in others if table["type"] in NATIVE_FORMATS]
        self.plugins = [*({"type": name} for name in plugin_origins() if name not in NATIVE_FORMATS), *others]
        self._presets = list(bundled_descriptions())
        self._native = {table["id"]: native_params(table["type"], table["id"]) for table in native}

    def __call__(self, random: Random, document: Document) -> Document:
        """Raises `WarpbankError` if the result is not a valid preset."""
        is_quick = issubclass(BANKS[_bank_kind(document)], WarpedFamily)  # others take a second to design
        weights = {
            self._set_plugin: 35,
            self._set_bank: 25 if is_quick else 3,
            self._add_or_remove: 16,
            self._load: 8,
            self._switch_bank: 6,
            self._rearrange: 10,
        }
        (change,) = random.choices(list(weights), list(weights.values()))
        return change(random, document)

    def _set_plugin(self, random: Random, document: Document) -> Document:
        if not (plugins := document.plugins()):
            return self._add_or_remove(random, document)
        index = random.randrange(len(plugins))
        table = plugins[index]
        key, param = random.choice(list(declared(find_plugin(table["type"]), Param).items()))
        value = random_value(random, param)
        if value is None and (own := self._native.get(table.get("id"))):
            name = random.choice(list(own))
            key, value = "params", {**table["params"], name: random_value(random, own[name])}
        return document.change({} if value is None else {f"plugins.{index}.{key}": value})

    def _set_bank(self, random: Random, document: Document) -> Document:
        key, param = random.choice(list(declared(BANKS[_bank_kind(document)], Param).items()))
        return document.change({f"bank.{key}": random_value(random, param)})

    def _add_or_remove(self, random: Random, document: Document) -> Document:
        count = len(document.plugins())
        if count > random.randrange(1, _MOST_PLUGINS):
            return document.remove_plugin(random.randrange(count))
        return document.add_plugin(random.choice(self.plugins))

    def _load(self, random: Random, document: Document) -> Document:
        return document.load(load_preset(random.choice(self._presets)))

    def _switch_bank(self, random: Random, document: Document) -> Document:
        return document.change({"bank.kind": random.choice(list(BANKS))})

    def _rearrange(self, random: Random, document: Document) -> Document:
        index, to = (random.randrange(len(document.plugins()) or 1) for _ in range(2))
        solo = document.solo(None if document.solo_hz else random_range(random))
        other = document.switch(1 - document.active)
        return random.choice([document.move_plugin(index, to), document.undo(), document.redo(), other, solo])
