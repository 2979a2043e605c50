"""Private: presets from the files of equaliser programs, from curves, audiograms and impulse responses."""

from .autoeq import Headphone, headphones_in, search_headphones
from .importer import import_eq, import_preset
from .impulse import looks_like_impulse
from .reading import KINDS

__all__ = [
    "KINDS",
    "Headphone",
    "headphones_in",
    "import_eq",
    "import_preset",
    "looks_like_impulse",
    "search_headphones",
]
