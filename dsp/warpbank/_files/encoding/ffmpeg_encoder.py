"""Encoding with FFmpeg what libsndfile cannot: MP4, FLAC in Ogg, surround Opus, and MP3 or Opus at a bit rate."""

import contextlib
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from pathlib import Path
from typing import Any

import av
import numpy as np

from ..containers import lame
from ..formats import BITS, Format
from ..speakers import LFE, USUAL_MASKS
from .bit_rates import constant_mp3_rate, default_bit_rate
from .quantiser import Coded

_MUXERS = {"MP4": "ipod", "OGG": "ogg", "FLAC": "flac", "MP3": "mp3"}
_LOSSY_CODECS = {"AAC": "aac", "OPUS": "libopus", "MPEG_LAYER_III": "libmp3lame"}


def _opus_family(channels: int, speakers: int | None, has_real_lfe: bool) -> str:
    if channels <= 2:
        return "0"
    if not speakers:
        return "255"
    # -1 is family 1 with no channel cut down to its bass. FFmpeg scrambles 5 and 7 channels in it.
    return "-1" if speakers & LFE and not has_real_lfe and channels != 7 else "1"


def _add_stream(container: Any, form: Format, rate: int, channels: int, speakers: int | None, real_lfe: bool) -> Any:
    layout = f"{channels}C" if channels > 2 and not speakers else hex(speakers or USUAL_MASKS[channels])
    name = _LOSSY_CODECS.get(form.subtype, "alac" if form.subtype.startswith("ALAC") else "flac")
    stream = container.add_stream(name, rate, layout=layout)
    codec = stream.codec_context
    if form.subtype in BITS:
        codec.format = ("s16" if BITS[form.subtype] <= 16 else "s32") + "p" * (name == "alac")
        return stream
    bit_rate = form.bit_rate or default_bit_rate(form.subtype, rate, channels)
    codec.format, codec.bit_rate = "flt" if name == "libopus" else "fltp", bit_rate
    if name == "libopus":  # unconstrained, it strays from the rate by a third
        variable = "constrained" if form.bit_rate else "on"
        codec.options = {"mapping_family": _opus_family(channels, speakers, real_lfe), "vbr": variable}
    elif name == "libmp3lame":
        constant = constant_mp3_rate(bit_rate, rate)
        codec.bit_rate, codec.options = constant or bit_rate, {"abr": "0" if constant else "1"}
    return stream


def _set_chapters(container: Any, chapters: Sequence[tuple[float, float, str]], sample_rate: int) -> None:
    """Each lasts until the next: the track that holds them has no gaps."""
    edges = [round(seconds * sample_rate) for seconds in (*(start for start, _, _ in chapters), chapters[-1][1])]
    tick = Fraction(1, sample_rate)
    container.set_chapters(
        [
            {"id": number, "start": start, "end": max(end, start + 1), "time_base": tick, "metadata": {"title": title}}
            for number, (start, end, (_, _, title)) in enumerate(zip(edges, edges[1:], chapters, strict=False))
        ]
    )


@contextlib.contextmanager
def ffmpeg_encoder(
    path: Path,
    form: Format,
    sample_rate: int,
    channels: int,
    *,
    speakers: int | None = None,
    has_real_lfe: bool = False,
    chapters: Sequence[tuple[float, float, str]] = (),
) -> Iterator[Callable[[Coded], None]]:
    """`speakers` is a layout that the coding has. `chapters` are starts and ends in seconds, and titles."""
    position, options = 0, {}
    if form.container == "MP4":  # with a time scale in which the length is exact
        options = {"movie_timescale": str(sample_rate), "brand": "M4B " if form.is_book else "M4A "}
    elif form.container == "MP3":
        options = {"id3v2_version": "0"}

    def write(block: Coded) -> None:
        nonlocal position
        interleaved: Any = np.ascontiguousarray(block).reshape(1, -1)
        frame = av.AudioFrame.from_ndarray(interleaved, "s32" if form.subtype in BITS else "flt", layout)
        frame.sample_rate, frame.pts = sample_rate, position
        position += len(block)
        container.mux(stream.encode(frame))

    try:
        with av.open(f"file:{path}", "w", _MUXERS[form.container], container_options=options) as container:
            stream = _add_stream(container, form, sample_rate, channels, speakers, has_real_lfe)
            layout = stream.codec_context.layout.name
            if chapters:
                _set_chapters(container, chapters, sample_rate)
            container.start_encoding()
            yield write
            container.mux(stream.encode(None))
    except MemoryError:  # PyAV's is an FFmpegError too
        raise
    except av.FFmpegError as error:
        raise OSError(error.errno, error.strerror) from error
    if form.container == "MP3":
        lame.state_length(path, position, sample_rate)
