"""Where the sound lies between a lossy encoder's priming and its padding, in the cases that FFmpeg leaves."""

import re
import struct
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..containers.chunks import read_chunks
from .decoder import Block, Blocks

MOST_PADDING = 8192  # frames. If more follows the stated end, that figure was wrong
_AAC_FRAMES = 1024  # a packet
_MP3_DECODER_DELAY = 529
_LEAST_MP3_ENCODER_DELAY = 528
_ITUNSMPB = re.compile(r"\s*[0-9a-f]+ +([0-9a-f]{1,8}) +([0-9a-f]{1,8}) +([0-9a-f]{1,16})\b", re.IGNORECASE)


@dataclass(frozen=True)
class Span:
    priming: int
    frames: int
    padding: int = 0


def _from_itunes(container: Any) -> Span | None:
    for key, text in container.metadata.items():
        if "itunsmpb" in key.lower() and (figures := _ITUNSMPB.match(text)):
            return Span(int(figures[1], 16), int(figures[3], 16), int(figures[2], 16))
    return None


def stated_span(path: Path, container: Any, stream: Any, first_frame: Any, packet_pts: int) -> Span | None:
    """From the start of the first packet. A tag that disagrees with the stream was copied from another file."""
    name, span = container.format.name, _from_itunes(container)
    frames_a_tick = float(stream.time_base * first_frame.sample_rate)
    skipped = round((first_frame.pts - packet_pts) * frames_a_tick)
    if name == "caf" and len(table := read_chunks(path).first(b"pakt")) >= 20:
        frames, priming = struct.unpack_from(">qi", table, 8)
        span = Span(priming, frames)
    elif span and name == "mp3" and skipped in (0, span.priming):  # or else it has LAME's figures
        # iTunes counts only the encoder's delay. A figure with room for the decoder's too includes it.
        lacks_delay = span.priming < _LEAST_MP3_ENCODER_DELAY + _MP3_DECODER_DELAY
        span = Span(span.priming + _MP3_DECODER_DELAY * lacks_delay, span.frames)
    elif span and "mp4" in name:
        adds_up = span.priming + span.frames + span.padding == _AAC_FRAMES * stream.frames
        if packet_pts < 0 and span.priming != -packet_pts and not adds_up:  # the edit list says otherwise
            span = Span(-packet_pts, stream.duration or 0)
        scale = 2 if frames_a_tick == 2 else 1  # HE-AAC may count at the rate of its core
        span = Span(scale * span.priming, scale * span.frames)
    else:
        return None
    return span if span.frames > 0 and 0 <= span.priming <= MOST_PADDING else None


def without_padding(pieces: Blocks, frames: int) -> Blocks:
    """The first `frames`, or all if far more follow."""
    beyond: list[Block] = []
    for piece in pieces:
        inside = max(0, frames)
        yield piece[:inside]
        if (frames := frames - len(piece)) < 0:
            beyond.append(piece[inside:])
        if frames < -MOST_PADDING:
            yield from beyond
            yield from pieces
