"""All that a file holds besides its samples, on its way to another file."""

import contextlib
import dataclasses
import struct
from pathlib import Path
from typing import TYPE_CHECKING

from ..containers import riff
from ..formats import Format
from ..reader import AudioFile
from ..speakers import USUAL_MASKS

if TYPE_CHECKING:
    from .tags import Tags

# Broadcast Wave, iXML, ADM, XMP, radio, marker and sampler chunks. Peak overviews would be stale.
_KEPT = (b"bext", b"iXML", b"axml", b"chna", b"_PMX", b"cart", b"cue ", b"plst", b"smpl", b"inst", b"acid")
_TAGGED = ("FLAC", "OGG", "MP3", "AIFF", "MP4")
_MASK_TAG = "waveformatextensible_channel_mask"


@dataclasses.dataclass
class Metadata:
    tags: "Tags | None" = None
    chunks: list[riff.Chunk] = dataclasses.field(default_factory=list)
    speakers: int | None = None  # a WAV channel mask
    damaged: bool = False


def _without_loudness(bext: bytes) -> bytes:
    """Version 2 states five loudness figures, which processing makes untrue."""
    if len(bext) < 422 or struct.unpack_from("<H", bext, 346)[0] < 2:
        return bext
    return bext[:412] + struct.pack("<H", 0x7FFF) * 5 + bext[422:]


def read_metadata(file: AudioFile) -> Metadata:
    from .tags import Tags  # mutagen is needed only here

    tags = Tags()
    metadata = Metadata(tags, speakers=file.speakers)
    try:
        if file.wav:
            tags.take_chunks(file.wav.chunks, file.wav.order)
        elif file.stored:
            tags.take_file(file.stored)
    except Exception:  # on damaged tags, mutagen raises errors of many kinds
        metadata.damaged = True
    if file.wav and file.wav.order == "<":
        for name, body in file.wav.chunks:
            if name in _KEPT or (name == b"LIST" and body.startswith(b"adtl")):
                metadata.chunks.append((name, _without_loudness(body) if name == b"bext" else body))
    with contextlib.suppress(KeyError, ValueError):
        metadata.speakers = int(tags.text.pop(_MASK_TAG)[0], 16) % 2**32
    return metadata


def wav_chunks(metadata: Metadata) -> list[riff.Chunk]:
    return [*metadata.chunks, *(metadata.tags.as_chunks() if metadata.tags else [])]


def _has_unusual_speakers(metadata: Metadata, channels: int) -> bool:
    return channels > 2 and metadata.speakers not in (None, 0, USUAL_MASKS.get(channels))


def add_tags(path: Path, form: Format, metadata: Metadata, channels: int) -> None:
    tags = metadata.tags
    if tags is not None and form.container == "FLAC" and _has_unusual_speakers(metadata, channels):
        tags = dataclasses.replace(tags, text={**tags.text, _MASK_TAG: [f"0x{metadata.speakers:04X}"]})
    if tags and form.container in _TAGGED:
        try:
            tags.save(path, form.container, form.subtype)
        except Exception as error:  # mutagen wraps the disk's errors in its own
            raise OSError(f"its tags could not be saved ({error}); try --no-tags") from error


def what_is_lost(metadata: Metadata, form: Format, channels: int, is_plain_wav: bool) -> list[str]:
    if is_plain_wav:
        return []
    lost = {
        "tags": bool(metadata.tags) and form.container not in _TAGGED,
        "broadcast and marker chunks": bool(metadata.chunks),
        "loudspeaker layout": _has_unusual_speakers(metadata, channels) and form.container != "FLAC",
    }
    return [name for name, is_lost in lost.items() if is_lost]
