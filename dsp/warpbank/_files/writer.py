"""Writing audio files and pipes. The format follows the extension."""

import contextlib
import shutil
import sys
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

from .._core.atomic import written_atomically
from .._core.errors import WarpbankError
from .decoding.decoder import Block
from .encoding.quantiser import Coded, Quantiser
from .encoding.sndfile_encoder import sndfile_encoder
from .encoding.wav_encoder import WavEncoder
from .formats import BITS, FLOATING, WAVS, Format, choose_format, extension_of
from .metadata.transfer import Metadata, add_tags, wav_chunks, what_is_lost
from .reader import PIPE

_FRAMES_A_WRITE = 8192  # libsndfile's Vorbis encoder overflows the stack on long writes


class Writer(Quantiser):
    def __init__(self, encode: Callable[[Coded], None], subtype: str, dither: bool) -> None:
        super().__init__(subtype, dither)
        self._encode = encode
        self.frames = 0
        self.lost: list[str] = []  # metadata that the file could not take

    def write(self, audio: Block) -> None:
        """(frames, channels), of any length."""
        self.frames += len(audio)
        for start in range(0, len(audio), _FRAMES_A_WRITE):
            self._encode(self.coded(audio[start : start + _FRAMES_A_WRITE]))


@contextlib.contextmanager
def _sent_afterwards() -> Iterator[Path]:
    """For formats whose header is finished last."""
    with tempfile.TemporaryDirectory(prefix="warpbank-") as folder:
        yield (path := Path(folder, "output"))
        with path.open("rb") as file:
            shutil.copyfileobj(file, sys.stdout.buffer)


@contextlib.contextmanager
def _encoder(
    path: Path, form: Format, sample_rate: int, channels: int, metadata: Metadata, frames: int | None, force: bool
) -> Iterator[Callable[[Coded], None]]:
    if path == PIPE and sys.stdout.isatty():
        raise WarpbankError("standard output is a terminal; pipe it into a program, or name a file")
    with contextlib.ExitStack() as stack:
        if _is_plain_wav(form):
            file = None if path == PIPE else stack.enter_context(written_atomically(path, force))
            stream = stack.enter_context(file.open("wb")) if file else sys.stdout.buffer
            chunks = wav_chunks(metadata)
            wav = WavEncoder(
                stream, form, sample_rate, channels, speakers=metadata.speakers, chunks=chunks, most_frames=frames
            )
            wav.begin(piped=file is None)
            yield wav.write
            wav.finish() if file else stream.flush()
            return
        file = stack.enter_context(_sent_afterwards() if path == PIPE else written_atomically(path, force))
        encoder = sndfile_encoder
        if form.container == "MP4" or (form.container == "OGG" and form.subtype in BITS):
            from .encoding.ffmpeg_encoder import ffmpeg_encoder as encoder  # slow to import
        with encoder(file, form, sample_rate, channels) as encode:
            yield encode
        add_tags(file, form, metadata, channels)


def _is_plain_wav(form: Format) -> bool:
    return form.container in WAVS and form.subtype in (*BITS, *FLOATING)


@contextlib.contextmanager
def audio_writer(
    path: Path,
    sample_rate: int,
    channels: int,
    *,
    subtype: str | None = None,
    like: str = "FLOAT",
    force: bool = False,
    dither: bool = True,
    exact_bits: int = 32,
    extension: str | None = None,
    metadata: Metadata | None = None,
    most_frames: int | None = None,
) -> Iterator[Writer]:
    """Without a `subtype`, samples are stored as in `like` where the format allows.

    A `path` of "-" is standard output, which takes WAV unless `extension` says otherwise.
    `dither` applies to 16 bits or fewer, unless they are enough for samples of `exact_bits`.
    """
    metadata = metadata or Metadata()
    try:
        form = choose_format(extension or ("wav" if path == PIPE else extension_of(path)), subtype, like)
        form.check(sample_rate, channels)
    except WarpbankError as error:
        raise WarpbankError(f"cannot write {path}: {error}") from error
    try:
        with _encoder(path, form, sample_rate, channels, metadata, most_frames, force) as encode:
            writer = Writer(encode, form.subtype, dither and exact_bits > BITS.get(form.subtype, 32))
            writer.lost = [] if path == PIPE else what_is_lost(metadata, form, channels, _is_plain_wav(form))
            yield writer
            if form.needs_a_frame and not writer.frames:
                writer.write(np.zeros((1, channels), np.float32))
    except BrokenPipeError:
        raise
    except OSError as error:  # of standard output: a file's have been explained
        raise WarpbankError(f"cannot write to standard output: {error.strerror or error}") from error
