"""Streaming audio from files, pipes and memory, behind one interface."""

import contextlib
import io
import os
import shutil
import tempfile
import warnings
import weakref
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, BinaryIO, Protocol

import numpy as np

from .._core import WarpbankError, WarpbankWarning
from .containers import riff
from .decoding.decoder import CUT_SHORT, Block, Blocks, DecodeError, Decoder, NoSoundError, Track, TrackError
from .decoding.sndfile_decoder import SndfileDecoder
from .decoding.wav_decoder import WavDecoder
from .speakers import trimmed

if TYPE_CHECKING:
    from .metadata.reading import Metadata

__all__ = ["PIPE", "AudioFile", "Blocks", "Clip", "Source"]

PIPE = Path("-")


class Source(Protocol):
    sample_rate: int
    channels: int

    @property
    def frames(self) -> int | None:
        """The length, if it is known. A damaged file may hold less."""

    @property
    def speakers(self) -> int | None:
        """A WAV channel mask, whose bits the channels follow in rising order. None if not stated; 0 if for none."""

    def blocks(self, frames: int, start: int = 0) -> Blocks:
        """From frame `start` on, as (frames, channels). The last block may be shorter."""


@dataclass
class Clip:
    """Sound in memory, as (frames, channels)."""

    samples: Block
    sample_rate: int
    speakers: int | None = None

    def __post_init__(self) -> None:
        self.channels = int(self.samples.shape[1])

    @property
    def frames(self) -> int:
        return len(self.samples)

    def blocks(self, frames: int, start: int = 0) -> Blocks:
        for first in range(start, len(self.samples), frames):
            yield self.samples[first : first + frames]


def _after_id3(file: BinaryIO) -> bytes:
    """The first bytes that are not an ID3 tag."""
    file.seek(0)
    while len(head := file.read(10)) == 10 and head.startswith(b"ID3"):
        file.seek(sum((byte & 127) << 7 * place for place, byte in enumerate(head[:5:-1])), io.SEEK_CUR)
    return (head + file.read(4096)).lstrip(b"\0")


def _library_decoder(path: Path, start: bytes, track: Track) -> Decoder:
    """libsndfile goes first, but for MP3 and FLAC.

    In those it stops at a length that may be a guess, misses a change of rate, and gives up at damage.
    """
    is_mpeg = start[:1] == b"\xff" or (path.suffix.lower() == ".mp3" and not riff.is_wav(start))
    length_is_stated = not is_mpeg or any(mark in start[:64] for mark in (b"Xing", b"Info", b"VBRI"))
    if not (is_mpeg or start.startswith(b"fLaC")) and track in (None, 1):
        with contextlib.suppress(DecodeError):
            return SndfileDecoder(path)
    from .decoding.ffmpeg_decoder import FfmpegDecoder  # slow to import

    try:
        return FfmpegDecoder(path, length_is_stated and not start.startswith(b"OggS"), track)
    except DecodeError as error:
        if is_mpeg or isinstance(error, NoSoundError | TrackError):
            raise
        return SndfileDecoder(path)


class _Recorded(io.BytesIO):
    """Keeps what is read from a pipe, in case it has to be read again."""

    def __init__(self, stream: BinaryIO) -> None:
        super().__init__()
        self._stream = stream

    def read(self, size: int | None = -1, /) -> bytes:
        self.write(raw := self._stream.read(size or 0))
        return raw


class AudioFile:
    """A file, or standard input if `path` is "-". Each call of `blocks` is independent, and may be on any thread.

    What is wrong but can be borne is added to `notices` as it is met, and unless `quiet`, is a warning too.
    """

    def __init__(self, path: Path, quiet: bool = False, track: Track = None) -> None:
        self.path, self.track, self._quiet = path, track, quiet
        self.name = "standard input" if path == PIPE else str(path)
        self.notices: list[str] = []
        self.stored: Path | None = None  # where its bytes can be read again
        self.start = b""  # the first bytes there, after any ID3 tag and zeros
        self.wav: riff.WavHeader | None = None
        with self._explained(" as audio"):
            is_pipe = path == PIPE or path.is_fifo()
            self._decoder = self._open_pipe() if is_pipe else self._open_file(path)
            if self._decoder.sample_rate <= 0:
                raise DecodeError("its header gives no sample rate; export it again")
            if track not in (None, 1) and isinstance(self._decoder, WavDecoder | SndfileDecoder):
                raise TrackError(f"it has no audio track {track!r}; choose from: 1")
        self.sample_rate, self.channels = self._decoder.sample_rate, self._decoder.channels
        self.frames, self.subtype = self._decoder.frames, self._decoder.subtype
        stated = self.wav.speakers if self.wav else None
        self.speakers = trimmed(self._decoder.speakers if stated is None else stated, self.channels)
        if self._decoder.choice and track is None:
            self._notify(f"{self._decoder.choice}. 'warpbank render --track N' takes another")

    @contextlib.contextmanager
    def _explained(self, how: str = "") -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise WarpbankError(f"cannot read {self.name}: {error.strerror}") from error
        except DecodeError as error:
            how = "" if isinstance(error, TrackError) else how
            cure = "" if ";" in str(error) else "; convert it to WAV or FLAC"
            raise WarpbankError(f"cannot read {self.name}{how}: {error}{cure}") from error

    def _open_file(self, path: Path) -> Decoder:
        self.stored = path
        with path.open("rb") as file:
            if not file.peek(1):
                raise DecodeError("it is empty; check what made it")
            self.wav, self.start = riff.read_file_header(file), _after_id3(file)
        if self.wav and self.wav.cut_short:
            self._notify(CUT_SHORT)
        if self.wav and self.wav.irregular:
            if self.wav.is_plain:
                return WavDecoder(path, self.wav)
            from .decoding.ffmpeg_decoder import FfmpegDecoder

            return FfmpegDecoder(path, length_is_stated=False, track=self.track)
        return _library_decoder(path, self.start, self.track)

    def _open_pipe(self) -> Decoder:
        """Uncompressed WAV is streamed. Other formats may need to seek, so they go through a temporary file."""
        with contextlib.ExitStack() as stack:
            stream = stack.enter_context(os.fdopen(os.dup(0), "rb") if self.path == PIPE else self.path.open("rb"))
            if stream.isatty():
                raise DecodeError("it is a terminal; pipe audio into it, or name a file")
            head = _Recorded(stream)
            if (header := riff.read_pipe_header(head)) and header.is_plain:
                self.wav = header
                stack.pop_all()
                return WavDecoder(stream, header)
            descriptor, name = tempfile.mkstemp(prefix="warpbank-")
            weakref.finalize(self, os.unlink, name)
            with os.fdopen(descriptor, "wb") as copy:
                copy.write(head.getvalue())
                shutil.copyfileobj(stream, copy)
        return self._open_file(Path(name))

    def lossy_bit_rate(self) -> float | None:
        """In bit/s. None if its coding is lossless. It may take a pass through the file."""
        if self.stored is None or (self.wav and self.wav.is_plain):
            return None
        from .decoding.tracks import lossy_bit_rate  # slow to import

        return lossy_bit_rate(self.stored, self.track)

    def metadata(self) -> "Metadata":
        """All that travels with the sound."""
        from .metadata.reading import read_metadata  # mutagen is slow to import

        return read_metadata(self)

    def _notify(self, problem: str) -> None:
        if (notice := f"{self.name} {problem}") not in self.notices:
            self.notices.append(notice)
            if not self._quiet:
                warnings.warn(notice, WarpbankWarning, stacklevel=2)

    def _finite(self, pieces: list[Block]) -> Block:
        block = np.concatenate(pieces)
        if not (finite := np.isfinite(block)).all():
            self._notify("has samples that are not finite (NaN or infinity); they became silence")
            block[~finite] = 0
        return block

    def blocks(self, frames: int, start: int = 0) -> Blocks:
        waiting: list[Block] = []
        count = 0
        with self._explained(), contextlib.closing(self._decoder.pieces(start, self._notify)) as pieces:
            for piece in pieces:
                waiting.append(piece)
                if (count := count + len(piece)) >= frames:
                    joined = self._finite(waiting)
                    whole = count - count % frames
                    yield from (joined[first : first + frames] for first in range(0, whole, frames))
                    waiting, count = [joined[whole:]], count - whole
        if count:
            yield self._finite(waiting)


def check_has_sound(video: Path) -> None:
    """Raises `NoSoundError`, or another `DecodeError` if it cannot be opened. Nothing is decoded."""
    from .decoding.tracks import open_track  # slow to import

    with open_track(video):
        pass
