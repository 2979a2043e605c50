"""Private: processing files: from a reader, through the engine and `levels`, to a writer. `batches` runs many."""

from .api import render_file
from .options import LOUDNESS_RANGE_LUFS, PEAK_RANGE_DB, Options, bits_a_second, path_of
from .render import render_source

__all__ = [
    "LOUDNESS_RANGE_LUFS",
    "PEAK_RANGE_DB",
    "Options",
    "bits_a_second",
    "path_of",
    "render_file",
    "render_source",
]
