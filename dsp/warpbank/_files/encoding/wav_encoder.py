"""Writing uncompressed WAV. Unlike libsndfile, this can write to a pipe, keep chunks, and grow into RF64."""

import struct
from collections.abc import Sequence
from typing import BinaryIO

import numpy as np

from ..containers import riff
from ..formats import BITS, FLOATING, Format
from ..speakers import USUAL_MASKS
from .quantiser import Coded

_RIFF_BYTES = 2**32 - 2**16
_GUID_END = bytes.fromhex("00001000800000aa00389b71")


class WavEncoder:
    def __init__(
        self,
        stream: BinaryIO,
        form: Format,
        sample_rate: int,
        channels: int,
        *,
        speakers: int | None,
        chunks: Sequence[riff.Chunk],
        most_frames: int | None,
    ) -> None:
        """Unless `most_frames` rules out RF64, room is kept for its header. Some readers expect exactly 44 bytes."""
        self._stream, self._form, self._data_bytes = stream, form, 0
        self._width = {"FLOAT": 32, "DOUBLE": 64, **BITS}[form.subtype] // 8
        self._frame_bytes = self._width * channels
        self._may_grow = most_frames is None or most_frames * self._frame_bytes > _RIFF_BYTES // 2
        self._format = self._format_chunk(sample_rate, channels, speakers)
        self._before = b"".join(riff.packed(*chunk) for chunk in chunks if chunk[0] in riff.LEADING)
        self._after = b"".join(riff.packed(*chunk) for chunk in chunks if chunk[0] not in riff.LEADING)

    def _format_chunk(self, sample_rate: int, channels: int, speakers: int | None) -> bytes:
        coding, bits = riff.FLOAT if self._form.subtype in FLOATING else riff.PCM, 8 * self._width
        fields = struct.pack("<HIIHH", channels, sample_rate, sample_rate * self._frame_bytes, self._frame_bytes, bits)
        usual = USUAL_MASKS[channels] if channels <= 2 else 0
        if self._form.container == "WAVEX" or speakers not in (None, 0, usual) or (speakers == 0 and channels > 2):
            more = struct.pack("<HHII", 22, bits, speakers or usual, coding) + _GUID_END
            return riff.packed(b"fmt ", struct.pack("<H", riff.EXTENSIBLE) + fields + more)
        return riff.packed(b"fmt ", struct.pack("<H", coding) + fields + bytes(2 * (coding == riff.FLOAT)))

    def _header(self, size: int | None, total: int) -> bytes:
        """Of one length, whatever the sizes."""
        unknown, frames = struct.pack("<I", riff.UNKNOWN_SIZE), (size or 0) // self._frame_bytes
        fact = riff.packed(b"fact", struct.pack("<I", min(frames, riff.UNKNOWN_SIZE)))
        middle = self._format + fact * (self._form.subtype in FLOATING and size is not None) + self._before + b"data"
        if size is None:
            return b"RIFF" + unknown + b"WAVE" + middle + unknown
        if self._form.container == "RF64" or total > _RIFF_BYTES:
            sizes = riff.packed(b"ds64", struct.pack("<QQQI", total, size, frames, 0))
            return b"RF64" + unknown + b"WAVE" + sizes + middle + unknown
        room = riff.packed(b"JUNK", bytes(28)) * self._may_grow
        return b"RIFF" + struct.pack("<I", total) + b"WAVE" + room + middle + struct.pack("<I", size)

    def begin(self, piped: bool) -> None:
        self._stream.write(self._header(None if piped else 0, 0))

    def write(self, block: Coded) -> None:
        if self._form.subtype in FLOATING:
            raw = block.astype(f"<f{self._width}").tobytes()
        elif self._width == 3:
            raw = np.ascontiguousarray(block, "<i4").view(np.uint8).reshape(-1, 4)[:, 1:].tobytes()
        else:
            whole = block.astype(np.int32) >> (32 - 8 * self._width)
            raw = ((whole + 128).astype(np.uint8) if self._width == 1 else whole.astype(f"<i{self._width}")).tobytes()
        self._data_bytes += self._stream.write(raw)

    def finish(self) -> None:
        """For a file: the trailing chunks, and the true sizes."""
        self._stream.write(bytes(self._data_bytes % 2) + self._after)
        total = self._stream.tell() - 8
        if total > _RIFF_BYTES and not (self._may_grow or self._form.container == "RF64"):
            raise OSError("it passed 4 GiB, though its source claimed to be far shorter; write .rf64")
        self._stream.seek(0)
        self._stream.write(self._header(self._data_bytes, total))
