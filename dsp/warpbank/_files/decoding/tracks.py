"""Opening a file with FFmpeg, through PyAV, and choosing one of its audio tracks."""

import contextlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import av
from av.stream import Disposition

from ..speakers import Layout, layout_of
from .decoder import DecodeError, NoSoundError, Track, TrackError

# Tags need not be UTF-8. PyAV 19 always escapes what is not, and has dropped the argument.
_ANY_TEXT: dict[str, Any] = {"metadata_errors": "surrogateescape"} if int(av.__version__.split(".")[0]) < 19 else {}
_WAVEFORM_CODINGS = ("pcm", "adpcm", "gsm")  # lossy, but their bit rate says nothing of another coding's


def described(container: Any, stream: Any) -> str:
    """Its number among the audio tracks, from 1, with its language and title."""
    number = [other.index for other in container.streams.audio].index(stream.index) + 1
    labels = [label for label in (stream.language, stream.metadata.get("title")) if label and label != "und"]
    return f"{number} ({', '.join(labels)})" if labels else str(number)


def _chosen(container: Any, track: Track) -> Any:
    streams = list(container.streams.audio)
    if not streams:
        raise NoSoundError("it has no audio track; name a file with sound")
    if isinstance(track, int):
        matching = streams[track - 1 : track]
    else:
        matching = [stream for stream in streams if track is None or (stream.language or "").lower() == track.lower()]
    if not matching:
        choices = ", ".join(described(container, stream) for stream in streams)
        raise TrackError(f"it has no audio track {track!r}; choose from: {choices}")
    return next((stream for stream in matching if stream.disposition & Disposition.default), matching[0])


@contextlib.contextmanager
def open_track(path: Path, track: Track = None) -> Iterator[tuple[Any, Any]]:
    """The container and the stream. Without a `track`, it is the one that a player would take."""
    try:
        # A name is never an address, and a playlist must not reach the network.
        with av.open(f"file:{path}", container_options={"protocol_whitelist": "file"}, **_ANY_TEXT) as container:
            stream = _chosen(container, track)
            if stream.codec_context is None:
                raise DecodeError("it holds no sound that can be decoded")
            yield container, stream
    except MemoryError:  # PyAV's is an FFmpegError too
        raise
    except av.FFmpegError as error:
        raise DecodeError(str(error.strerror)) from error


def stated_layout(path: Path) -> Layout:
    """What the header says, which libsndfile does not pass on."""
    with contextlib.suppress(DecodeError), open_track(path) as (_, stream):
        return layout_of([channel.name for channel in stream.codec_context.layout.channels])
    return Layout(None)


def lossy_bit_rate(path: Path, track: Track) -> float | None:
    """In bit/s, without tags and framing. None if the coding is lossless."""
    with contextlib.suppress(DecodeError), open_track(path, track) as (container, stream):
        context = stream.codec_context
        if context.codec.lossless or context.name.startswith(_WAVEFORM_CODINGS):
            return None
        if context.name == "vorbis" and context.bit_rate:  # the nominal rate, which is how its encoder is set
            return float(context.bit_rate)
        size = ticks = 0
        with contextlib.suppress(av.FFmpegError):
            for packet in container.demux(stream):
                if packet.duration:
                    size, ticks = size + packet.size, ticks + packet.duration
        return 8 * size / float(ticks * stream.time_base) if ticks else context.bit_rate or None
    return None
