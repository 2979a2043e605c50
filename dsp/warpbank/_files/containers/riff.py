"""The headers of WAV, RIFX and RF64 files: what libsndfile misreads, hides, or cannot do in a pipe."""

import io
import struct
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import BinaryIO

MOST_CHUNK_BYTES = 2**25
UNKNOWN_SIZE = 0xFFFFFFFF
PCM, FLOAT, EXTENSIBLE = 1, 3, 0xFFFE
MOST_CHUNKS = 100_000  # a list may hold a label for each marker
LEADING = (b"bext",)  # Broadcast Wave wants it before the samples
_LEAST_PLACEHOLDER = 0x7FFF0000  # sox, arecord and others write sizes near 2 GiB when they cannot seek back
_AMBISONIC_GUID_END = bytes.fromhex("2107d3118644c8c1ca000000")

Chunk = tuple[bytes, bytes]


def is_wav(start: bytes) -> bool:
    return start[:4] in (b"RIFF", b"RIFX", b"RF64", b"BW64") and start[8:12] == b"WAVE"


def packed(name: bytes, body: bytes) -> bytes:
    return name + struct.pack("<I", len(body)) + body + bytes(len(body) % 2)


def _chunk_heads(stream: BinaryIO, order: str) -> Iterator[tuple[bytes, int]]:
    for _ in range(MOST_CHUNKS):
        head = stream.read(8)
        if len(head) < 8 or not all(32 <= byte < 127 for byte in head[:4]):
            return
        yield head[:4], struct.unpack(f"{order}I", head[4:])[0]


def read_chunks(stream: BinaryIO, order: str = "<", too_large: list[bytes] | None = None) -> list[Chunk]:
    """Up to the first that is not whole. The stream must seek."""
    chunks: list[Chunk] = []
    room = MOST_CHUNK_BYTES
    for name, size in _chunk_heads(stream, order):
        if size > room:
            stream.seek(size - 1, io.SEEK_CUR)
            if stream.read(1 + size % 2) and too_large is not None:
                too_large.append(name)
            continue
        room -= size
        if len(body := stream.read(size + size % 2)) < size:
            break
        chunks.append((name, body[:size]))
    return chunks


@dataclass
class WavHeader:
    order: str  # "<" or ">"
    coding: int = 0
    channels: int = 0
    sample_rate: int = 0
    frame_bytes: int = 0
    bits: int = 0
    speakers: int | None = None  # the channel mask
    data_start: int = 12
    data_bytes: int | None = None  # None: to the end
    cut_short: bool = False
    irregular: bool = False  # libsndfile would misread it
    is_ambisonic: bool = False  # B-format, as in an .amb file
    chunks: list[Chunk] = field(default_factory=list)
    too_large: list[bytes] = field(default_factory=list)  # the names of chunks that were not read
    has_unread_end: bool = False  # in a pipe, more chunks follow the samples

    @property
    def width(self) -> int:
        return self.frame_bytes // max(self.channels, 1)

    @property
    def is_plain(self) -> bool:
        widths = {PCM: (1, 2, 3, 4), FLOAT: (4, 8)}.get(self.coding, ())
        return self.width in widths and self.width * self.channels == self.frame_bytes

    @property
    def is_padded(self) -> bool:
        """Samples lie in wider slots, and the header does not say at which end."""
        return self.coding == PCM and self.speakers is None and self.bits <= 8 * (self.width - 1)

    def take_format(self, body: bytes) -> None:
        fields = struct.unpack_from(f"{self.order}HHIIHH", body.ljust(16, b"\0"))
        self.coding, self.channels, self.sample_rate, _, self.frame_bytes, self.bits = fields
        if self.coding == EXTENSIBLE and len(body) >= 28:
            self.speakers, self.coding = struct.unpack_from(f"{self.order}II", body, 20)
            self.is_ambisonic = body[28:40] == _AMBISONIC_GUID_END


def read_header(stream: BinaryIO, start: bytes) -> WavHeader | None:
    """Read on from the 12 bytes of `start` to the first sample, without seeking. None if there is no data chunk."""
    header, long_size = WavHeader(">" if start[:4] == b"RIFX" else "<"), None
    for name, size in _chunk_heads(stream, header.order):
        header.data_start += 8
        if name == b"data":
            header.data_bytes = size if long_size is None else long_size
            return header
        header.data_start += size + size % 2
        if header.data_start > MOST_CHUNK_BYTES:
            break
        body = stream.read(size + size % 2)[:size]
        if name == b"fmt ":
            header.take_format(body)
        elif name == b"ds64" and len(body) >= 16:
            long_size = struct.unpack_from("<Q", body, 8)[0]
        else:
            header.chunks.append((name, body))
    return None


def is_placeholder(size: int) -> bool:
    return (
        size == 0 or _LEAST_PLACEHOLDER <= size <= 2**31 or UNKNOWN_SIZE - 64 <= size <= UNKNOWN_SIZE or size >= 2**62
    )


def read_pipe_header(stream: BinaryIO) -> WavHeader | None:
    start = stream.read(12)
    if not is_wav(start) or (header := read_header(stream, start)) is None:
        return None
    total, size = struct.unpack_from(f"{header.order}I", start, 4)[0], header.data_bytes or 0
    header.data_bytes = None if is_placeholder(size) else size
    header.has_unread_end = not (is_placeholder(size) or is_placeholder(total)) and total > header.data_start + size
    return header


def read_file_header(file: BinaryIO) -> WavHeader | None:
    """With the size checked against the file's, and the chunks that follow the samples."""
    start = file.read(12)
    if not is_wav(start) or (header := read_header(file, start)) is None:
        return None
    claimed = header.data_bytes or 0
    present = file.seek(0, io.SEEK_END) - header.data_start
    size = claimed
    if start[:4] in (b"RIFF", b"RIFX") and present > claimed:
        size += (present - claimed) // 2**32 * 2**32  # its writer let the size wrap round
    file.seek(header.data_start + min(size + size % 2, present))
    after = read_chunks(file, header.order, header.too_large)
    if is_placeholder(claimed) and not after:
        size, header.too_large = present, []
    header.chunks += after
    header.data_bytes, header.cut_short = min(size, present), size > present
    header.irregular = header.data_bytes > claimed or header.is_padded
    return header
