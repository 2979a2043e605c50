"""Writing audio files and pipes. The format follows the extension."""

import contextlib
import dataclasses
import errno
import shutil
import sys
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from .._core import WarpbankError, check_target, written_atomically
from .decoding.decoder import Block
from .encoding.bit_rates import bit_rate_range
from .encoding.quantiser import Coded, Quantiser
from .encoding.sndfile_encoder import sndfile_encoder
from .encoding.wav_encoder import WavEncoder
from .formats import BITS, choose_format, extension_of
from .reader import PIPE
from .speakers import LFE, USUAL_MASKS, Layout, is_usual, nearest_layout, places

if TYPE_CHECKING:
    from .metadata.reading import Metadata
    from .metadata.writing import Cargo

Encode = Callable[[Coded], None]
_FRAMES_A_WRITE = 8192  # libsndfile's Vorbis encoder overflows the stack on long writes


class Writer(Quantiser):
    def __init__(self, encode: Encode, subtype: str, dither: bool, order: list[int] | None) -> None:
        super().__init__(subtype, dither)
        self._encode, self._order = encode, order
        self.frames = 0

    def write(self, audio: Block) -> None:
        """(frames, channels), of any length."""
        self.frames += len(audio)
        for start in range(0, len(audio), _FRAMES_A_WRITE):
            block = audio[start : start + _FRAMES_A_WRITE]
            self._encode(self.coded(block[:, self._order] if self._order else block))


@contextlib.contextmanager
def _sent_afterwards() -> Iterator[Path]:
    """For formats whose header is finished last."""
    with tempfile.TemporaryDirectory(prefix="warpbank-") as folder:
        yield (path := Path(folder, "output"))
        with path.open("rb") as file:
            shutil.copyfileobj(file, sys.stdout.buffer)
        sys.stdout.buffer.flush()


class Destination:
    """A file that is still to be written, or standard output if `path` is "-", which takes WAV by default.

    Making it refuses what the format cannot hold, and settles what will be lost, before any work.
    Without a `subtype`, samples are stored as in `like` where the format allows. `frames` is the expected length,
    and unless `may_run_on`, the most.
    """

    def __init__(
        self,
        path: Path,
        sample_rate: int,
        channels: int,
        *,
        subtype: str | None = None,
        like: str = "FLOAT",
        prefers_lossy: bool = False,
        extension: str | None = None,
        speakers: int | None = None,
        frames: int | None = None,
        may_run_on: bool = False,
        force: bool = False,
    ) -> None:
        self.path, self.sample_rate, self.channels = path, sample_rate, channels
        self.name = "the output" if path == PIPE else str(path)
        self._speakers, self._frames, self._may_run_on, self._force = speakers, frames, may_run_on, force
        try:
            extension = extension or ("wav" if path == PIPE else extension_of(path))
            self.form = choose_format(extension, subtype, like, prefers_lossy)
            self.form.check(sample_rate, channels)
        except WarpbankError as error:
            raise WarpbankError(f"cannot write {path}: {error}") from error
        if path != PIPE:
            check_target(path, force)
        elif sys.stdout.isatty():
            raise WarpbankError("standard output is a terminal; pipe it into a program, or name a file")
        self._layout, self.keeps_layout = self._choose_layout()
        self._cargo: Cargo | None = None

    def _choose_layout(self) -> tuple[Layout, bool]:
        form, channels, speakers = self.form, self.channels, self._speakers
        layout, is_kept = nearest_layout(form.subtype, channels, speakers)
        if form.subtype == "OPUS" and channels > 2 and (not is_kept or layout.speakers is None):
            return Layout(0), speakers in (None, 0)  # no loudspeakers are better than the wrong ones
        if layout.speakers is None and (form.is_plain_wav or form.container in ("FLAC", "AIFF", "CAF")):
            return Layout(speakers), True
        if form.container == "OGG" and form.subtype in BITS:
            return Layout(USUAL_MASKS[channels]), is_usual(speakers, channels) or speakers in (0x607, 0x60F)
        return layout, is_kept

    @property
    def _has_real_lfe(self) -> bool:
        return self.keeps_layout and bool((self._speakers or 0) & LFE)

    @property
    def muffled_channel(self) -> int | None:
        """Counted from 1: a channel that is not known to be the LFE, but of which the coding keeps only the bass."""
        speakers, subtype = places(self._layout.speakers or 0), self.form.subtype
        cuts_lfe = subtype == "AAC" or (subtype, self.channels) in (("VORBIS", 6), ("OPUS", 7))
        return speakers.index(LFE) + 1 if cuts_lfe and LFE in speakers and not self._has_real_lfe else None

    def set_bit_rate(self, bit_rate: float, or_nearest: bool) -> None:
        """In bit/s, for a lossy coding."""
        low, high = bit_rate_range(self.form.subtype, self.sample_rate, self.channels)
        if not or_nearest and not round(low / 1000) <= round(bit_rate / 1000) <= round(high / 1000):
            raise WarpbankError(
                f"cannot write {self.path}: at this sample rate and channel count, {self.form.subtype} has "
                f"{low / 1000:.0f} to {high / 1000:.0f} kbit/s, not {bit_rate / 1000:g}; change --bitrate"
            )
        self.form = dataclasses.replace(self.form, bit_rate=round(min(max(bit_rate, low), high)))

    def carry(self, metadata: "Metadata") -> "Cargo":
        from .metadata.writing import Cargo  # mutagen is slow to import

        self._cargo = Cargo(metadata, self.form, self.sample_rate, self.path == PIPE and self.form.is_plain_wav)
        return self._cargo

    @contextlib.contextmanager
    def open(self, dither: bool = True, verify: Callable[[Path], None] | None = None) -> Iterator[Writer]:
        """`dither` applies to 16 bits or fewer.

        `verify` is for lossy codings. It sees the finished file before that takes its name, and may raise.
        """
        try:
            with contextlib.ExitStack() as stack:
                file = None
                if self.path != PIPE or not self.form.is_plain_wav:
                    place = _sent_afterwards() if self.path == PIPE else written_atomically(self.path, self._force)
                    file = stack.enter_context(place)
                with self._encoder(file) if file and not self.form.is_plain_wav else self._wav_encoder(file) as encode:
                    yield (writer := Writer(encode, self.form.subtype, dither, self._layout.order))
                    if self.form.needs_a_frame and not writer.frames:
                        writer.write(np.zeros((1, self.channels), np.float32))
                if file and not self.form.is_plain_wav:
                    if verify:
                        verify(file)
                    self._add_metadata(file, writer.frames / self.sample_rate)
        except BrokenPipeError:
            raise
        except OSError as error:  # of standard output: a file's have been explained
            if sys.platform == "win32" and error.errno == errno.EINVAL:  # its way to say that the reader has gone
                raise BrokenPipeError(errno.EPIPE, "Broken pipe") from error
            raise WarpbankError(f"cannot write to standard output: {error.strerror or error}") from error

    @property
    def _length_s(self) -> float:
        return (self._frames or 0) / self.sample_rate

    @contextlib.contextmanager
    def _wav_encoder(self, file: Path | None) -> Iterator[Encode]:
        with file.open("wb") if file else contextlib.nullcontext(sys.stdout.buffer) as stream:
            chunks = self._cargo.chunks(self._length_s) if self._cargo else []
            wav = WavEncoder(
                stream,
                self.form,
                self.sample_rate,
                self.channels,
                speakers=self._speakers,
                chunks=chunks,
                most_frames=None if self._may_run_on else self._frames,
            )
            wav.begin(piped=file is None)
            yield wav.write
            wav.finish() if file else stream.flush()

    def _encoder(self, file: Path) -> contextlib.AbstractContextManager[Encode]:
        form, channels = self.form, self.channels
        is_set = form.subtype in ("OPUS", "MPEG_LAYER_III") and (form.bit_rate or channels > 2)
        if not (is_set or form.container == "MP4" or (form.container == "OGG" and form.subtype in BITS)):
            return sndfile_encoder(file, form, self.sample_rate, channels)
        from .encoding.ffmpeg_encoder import ffmpeg_encoder  # slow to import

        chapters = self._cargo.chapters.spans(self._length_s) if self._cargo and form.container == "MP4" else []
        return ffmpeg_encoder(
            file,
            form,
            self.sample_rate,
            channels,
            speakers=self._layout.speakers,
            has_real_lfe=self._has_real_lfe,
            chapters=chapters,
        )

    def _add_metadata(self, file: Path, length_s: float) -> None:
        form, speakers = self.form, self._speakers
        implies_layout = form.subtype.startswith("ALAC") and 2 < self.channels <= 8
        needs_layout = self.channels > 2 or not is_usual(speakers, self.channels)
        if speakers is not None and needs_layout and form.container in ("FLAC", "AIFF", "CAF") and not implies_layout:
            from .metadata.writing import add_layout

            add_layout(file, form, self.channels, speakers)
        if self._cargo:
            self._cargo.add_to(file, length_s)


@contextlib.contextmanager
def audio_writer(
    path: Path,
    sample_rate: int,
    channels: int,
    *,
    subtype: str | None = None,
    speakers: int | None = None,
    force: bool = False,
) -> Iterator[Writer]:
    """For sound that comes with no metadata. Without a `subtype`, samples are stored as finely as the format allows."""
    with Destination(path, sample_rate, channels, subtype=subtype, speakers=speakers, force=force).open() as writer:
        yield writer
