"""Decoding uncompressed WAV that comes through a pipe, or whose header misleads libsndfile."""

import contextlib
from pathlib import Path
from typing import BinaryIO

import numpy as np

from ..containers.riff import FLOAT, WavHeader
from .decoder import CUT_SHORT, Block, Blocks, DecodeError, Decoder, Notify, dropping

_FRAMES_A_READ = 4096


class WavDecoder(Decoder):
    def __init__(self, source: Path | BinaryIO, header: WavHeader) -> None:
        """A stream stands at its first sample, and can be read once."""
        self._source, self._header, self._spent = source, header, False
        self.sample_rate, self.channels = header.sample_rate, header.channels
        self.frames = None if header.data_bytes is None else header.data_bytes // header.frame_bytes
        self._bits = 8 * (-(-max(header.bits, 1) // 8) if header.is_padded else header.width)
        whole = "PCM_U8" if self._bits == 8 else f"PCM_{self._bits}"
        self.subtype = {4: "FLOAT", 8: "DOUBLE"}[header.width] if header.coding == FLOAT else whole

    def pieces(self, start: int, notify: Notify) -> Blocks:
        if isinstance(self._source, Path):
            with self._source.open("rb") as file:
                file.seek(self._header.data_start + start * self._header.frame_bytes)
                yield from self._read(file, start, notify)
        elif self._spent:
            raise DecodeError("a pipe can be read only once; save it as a file")
        else:
            self._spent = True
            with contextlib.closing(self._source):
                yield from dropping(start, self._read(self._source, 0, notify))

    def _read(self, stream: BinaryIO, position: int, notify: Notify) -> Blocks:
        size = self._header.frame_bytes
        while (wanted := _FRAMES_A_READ if self.frames is None else min(_FRAMES_A_READ, self.frames - position)) > 0:
            raw = stream.read(wanted * size)
            if not (count := len(raw) // size):
                if self.frames is not None:
                    notify(CUT_SHORT)
                return
            position += count
            yield self._samples(raw[: count * size]).reshape(count, self.channels)

    def _samples(self, raw: bytes) -> Block:
        header = self._header
        if header.coding == FLOAT:
            with np.errstate(over="ignore", invalid="ignore"):
                return np.frombuffer(raw, f"{header.order}f{header.width}").astype(np.float32)
        slots = np.frombuffer(raw, np.uint8).reshape(-1, header.width)[:, :: 1 if header.order == "<" else -1]
        used = self._bits // 8
        padding, negative = slots[:, used:], slots[:, used - 1 : used] >= 128
        if not np.all((padding == 0) | ((padding == 255) & negative)):  # as ALSA pads
            raise DecodeError(
                f"its header gives {header.bits} bits in {header.width} bytes without saying which bits; "
                "export it again as plain 24-bit or float WAV"
            )
        words = np.zeros((len(slots), 4), np.uint8)
        words[:, 4 - used :] = slots[:, :used] ^ 128 if used == 1 else slots[:, :used]
        samples: Block = words.view("<i4").astype(np.float32) * np.float32(2.0**-31)
        return samples
