"""Private: checking, editing, reading and writing presets."""

from .files import PresetLike, load_preset, save_preset
from .names import bundled_descriptions, description_in, own_presets, user_presets_folder
from .preset import FORMAT, Preset, as_data, changed

__all__ = [
    "FORMAT",
    "Preset",
    "PresetLike",
    "as_data",
    "bundled_descriptions",
    "changed",
    "description_in",
    "load_preset",
    "own_presets",
    "save_preset",
    "user_presets_folder",
]
