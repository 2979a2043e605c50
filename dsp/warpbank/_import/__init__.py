"""Private: presets from the files of equaliser programs, from curves and from audiograms."""

from .importer import import_eq, import_preset
from .reading import KINDS

__all__ = ["KINDS", "import_eq", "import_preset"]
