"""Private: the `lv2` plugin."""

from collections.abc import Mapping
from typing import Any

from ._interface import Name
from ._saved import StatefulInsert


class Lv2(StatefulInsert):
    """Runs an LV2 plugin that is installed on this computer."""

    format = "lv2"

    preset = Name("", help="The name or URI of one of the plugin's own presets; params are applied on top of it")

    @staticmethod
    def own_preset(settings: Mapping[str, Any]) -> bytes:
        return str(settings["preset"]).encode()
