"""Private: audio files in and out.

`decoding` and `encoding` hold one module a library, `containers` what those hide, and `metadata` all that travels
with the sound. `formats` and `speakers` say what each format can hold.
"""

from .decoding.decoder import Block, DecodeError, NoSoundError, Track
from .formats import BITS, LOSSY, choose_format, depth_of, extension_of, extensions
from .impulse import LONGEST_S, MOST_SAMPLES, Impulse, read_impulse
from .reader import PIPE, AudioFile, Blocks, Clip, Source, check_has_sound
from .speakers import LFE, SIDE, SURROUND, USUAL_MASKS, layout_of, places
from .writer import Destination, Writer, audio_writer

__all__ = [
    "BITS",
    "LFE",
    "LONGEST_S",
    "LOSSY",
    "MOST_SAMPLES",
    "PIPE",
    "SIDE",
    "SURROUND",
    "USUAL_MASKS",
    "AudioFile",
    "Block",
    "Blocks",
    "Clip",
    "DecodeError",
    "Destination",
    "Impulse",
    "NoSoundError",
    "Source",
    "Track",
    "Writer",
    "audio_writer",
    "check_has_sound",
    "choose_format",
    "depth_of",
    "extension_of",
    "extensions",
    "layout_of",
    "places",
    "read_impulse",
]
