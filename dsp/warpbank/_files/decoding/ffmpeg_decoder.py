"""Decoding with FFmpeg, through PyAV."""

import contextlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import av
import numpy as np

from ..speakers import mask_of
from .decoder import CUT_SHORT, Block, Blocks, DecodeError, Decoder, Notify

_SUBTYPES = {"mp3float": "MPEG_LAYER_III", "opus": "OPUS", "vorbis": "VORBIS", "aac": "AAC"}
_SAMPLE_SUBTYPES = {"u8": "PCM_U8", "s16": "PCM_16", "s32": "PCM_24", "flt": "FLOAT", "dbl": "DOUBLE"}
_MOST_BAD_PACKETS = 1000  # in a row
_LONGEST_GAP = 2**20  # frames of damage that are filled with silence, to keep the timing
_DAMAGED = "is damaged; parts of it could not be decoded"
_RUN_UP_S = 1.0
_SLACK_S = 0.1  # lossy files count their padding in different ways
# Tags need not be UTF-8. PyAV 19 always escapes what is not, and has dropped the argument.
_ANY_TEXT: dict[str, Any] = {"metadata_errors": "surrogateescape"} if int(av.__version__.split(".")[0]) < 19 else {}


def _samples(frame: Any) -> Block:
    """Of a frame whose channels are interleaved."""
    kind = np.dtype({"u8": "u1", "s16": "i2", "s32": "i4", "s64": "i8", "flt": "f4", "dbl": "f8"}[frame.format.name])
    channels = frame.layout.nb_channels
    raw = np.frombuffer(frame.planes[0], kind, frame.samples * channels).reshape(-1, channels)
    with np.errstate(over="ignore", invalid="ignore"):
        samples = raw.astype(np.float32)
    if kind.kind != "f":
        samples *= 2.0 ** (1 - 8 * kind.itemsize)
    return samples - 1 if kind.kind == "u" else samples


class FfmpegDecoder(Decoder):
    def __init__(self, path: Path, length_is_stated: bool = True) -> None:
        self._path = path
        with self._open() as (container, stream):
            first = next(self._frames(container, stream, lambda _: None), None)
            known = first or stream.codec_context  # a header can be wrong, but may be all that there is
            if not (known.sample_rate and known.layout.nb_channels and known.format):
                raise DecodeError("it holds no sound that can be decoded")
            self.sample_rate, self.channels = int(known.sample_rate), int(known.layout.nb_channels)
            self._first_pts: Any = first and first.pts
            self.subtype = self._subtype(stream.codec_context, known.format.packed.name)
            self.speakers = mask_of(channel.name for channel in known.layout.channels) if self.channels > 2 else None
            self._lossless = self.subtype.startswith("PCM")
            stated = stream.duration and length_is_stated and container.format.name not in ("aac", "ac3", "eac3", "dts")
            self.frames = round(stream.duration * stream.time_base * self.sample_rate) if stated else None
            self._seeks = self._first_pts is not None and stream.time_base * self.sample_rate <= 1
            self._numbers_frames = self._seeks and container.format.name == "flac"
            self._frames_a_tick = stream.time_base * self.sample_rate
            self._trims = self.subtype == "AAC" and "mp4" in container.format.name

    @staticmethod
    def _subtype(codec: Any, sample_format: str) -> str:
        if codec.name == "flac" and len(info := codec.extradata or b"") >= 14:
            bits = (int.from_bytes(info[12:14]) >> 4 & 31) + 1  # from STREAMINFO
            return "PCM_S8" if bits <= 8 else f"PCM_{-(-bits // 8) * 8}"
        lossy = sample_format == "flt" and not codec.codec.lossless
        return _SUBTYPES.get(codec.name, "LOSSY" if lossy else _SAMPLE_SUBTYPES.get(sample_format, "PCM_32"))

    @contextlib.contextmanager
    def _open(self) -> Iterator[tuple[Any, Any]]:
        try:
            # A name is never an address, and a playlist must not reach the network.
            with av.open(
                f"file:{self._path}", container_options={"protocol_whitelist": "file"}, **_ANY_TEXT
            ) as container:
                if not container.streams.audio or container.streams.audio[0].codec_context is None:
                    raise DecodeError("it holds no sound that can be decoded")
                yield container, container.streams.audio[0]
        except av.FFmpegError as error:
            raise DecodeError(str(error.strerror)) from error

    def _frames(self, container: Any, stream: Any, notify: Notify) -> Iterator[Any]:
        bad = 0
        try:
            for packet in container.demux(stream):
                try:
                    frames = packet.decode()
                except av.FFmpegError:
                    if (bad := bad + 1) > _MOST_BAD_PACKETS:
                        raise
                    continue
                if bad and frames:  # at the very end, it is a tag or a cut, which the length shows
                    notify(_DAMAGED)
                    bad = 0
                yield from frames
        except av.error.PatchWelcomeError as error:  # how it stops at the next link of a chained Ogg file
            raise DecodeError("its sample rate changes midway, or its format does; split it there") from error
        except av.FFmpegError:
            notify("is damaged or cut short; using what comes before the damage")

    def pieces(self, start: int, notify: Notify) -> Blocks:
        with self._open() as (container, stream):
            position: int | None = 0
            if self._seeks and (seconds := start / self.sample_rate - _RUN_UP_S) > 0:
                with contextlib.suppress(av.FFmpegError):
                    container.seek(self._first_pts + int(seconds / stream.time_base), stream=stream)
                    position = None
            packers: dict[str, Any] = {}
            for frame in self._frames(container, stream, notify if position == 0 else lambda _: None):
                if position is None:
                    position = self._place(frame)
                self._check_unchanged(frame, position)
                if self._numbers_frames and 0 < (gap := self._place(frame) - position) < _LONGEST_GAP:
                    notify(_DAMAGED)
                    yield np.zeros((gap, self.channels), np.float32)[max(0, start - position) :]
                    position += gap
                if frame.format.is_planar:
                    if frame.format.name not in packers:
                        packers[frame.format.name] = av.AudioResampler(frame.format.packed)
                    (frame,) = packers[frame.format.name].resample(frame)
                stop = max(0, self.frames - position) if self._trims and self.frames else None
                piece = _samples(frame)[max(0, start - position) : stop]
                position += frame.samples
                yield piece
        slack = 0 if self._lossless else _SLACK_S * self.sample_rate
        if self.frames is not None and position is not None and position < self.frames - slack:
            notify(CUT_SHORT)

    def _place(self, frame: Any) -> int:
        return round(float(((frame.pts or 0) - self._first_pts) * self._frames_a_tick))

    def _check_unchanged(self, frame: Any, position: int) -> None:
        for what, old, new in (
            ("sample rate", self.sample_rate, frame.sample_rate),
            ("channel count", self.channels, frame.layout.nb_channels),
        ):
            if new != old:
                raise DecodeError(
                    f"its {what} changes from {old} to {new} at {position / self.sample_rate:.1f} s; "
                    f"split it there, or convert it to one {what} with ffmpeg"
                )
