"""Private: checking, editing, reading and writing presets."""

from .files import PresetLike, bundled_descriptions, load_preset, save_preset
from .preset import FORMAT, Preset, as_data, changed

__all__ = ["FORMAT", "Preset", "PresetLike", "as_data", "bundled_descriptions", "changed", "load_preset", "save_preset"]
