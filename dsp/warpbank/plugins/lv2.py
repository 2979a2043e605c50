"""Private: the `lv2` plugin."""

from ._interface import Name
from ._saved import StatefulInsert


class Lv2(StatefulInsert):
    """Runs an LV2 plugin that is installed on this computer."""

    format = "lv2"

    preset = Name("", help="The name or URI of one of the plugin's own presets; params are applied on top of it")

    def own_preset(self) -> bytes:
        return self.preset.encode()
