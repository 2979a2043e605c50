"""Putting metadata into a file of any format, and naming what does not fit."""

import io
import struct
from pathlib import Path
from typing import Any

from mutagen import MutagenError, flac, id3, mp4, oggflac, oggopus, oggvorbis

from ..containers.chunks import add_chunks
from ..containers.riff import LEADING, Chunk
from ..formats import WAVS, Format
from ..speakers import MASK_TAG
from . import markers
from .chapters import ID3_HEAD_BYTES, Chapters, in_time_order
from .markers import Marker
from .reading import CUE_SHEET, Metadata, chunk_name, holds_plain_tags
from .tags import Tags

_TAG_FAMILIES = {
    "WAV": "id3",
    "AIFF": "id3",
    "MP3": "id3",
    "MP4": "mp4",
    "FLAC": "vorbis",
    "OGG": "vorbis",
    "CAF": "caf",
}
_WITH_CHAPTERS = ("AIFF", "MP3", "MP4", "FLAC", "OGG")
_OGG_TYPES = {"VORBIS": oggvorbis.OggVorbis, "OPUS": oggopus.OggOpus}
_ROOM_FOR_EDITS = 1024
_LAYOUT_CHUNKS = {"AIFF": b"CHAN", "CAF": b"chan"}
_LAYOUT_IS_A_BITMAP = 1 << 16  # Core Audio's tag. Its bits are those of WAV
_LAYOUT_IS_DISCRETE = 147 << 16


class Cargo:
    """The part of some metadata that a format can carry, in that format's own terms."""

    def __init__(self, metadata: Metadata, form: Format, sample_rate: int, is_streamed: bool) -> None:
        """`is_streamed` is for WAV in a pipe, where nothing can follow the samples."""
        self._form, self._sample_rate = form, sample_rate
        self._family = "streamed WAV" if is_streamed else "WAV" if form.container in WAVS else form.container
        self._tags, self._chunks, self.chapters = Tags(), list[Chunk](), Chapters()
        self._lost = list(metadata.stranded)
        self.changes: list[str] = []  # what arrives in another form
        if tag_family := _TAG_FAMILIES.get(self._family):
            self._tags = metadata.tags
            self._lost += metadata.tags.lost_in(tag_family)
        elif metadata.tags:
            self._lost.append("tags and cover art" if metadata.tags.pictures else "tags")
        self._take_chapters(metadata)
        self._take_chunks(metadata, is_streamed)
        if self._family == "MP4" and self.chapters.starts and self.chapters.starts[0].start_s > 0:
            self.chapters = Chapters([Marker(0.0), *self.chapters.starts])
            self.changes.append("an untitled chapter was added, since those of MP4 must start at 0 s")

    @property
    def lost(self) -> list[str]:
        return list(dict.fromkeys(self._lost))

    def _take_chapters(self, metadata: Metadata) -> None:
        chapters, tag_family = metadata.chapters, _TAG_FAMILIES.get(self._family)
        if not chapters.starts:
            return
        if self._family in _WITH_CHAPTERS or self._family == metadata.chunks.family:
            self.chapters = chapters
        elif not metadata.markers and self._add_markers(chapters.starts):
            self.changes.append("the input's chapters became markers")
        else:
            self._lost.append("chapters")
            return
        stay_as_found = self.chapters is chapters and tag_family == ("id3" if chapters.id3_frames else "vorbis")
        if chapters.has_extras and not stay_as_found:
            self._lost.append("chapter links and pictures")

    def _take_chunks(self, metadata: Metadata, is_streamed: bool) -> None:
        if metadata.chunks.family == self._family:
            self._chunks += metadata.chunks.found
            return
        names = []
        for name, body in metadata.chunks.found:
            if is_streamed and name in LEADING and metadata.chunks.family == "WAV":
                self._chunks.append((name, body))
            elif not holds_plain_tags(name, body):
                names.append(chunk_name(name, body))
        what = "cue sheet" if metadata.chunks.family == "FLAC" else "markers"
        if metadata.markers and not self._chunks and self._add_markers(metadata.markers):
            self.changes.append(f"the input's {what} became plain markers, each a time and a name")
        elif metadata.markers and self._family in _WITH_CHAPTERS and not self.chapters.starts:
            self.chapters = Chapters(metadata.markers)
            self.changes.append(f"the input's {what} became chapters")
        else:
            what = ""
        self._lost += [name for name in names if name != what]

    def _add_markers(self, places: list[Marker]) -> bool:
        packer = {"WAV": markers.as_wav, "AIFF": markers.as_aiff}.get(self._family)
        if packer is None or not markers.fit_in_chunks(places, self._sample_rate):
            return False
        self._chunks += packer(places, self._sample_rate)
        return True

    def chunks(self, length_s: float) -> list[Chunk]:
        """For WAV, AIFF and CAF. WAV gets both INFO and ID3, since programs differ in which they read."""
        if self._family == "CAF":
            return [*self._chunks, *self._tags.as_caf()]
        needs_info = self._family == "WAV" and not any(holds_plain_tags(*chunk) for chunk in self._chunks)
        chunks = [*self._chunks, *self._tags.as_info() * needs_info]
        if tag := self._id3(length_s):
            chunks.append((b"ID3 " if self._family == "AIFF" else b"id3 ", tag))
        return chunks

    def _id3(self, length_s: float, padding: int = 0) -> bytes:
        if not (frames := self._tags.as_id3(self.chapters.as_id3(length_s))):
            return b""
        frames.save(buffer := io.BytesIO(), padding=lambda _: padding)
        return in_time_order(buffer.getvalue())

    def add_to(self, path: Path, length_s: float) -> None:
        """A finished file that is not plain WAV. The chapters of MP4 are for its encoder to write."""
        try:
            if self._family in ("WAV", "AIFF", "CAF"):
                add_chunks(path, self._family, self.chunks(length_s))
            elif self._family == "MP3" and (tag := self._id3(length_s, _ROOM_FOR_EDITS)):
                id3.ID3().save(path, padding=lambda _: len(tag) - ID3_HEAD_BYTES)  # makes room in front
                with path.open("rb+") as file:
                    file.write(tag)
            elif self._family == "MP4" and self._tags:
                _tagged(mp4.MP4(path), self._tags.as_mp4()).save()
            elif self._family in ("FLAC", "OGG") and (self._tags or self._chunks or self.chapters.starts):
                self._add_comments(path)
        except MemoryError:
            raise
        except Exception as error:  # mutagen wraps the disk's errors in its own
            raise OSError(f"its tags could not be saved ({error}); try --no-tags") from error

    def _add_comments(self, path: Path) -> None:
        is_flac = self._family == "FLAC"
        file = (flac.FLAC if is_flac else _OGG_TYPES.get(self._form.subtype, oggflac.OggFLAC))(path)
        _tagged(file, self._tags.as_comments(with_pictures=not is_flac) | self.chapters.as_comments())
        if is_flac:
            file.metadata_blocks += [*self._tags.pictures, *(_flac_block(*chunk) for chunk in self._chunks)]
        file.save()


def _tagged(file: Any, tags: dict[str, Any]) -> Any:
    if file.tags is None:
        file.add_tags()
    file.tags.update(tags)
    return file


def _flac_block(name: bytes, body: bytes) -> Any:
    if name == CUE_SHEET:
        return flac.CueSheet(body)
    block = flac.MetadataBlock(body)
    block.code = 2  # APPLICATION
    return block


def add_layout(path: Path, form: Format, channels: int, speakers: int) -> None:
    """To a finished FLAC, AIFF or CAF file."""
    if form.container == "FLAC":
        try:
            _tagged(flac.FLAC(path), {MASK_TAG.upper(): [f"0x{speakers:04X}"]}).save()
        except MutagenError as error:
            raise OSError(f"its loudspeaker layout could not be saved ({error})") from error
    else:
        layout = struct.pack(">III", _LAYOUT_IS_A_BITMAP if speakers else _LAYOUT_IS_DISCRETE | channels, speakers, 0)
        add_chunks(path, form.container, [(_LAYOUT_CHUNKS[form.container], layout)])
