"""Decoding with FFmpeg, through PyAV."""

import contextlib
from collections.abc import Generator, Iterator
from pathlib import Path
from typing import Any

import av
import numpy as np

from ..speakers import MASK_TAG, Layout, layout_of
from .decoder import CUT_SHORT, HOLES, Block, Blocks, DecodeError, Decoder, Notify, Track
from .gapless import MOST_PADDING, stated_span, without_padding
from .holes import silence, with_holes
from .tracks import described, open_track

_SUBTYPES = {"mp3float": "MPEG_LAYER_III", "opus": "OPUS", "vorbis": "VORBIS", "aac": "AAC"}
_SAMPLE_SUBTYPES = {"u8": "PCM_U8", "s16": "PCM_16", "s32": "PCM_24", "flt": "FLOAT", "dbl": "DOUBLE"}
_MOST_BAD_PACKETS = 1000  # in a row
_DAMAGED = "is damaged; parts of it could not be decoded"
_RUN_UP_S = 1.0
_SLACK_S = 0.1  # lossy files count their padding in different ways
_LONGEST_LEAD_S = 3600
_VORBIS_DOUBT = 2048  # frames. Without decoding, FFmpeg misjudges a packet where the block size changes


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


def _subtype(codec: Any, sample_format: str) -> str:
    if codec.name == "flac" and len(info := codec.extradata or b"") >= 14:
        bits = (int.from_bytes(info[12:14]) >> 4 & 31) + 1  # from STREAMINFO
        return "PCM_S8" if bits <= 8 else f"PCM_{-(-bits // 8) * 8}"
    if codec.name == "alac":
        return "ALAC_16" if sample_format == "s16" else "ALAC_24"
    lossy = sample_format == "flt" and not codec.codec.lossless
    return _SUBTYPES.get(codec.name, "LOSSY" if lossy else _SAMPLE_SUBTYPES.get(sample_format, "PCM_32"))


def _layout(container: Any, stream: Any, names: list[str]) -> Layout:
    coding, layout = stream.codec_context.name, layout_of(names)
    for key, text in (*container.metadata.items(), *stream.metadata.items()):
        if coding == "flac" and key.lower() == MASK_TAG:  # FFmpeg follows it only in some files
            with contextlib.suppress(ValueError):
                return Layout(int(text, 16) % 2**32)
    return Layout(0) if coding == "opus" and layout.speakers is None else layout


def _frames(container: Any, stream: Any, notify: Notify, packet_times: list[int | None]) -> Iterator[Any]:
    """The first packet's timestamp is added to `packet_times`."""
    bad = 0
    try:
        for packet in container.demux(stream):
            if not packet_times:
                packet_times.append(packet.pts)
            try:
                frames = packet.decode()
            except av.FFmpegError as error:
                if (bad := bad + 1) > _MOST_BAD_PACKETS or isinstance(error, MemoryError):
                    raise
                continue
            if bad and frames:  # at the very end, it is a tag or a cut, which the length shows
                notify(_DAMAGED)
                bad = 0
            yield from frames
    except av.error.PatchWelcomeError as error:  # how it stops at the next link of a chained Ogg file
        raise DecodeError("its sample rate changes midway, or its format does; split it there") from error
    except MemoryError:
        raise
    except av.FFmpegError:
        notify("is damaged or cut short; using what comes before the damage")


def holes_in(path: Path, sample_rate: int, notify: Notify) -> Generator[tuple[int, int], None, None]:
    """For another decoder, packet by packet: (frames that it will have given, frames missing there)."""
    with contextlib.suppress(DecodeError), open_track(path) as (container, stream):
        tick, start, missing = float(stream.time_base * sample_rate), max(0, stream.start_time or 0), 0
        packets = (
            (place := round((packet.pts - start) * tick), round(packet.duration * tick), place)
            for packet in container.demux(stream)
            if packet.pts is not None and packet.duration
        )
        doubt = _VORBIS_DOUBT * (stream.codec_context.name == "vorbis")
        for hole, first in with_holes(packets, sample_rate, tick, notify, doubt):
            if hole:
                notify(HOLES)
            missing += hole
            yield first - missing, hole


class FfmpegDecoder(Decoder):
    def __init__(self, path: Path, length_is_stated: bool = True, track: Track = None) -> None:
        self._path, self._track = path, track
        with open_track(path, track) as (container, stream):
            packet_times: list[int | None] = []
            first = next(_frames(container, stream, lambda _: None, packet_times), None)
            known = first or stream.codec_context  # a header can be wrong, but may be all that there is
            if not (known.sample_rate and known.layout.nb_channels and known.format):
                raise DecodeError("it holds no sound that can be decoded")
            self.sample_rate, self.channels = int(known.sample_rate), int(known.layout.nb_channels)
            self.subtype = _subtype(stream.codec_context, known.format.packed.name)
            layout = _layout(container, stream, [channel.name for channel in known.layout.channels])
            self.speakers, self._order = layout.speakers, layout.order
            if (count := len(container.streams.audio)) > 1:
                self.choice = f"has {count} audio tracks; using number {described(container, stream)}"
            self._lossless = self.subtype.startswith(("PCM", "ALAC"))
            self._frames_a_tick = float(stream.time_base * self.sample_rate)
            stated = stream.duration and length_is_stated and container.format.name not in ("aac", "ac3", "eac3", "dts")
            self.frames = round(stream.duration * self._frames_a_tick) if stated else None
            self._is_padded = "mp4" in container.format.name and not stream.codec_context.codec.lossless
            self._first_pts: int | None = first and first.pts
            self._lead = 0  # where the first decoded frame belongs
            self._codec_options: dict[str, str] = {}
            if self._first_pts is not None:
                self._find_start(container, stream, first, packet_times[0] or 0)

    def _find_start(self, container: Any, stream: Any, first: Any, packet_pts: int) -> None:
        skipped = round((first.pts - packet_pts) * self._frames_a_tick)
        span = stated_span(self._path, container, stream, first, packet_pts)
        if span and abs(span.frames - (self.frames or span.frames)) <= 2 * MOST_PADDING:
            self._lead, self.frames, self._is_padded = -span.priming, span.frames, True
            self._first_pts, self._codec_options = packet_pts, {"flags2": "+skip_manual"}  # FFmpeg drops nothing
        elif container.start_time is not None:  # sound that starts after the picture does
            late_s = packet_pts * self._frames_a_tick / self.sample_rate - container.start_time / av.time_base
            if _SLACK_S < late_s < _LONGEST_LEAD_S:
                self._lead = round(late_s * self.sample_rate) + skipped
                self.frames = self.frames and self.frames + self._lead - skipped

    def pieces(self, start: int, notify: Notify) -> Blocks:
        with contextlib.closing(self._pieces(start, notify)) as pieces:
            yield from without_padding(pieces, self.frames - start) if self._is_padded and self.frames else pieces

    def _seek(self, container: Any, stream: Any, start: int) -> bool:
        """To before `start`, if the timestamps are fine enough to tell where that has landed."""
        ahead = start - self._lead - _RUN_UP_S * self.sample_rate
        if self._first_pts is not None and self._frames_a_tick <= 1 and ahead > 0:
            with contextlib.suppress(av.FFmpegError):
                container.seek(self._first_pts + int(ahead / self._frames_a_tick), stream=stream)
                return True
        return False

    def _pieces(self, start: int, notify: Notify) -> Blocks:
        with open_track(self._path, self._track) as (container, stream):
            stream.codec_context.options = dict(self._codec_options)
            position = None if self._seek(container, stream, start) else self._lead
            frames = _frames(container, stream, notify if position is not None else lambda _: None, [])
            timed = ((self._place(frame), frame.samples, frame) for frame in frames)
            yield from silence(self._lead - start, self.channels)
            packers: dict[str, Any] = {}
            for hole, frame in with_holes(timed, self.sample_rate, self._frames_a_tick, notify):
                if position is None:
                    position = self._place(frame) or 0
                    yield from silence(position - start, self.channels)  # the seek has landed past a hole
                self._check_unchanged(frame, position)
                if hole:
                    notify(_DAMAGED if container.format.name == "flac" else HOLES)
                    yield from silence(min(hole, position + hole - start), self.channels)
                    position += hole
                if frame.format.is_planar:
                    if frame.format.name not in packers:
                        packers[frame.format.name] = av.AudioResampler(frame.format.packed)
                    (frame,) = packers[frame.format.name].resample(frame)
                piece = _samples(frame)[max(0, start - position) :]
                position += frame.samples
                yield piece[:, self._order] if self._order else piece
        slack = 0 if self._lossless else _SLACK_S * self.sample_rate
        if self.frames is not None and position is not None and position < self.frames - slack:
            notify(CUT_SHORT)

    def _place(self, frame: Any) -> int | None:
        if frame.pts is None or self._first_pts is None:
            return None
        return self._lead + round(float((frame.pts - self._first_pts) * self._frames_a_tick))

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
