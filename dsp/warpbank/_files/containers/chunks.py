"""The chunks beside the samples of AIFF, CAF and Wave64 files, which no library both reads and writes."""

import io
import struct
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import BinaryIO

from .riff import MOST_CHUNK_BYTES, MOST_CHUNKS, Chunk


@dataclass(frozen=True)
class _Framing:
    start: int  # of the first chunk
    head: struct.Struct  # a name and a size
    alignment: int
    sound: bytes  # the chunk of the samples
    counted: int = 0  # bytes of the head that the size includes


_FRAMINGS = {
    "WAV": _Framing(12, struct.Struct("<4sI"), 2, b"data"),
    "AIFF": _Framing(12, struct.Struct(">4sI"), 2, b"SSND"),
    "CAF": _Framing(8, struct.Struct(">4sq"), 1, b"data"),
    "W64": _Framing(40, struct.Struct("<4s12xq"), 8, b"data", 24),
}
_MAGIC = {b"FORM": "AIFF", b"caff": "CAF", b"riff": "W64"}


@dataclass
class Chunks:
    family: str = ""  # such as "AIFF"; empty for a file that is not made of chunks
    found: list[Chunk] = field(default_factory=list)
    too_large: list[bytes] = field(default_factory=list)  # the names of those that were not read

    def first(self, name: bytes) -> bytes:
        return next((body for other, body in self.found if other == name), b"")


def _walk(file: BinaryIO, framing: _Framing) -> Iterator[tuple[bytes, int]]:
    """Names and sizes, with the file at the body of each. Ends at the first chunk that is not whole."""
    end, position = file.seek(0, io.SEEK_END), framing.start
    for _ in range(MOST_CHUNKS):
        file.seek(position)
        if len(head := file.read(framing.head.size)) < framing.head.size:
            return
        name, size = framing.head.unpack(head)
        if not 0 <= (size := size - framing.counted) <= end - file.tell():
            return
        position = file.tell() + size + -size % framing.alignment
        yield name, size


def read_chunks(path: Path) -> Chunks:
    with path.open("rb") as file:
        chunks, room = Chunks(_MAGIC.get(file.read(4), "")), MOST_CHUNK_BYTES
        if framing := _FRAMINGS.get(chunks.family):
            for name, size in _walk(file, framing):
                if name == framing.sound or not size:
                    continue
                if size > room:
                    chunks.too_large.append(name)
                else:
                    room -= size
                    chunks.found.append((name, file.read(size)))
    return chunks


def add_chunks(path: Path, family: str, chunks: Sequence[Chunk]) -> None:
    """To a finished WAV, AIFF or CAF file."""
    if not chunks:
        return
    framing = _FRAMINGS[family]
    raw = b"".join(
        framing.head.pack(name, len(body)) + body + bytes(-len(body) % framing.alignment) for name, body in chunks
    )
    with path.open("rb+") as file:
        present = [(name, file.tell(), size) for name, size in _walk(file, framing)]
        for name, start, size in present:
            if name == b"free" and size >= len(raw):  # in CAF. Some programs take all that follows for samples
                file.seek(start - framing.head.size)
                file.write(raw + framing.head.pack(name, size - len(raw)))
                return
        end = file.seek(max(start + size for _, start, size in present))
        file.write(bytes(-end % framing.alignment) + raw)
        size = file.truncate()
        if family != "CAF":
            file.seek(4)
            file.write(framing.head.pack(b"", size - framing.head.size)[4:])
