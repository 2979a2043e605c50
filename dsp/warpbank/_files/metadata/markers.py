"""Named places in a sound: the cue points of WAV, and the markers of AIFF."""

import io
import struct
from collections.abc import Sequence
from dataclasses import dataclass

from ..containers import riff
from .tag_names import legacy_text

_CUE = struct.Struct("<II4sIII")  # identifier, place in the playlist, chunk, its start, the block's start, frame
_MARK = struct.Struct(">HIB")  # identifier, frame, length of the name


@dataclass(frozen=True)
class Marker:
    start_s: float
    title: str = ""
    end_s: float | None = None


def fit_in_chunks(markers: Sequence[Marker], sample_rate: int) -> bool:
    return len(markers) < 2**15 and all(marker.start_s * sample_rate < 2**32 - 1 for marker in markers)


def from_wav(chunks: Sequence[riff.Chunk], sample_rate: int) -> list[Marker]:
    cues, titles = b"", dict[int, str]()
    for name, body in chunks:
        if name == b"cue ":
            cues = body[4:]
        elif name == b"LIST" and body.startswith(b"adtl"):
            labels = riff.read_chunks(io.BytesIO(body[4:]))
            titles |= {int.from_bytes(raw[:4], "little"): legacy_text(raw[4:]) for key, raw in labels if key == b"labl"}
    points = _CUE.iter_unpack(cues[: len(cues) - len(cues) % _CUE.size])
    return [Marker(point[-1] / sample_rate, titles.get(point[0], "")) for point in points]


def as_wav(markers: Sequence[Marker], sample_rate: int) -> list[riff.Chunk]:
    cues, labels = [struct.pack("<I", len(markers))], [b"adtl"]
    for number, marker in enumerate(markers, 1):
        frame = round(marker.start_s * sample_rate)
        cues.append(_CUE.pack(number, frame, b"data", 0, 0, frame))
        labels.append(riff.packed(b"labl", struct.pack("<I", number) + marker.title.encode() + b"\0"))
    return [(b"cue ", b"".join(cues)), (b"LIST", b"".join(labels))]


def from_aiff(body: bytes, sample_rate: int) -> list[Marker]:
    markers, at = [], 2
    for _ in range(int.from_bytes(body[:2])):
        _, frame, length = _MARK.unpack_from(body, at)
        at += _MARK.size
        markers.append(Marker(frame / sample_rate, legacy_text(body[at : at + length])))
        at += length + (length + 1) % 2
    return markers


def as_aiff(markers: Sequence[Marker], sample_rate: int) -> list[riff.Chunk]:
    parts = [struct.pack(">H", len(markers))]
    for number, marker in enumerate(markers, 1):
        name = marker.title.encode()[:255].decode(errors="ignore").encode()
        parts += [_MARK.pack(number, round(marker.start_s * sample_rate), len(name)), name, bytes((len(name) + 1) % 2)]
    return [(b"MARK", b"".join(parts))]
