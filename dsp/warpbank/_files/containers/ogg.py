"""What the first and last pages of an Ogg file say."""

import io
from dataclasses import dataclass
from pathlib import Path

_HEAD_BYTES = 27
_LONGEST_PAGE = 65_307
_FIRST, _LAST = 2, 4  # flags of a page


@dataclass(frozen=True)
class OggEnds:
    has_several_streams: bool  # side by side, or one after another
    is_chained: bool  # one after another, each with tags of its own
    ends_well: bool  # its last page is whole, and marked as the last
    opus_family: int | None  # the channel mapping family of RFC 7845


def _split(raw: bytes) -> tuple[bytes, bytes, bytes] | None:
    """The head and the body of the page that `raw` starts with, and what follows. None unless it is whole."""
    if len(raw) < _HEAD_BYTES or not raw.startswith(b"OggS"):
        return None
    body = _HEAD_BYTES + raw[_HEAD_BYTES - 1]
    end = body + sum(raw[_HEAD_BYTES:body])
    return (raw[:_HEAD_BYTES], raw[body:end], raw[end:]) if len(raw) >= end else None


def read_ends(path: Path) -> OggEnds:
    with path.open("rb") as file:
        rest = file.read(_LONGEST_PAGE)
        file.seek(max(0, file.seek(0, io.SEEK_END) - 2 * _LONGEST_PAGE))
        tail = file.read()
    first_packets = {}
    while (page := _split(rest)) and page[0][5] & _FIRST:
        head, body, rest = page
        first_packets[head[14:18]] = body
    last = tail[tail.rfind(b"OggS\0") :]
    is_chained = len(last) >= _HEAD_BYTES and last[14:18] not in first_packets
    families = (body[18] for body in first_packets.values() if body.startswith(b"OpusHead") and len(body) > 18)
    ends_well = _split(last) is not None and bool(last[5] & _LAST)
    return OggEnds(is_chained or len(first_packets) > 1, is_chained, ends_well, next(families, None))


def is_chained(path: Path) -> bool:
    """False for a file that is not Ogg."""
    with path.open("rb") as file:
        return file.read(4) == b"OggS" and read_ends(path).is_chained
