"""Encoding with FFmpeg what libsndfile cannot: M4A, and FLAC in Ogg."""

import contextlib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import av
import numpy as np

from ..formats import BITS, Format
from .quantiser import Coded

_AAC_BITS_A_SAMPLE = 128_000 / 44_100
_LAYOUTS = ("mono", "stereo", "3.0", "quad", "5.0", "5.1", "6.1", "7.1")


@contextlib.contextmanager
def ffmpeg_encoder(path: Path, form: Format, sample_rate: int, channels: int) -> Iterator[Callable[[Coded], None]]:
    muxer, codec = {"MP4": ("ipod", "alac"), "OGG": ("ogg", "flac"), "FLAC": ("flac", "flac")}[form.container]
    layout, position = _LAYOUTS[channels - 1], 0
    options = {"movie_timescale": str(sample_rate)} if form.container == "MP4" else {}  # for an exact length

    def write(block: Coded) -> None:
        nonlocal position
        interleaved: Any = np.ascontiguousarray(block).reshape(1, -1)
        frame = av.AudioFrame.from_ndarray(interleaved, "s32" if form.subtype in BITS else "flt", layout)
        frame.sample_rate, frame.pts = sample_rate, position
        position += len(block)
        container.mux(stream.encode(frame))

    try:
        with av.open(f"file:{path}", "w", muxer, container_options=options) as container:
            stream: Any = container.add_stream(codec if form.subtype in BITS else "aac", sample_rate, layout=layout)
            if form.subtype in BITS:
                stream.codec_context.format = ("s16" if BITS[form.subtype] <= 16 else "s32") + "p" * (codec == "alac")
            else:
                stream.codec_context.bit_rate = round(_AAC_BITS_A_SAMPLE * min(sample_rate, 48_000) * channels)
            container.start_encoding()
            yield write
            container.mux(stream.encode(None))
    except av.FFmpegError as error:
        raise OSError(error.errno, error.strerror) from error
