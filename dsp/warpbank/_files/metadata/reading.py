"""Finding all that a file holds besides its samples."""

import contextlib
import io
import itertools
import struct
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import mutagen
from mutagen import apev2, flac, id3, mp4, oggflac, oggopus, oggspeex, oggvorbis

from ..containers import ogg, riff
from ..containers.chunks import Chunks, read_chunks
from ..decoding.decoder import DecodeError, Track
from ..reader import AudioFile
from ..speakers import has_place
from . import markers
from .chapters import CHAPTER_FRAMES, Chapters
from .markers import Marker
from .tag_names import FROM_AIFF, common_name, legacy_text
from .tags import Tags

# Chunks that describe the old samples or their coding: formats, padding, peak overviews and checksums.
_STALE = {
    *(b"fmt ", b"fact", b"ds64", b"COMM", b"FVER", b"desc", b"kuki", b"pakt", b"chan", b"CHAN"),
    *(b"JUNK", b"junk", b"JUNQ", b"PAD ", b"FLLR", b"free", b"Fake", b"elm1", b"elmo"),
    *(b"PEAK", b"peak", b"levl", b"ovvw", b"ovwf", b"DGDA", b"LGWV", b"MD5 ", b"hash"),
    b"\xbc\x94\x5f\x92",  # Wave64's tags, which FFmpeg reads
}
_CHUNK_NAMES = {
    **dict.fromkeys((b"bext", b"iXML", b"axml", b"chna", b"cart"), "broadcast metadata"),
    **dict.fromkeys((b"cue ", b"MARK", b"mark", b"regn", b"strg", b"list", b"Vb\xf7\xab"), "markers"),
    **dict.fromkeys((b"smpl", b"inst", b"INST", b"acid", b"basc"), "loops and sampler settings"),
    b"plst": "playlist",
    b"_PMX": "XMP metadata",
    b"COMT": "timed comments",
    b"APPL": "application data",
}
CUE_SHEET = b"cues"  # FLAC's blocks travel as chunks, this and b"APPL"
_OGG_KINDS = [oggvorbis.OggVorbis, oggopus.OggOpus, oggflac.OggFLAC, oggspeex.OggSpeex]
_NO_TIME = "1970-01-01T00:00:00"
_LEAD_OUTS = (170, 255)  # track numbers


@dataclass
class Metadata:
    tags: Tags = field(default_factory=Tags)
    chapters: Chapters = field(default_factory=Chapters)
    markers: list[Marker] = field(default_factory=list)  # as read from `chunks`
    chunks: Chunks = field(default_factory=Chunks)  # these can go only into a file of their own family
    stranded: list[str] = field(default_factory=list)  # the names of what no output can take
    other_streams: list[str] = field(default_factory=list)  # the names of what is neither this sound nor about it


def chunk_name(name: bytes, body: bytes = b"") -> str:
    """What to call it in a message."""
    if name == CUE_SHEET:
        return "cue sheet"
    if name == b"LIST" and body.startswith(b"adtl"):
        return "markers"
    return _CHUNK_NAMES.get(name, f"chunk {name.decode('latin-1').strip()!a}")


def holds_plain_tags(name: bytes, body: bytes) -> bool:
    """Whether `Tags` has all that is in this chunk."""
    return name in FROM_AIFF or (name == b"LIST" and body.startswith(b"INFO"))


def _without_loudness(bext: bytes) -> bytes:
    """Version 2 states five loudness figures, which processing makes untrue."""
    if len(bext) < 422 or struct.unpack_from("<H", bext, 346)[0] < 2:
        return bext
    return bext[:412] + struct.pack("<H", 0x7FFF) * 5 + bext[422:]


@contextlib.contextmanager
def _despite_damage(metadata: Metadata, what: str) -> Iterator[None]:
    try:
        yield
    except MemoryError:
        raise
    except Exception:  # mutagen raises errors of many kinds
        metadata.stranded.append(f"damaged {what}")


def _take_id3(metadata: Metadata, frames: Any) -> None:
    metadata.tags.take_id3(frame for frame in frames.values() if frame.FrameID not in CHAPTER_FRAMES)
    metadata.chapters.take_id3(frame for frame in frames.values() if frame.FrameID in CHAPTER_FRAMES)
    metadata.stranded += [f"tag {raw[:4].decode('latin-1')!a}" for raw in frames.unknown_frames]


def _take_chunks(metadata: Metadata, chunks: Chunks, sample_rate: int) -> None:
    metadata.chunks = Chunks(chunks.family)
    for name, body in sorted(chunks.found, key=lambda chunk: chunk[0].lower() != b"id3 "):  # ID3 says the most
        with _despite_damage(metadata, "tags"):
            if name.lower() == b"id3 ":
                _take_id3(metadata, id3.ID3(io.BytesIO(body)))
            elif name == b"info" and chunks.family == "CAF":
                metadata.tags.take_caf(body)
            elif name not in _STALE:
                metadata.chunks.found.append((name, _without_loudness(body) if name == b"bext" else body))
            if name in FROM_AIFF:
                metadata.tags.add(FROM_AIFF[name], [legacy_text(body)], merge=name == b"ANNO")
            elif holds_plain_tags(name, body):
                metadata.tags.take_info(body, ">" if chunks.family == "RIFX" else "<")
    metadata.stranded += [f"very large {chunk_name(name)}" for name in chunks.too_large if name not in _STALE]
    with contextlib.suppress(struct.error):  # the chunks still travel, or are named as lost
        if chunks.family == "WAV":
            metadata.markers = markers.from_wav(chunks.found, sample_rate)
        elif chunks.family == "AIFF":
            metadata.markers = markers.from_aiff(chunks.first(b"MARK"), sample_rate)


def _take_flac_blocks(metadata: Metadata, file: Any, sample_rate: int) -> None:
    metadata.tags.pictures += file.pictures
    names = {flac.CueSheet.code: CUE_SHEET, 2: b"APPL"}
    blocks = [(names[block.code], block.write()) for block in file.metadata_blocks if block.code in names]
    metadata.chunks = Chunks("FLAC", blocks)
    for track in file.cuesheet.tracks if file.cuesheet else ():
        if track.track_number not in _LEAD_OUTS:
            pause = next((index.index_offset for index in track.indexes if index.index_number == 1), 0)
            metadata.markers.append(Marker((track.start_offset + pause) / sample_rate, f"Track {track.track_number}"))


def _take_with_mutagen(metadata: Metadata, path: Path, start: bytes, sample_rate: int) -> None:
    """By the file's first bytes: mutagen itself would go by its name."""
    comments = None
    if start.startswith(b"fLaC"):
        _take_flac_blocks(metadata, file := flac.FLAC(path), sample_rate)
        comments = file.tags
    elif start.startswith(b"OggS"):
        comments = getattr(mutagen.File(path, _OGG_KINDS), "tags", None)
    elif b"ftyp" in start[:8]:  # after a size, less its leading zeros
        metadata.tags.take_mp4(mp4.MP4(path).tags or {})
    metadata.tags.take_comments(list(comments or ()))  # in their stored order, which `items` forgets
    with contextlib.suppress(id3.ID3NoHeaderError):  # any file may have one in front
        _take_id3(metadata, id3.ID3(path))
    with contextlib.suppress(apev2.APENoHeaderError):  # or one of these behind
        metadata.tags.take_ape(apev2.APEv2(path))


def _mended(text: str) -> str:
    return legacy_text(text.encode(errors="surrogateescape"))


def _take_with_ffmpeg(metadata: Metadata, path: Path, track: Track) -> None:
    """What mutagen has not found, and the other streams."""
    from av.stream import Disposition

    from ..decoding.tracks import open_track

    with contextlib.suppress(DecodeError), open_track(path, track) as (container, stream):
        is_alone, pictures = len(container.streams.audio) == 1, []
        if not metadata.tags:
            own = [pair for pair in stream.metadata.items() if is_alone and pair[0] != "language"]
            for key, text in (*container.metadata.items(), *own):
                if not text.startswith(_NO_TIME):
                    metadata.tags.add(common_name(_mended(key)), [_mended(text)])
        elif "location" in container.metadata and "mp4" in container.format.name:
            metadata.stranded.append("tag of its location")
        for chapter in () if metadata.chapters.starts or metadata.markers else container.chapters():
            start_s, end_s = (max(0.0, float(chapter[edge] * chapter["time_base"])) for edge in ("start", "end"))
            metadata.chapters.starts.append(Marker(start_s, _mended(chapter["metadata"].get("title", "")), end_s))
        metadata.chapters.starts.sort(key=lambda marker: marker.start_s)
        for other in container.streams:
            if other.disposition & Disposition.timed_thumbnails:
                metadata.stranded.append("chapter pictures")
            elif other.disposition & Disposition.attached_pic:
                pictures.append(other)
            elif other.type == "attachment":
                metadata.stranded.append("attachments")
            elif other.index != stream.index and not (other.type == "data" and metadata.chapters.starts):
                metadata.other_streams.append(f"other {other.type} tracks")
        if pictures and not metadata.tags.pictures:  # each is one packet, and they come first
            for packet in itertools.islice(container.demux(*pictures), len(pictures)):
                metadata.tags.add_picture(bytes(packet))
        named = [channel.name for channel in stream.codec_context.layout.channels if channel.name != "NONE"]
        if len(named) > 2 and not all(map(has_place, named)):
            metadata.stranded.append("Ambisonic layout" if "AMBI0" in named else "labels of unusual loudspeakers")


def _take_wav(metadata: Metadata, wav: riff.WavHeader) -> None:
    _take_chunks(metadata, Chunks("WAV" if wav.order == "<" else "RIFX", wav.chunks, wav.too_large), wav.sample_rate)
    metadata.stranded += ["Ambisonic layout"] * wav.is_ambisonic
    metadata.stranded += ["tags or markers that follow the samples in the pipe"] * wav.has_unread_end


def read_metadata(file: AudioFile) -> Metadata:
    metadata = Metadata()
    if file.wav:
        _take_wav(metadata, file.wav)
    elif file.stored and (chunks := read_chunks(file.stored)).family in ("AIFF", "CAF"):
        _take_chunks(metadata, chunks, file.sample_rate)
    elif file.stored:
        _take_chunks(metadata, chunks, file.sample_rate)
        with _despite_damage(metadata, "tags"):
            _take_with_mutagen(metadata, file.stored, file.start, file.sample_rate)
        metadata.chapters.take_comments(metadata.tags.text)
        with _despite_damage(metadata, "chapters or pictures"):
            _take_with_ffmpeg(metadata, file.stored, file.track)
        if ogg.is_chained(file.stored):
            metadata.stranded.append("tags of all its links but the first")
    metadata.markers.sort(key=lambda marker: marker.start_s)
    return metadata
