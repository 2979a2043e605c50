"""Encoding with libsndfile, which has to be watched: it can fail, or change the rate, without a word."""

import contextlib
import io
import os
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
import soundfile

from ..decoding.sndfile_decoder import native_name
from ..formats import Format
from ..speakers import USUAL_MASKS, implied_layout
from .bit_rates import vorbis_compression
from .quantiser import Coded

_FULL = "the disk is full or failing"
_UNBOUNDED = ("FLAC", "OGG", "MP3", "W64", "CAF", "RF64")
_UNSOUND = ("ALAC_20", "ALAC_24")  # it garbles a pair of channels that it cannot compress
_MOST_BYTES = 2**32 - 2**26


def _try_in_memory(form: Format, sample_rate: int, channels: int) -> None:
    buffer = io.BytesIO()
    try:
        soundfile.write(buffer, np.zeros((64, channels)), sample_rate, form.subtype, format=form.container)
        buffer.seek(0)
        stored = soundfile.info(buffer)
        if (stored.samplerate, stored.channels) == (sample_rate, channels):
            return
    except soundfile.LibsndfileError:
        pass
    raise OSError(f"{form.container} cannot hold {channels} channels of {form.subtype} at {sample_rate} Hz; write .wav")


def _check_whole(path: Path, frames: int) -> None:
    """libsndfile drops errors while it closes a file. If there is still room, the last write had some."""
    with path.open("ab", buffering=0) as file:
        size = file.tell()
        has_room = file.write(bytes(8192)) == 8192
        os.ftruncate(file.fileno(), size)
    if not has_room or (frames and soundfile.info(native_name(path)).frames < frames):
        raise OSError(_FULL)


def _check_samples(path: Path, checksum: int) -> None:
    found = 0
    for block in soundfile.blocks(native_name(path), 2**16, dtype="int32"):
        found = zlib.crc32(block.data, found)
    if found != checksum:
        raise OSError("libsndfile's ALAC encoder has damaged this sound; write ALAC to .m4a, or choose PCM_24")


@contextlib.contextmanager
def sndfile_encoder(path: Path, form: Format, sample_rate: int, channels: int) -> Iterator[Callable[[Coded], None]]:
    places, frames, checksum = implied_layout(form.subtype, channels).order, 0, 0
    level = vorbis_compression(form.bit_rate, sample_rate, channels) if form.bit_rate else None

    def write(block: Coded) -> None:
        nonlocal frames, checksum
        stored = np.ascontiguousarray(block[:, np.argsort(places)] if places else block)
        if form.subtype in _UNSOUND:
            checksum = zlib.crc32(stored.data, checksum)
        try:
            file.write(stored)
        except AssertionError as error:  # how soundfile reports a short write
            raise OSError(_FULL) from error
        frames += len(block)
        if form.container not in _UNBOUNDED and path.stat().st_size > _MOST_BYTES:
            raise OSError("it would pass 4 GiB, its format's limit; write .wav as PCM or FLOAT, or .flac")

    if form.container not in _UNBOUNDED:
        _try_in_memory(form, sample_rate, channels)
    try:
        with soundfile.SoundFile(
            native_name(path), "w", sample_rate, channels, form.subtype, format=form.container, compression_level=level
        ) as file:
            yield write
        _check_whole(path, frames)
        if form.subtype in _UNSOUND and frames:
            _check_samples(path, checksum)
    except soundfile.LibsndfileError as error:
        raise OSError(error.error_string.rstrip(".").replace("System error", _FULL)) from error
    if not frames and form.container == "FLAC":  # libsndfile has written nothing at all
        from .ffmpeg_encoder import ffmpeg_encoder

        with ffmpeg_encoder(path, form, sample_rate, channels, speakers=USUAL_MASKS[channels]):
            pass
