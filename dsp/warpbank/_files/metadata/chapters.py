"""Chapters, as ID3 frames and as Vorbis comments. FFmpeg reads and writes those of the other formats."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

from mutagen import id3

from .markers import Marker

CHAPTER_FRAMES = ("CHAP", "CTOC")
_COMMENT = re.compile(r"(chapter\d+)(\w*)")
_CLOCK = re.compile(r"\s*(\d{1,5}):(\d{1,2}):(\d{1,2}(?:\.\d+)?)\s*")
_MOST_IN_A_TABLE = 255
ID3_HEAD_BYTES = 10  # of a tag, and of a frame


@dataclass
class Chapters:
    starts: list[Marker] = field(default_factory=list)
    # As they were found, since these can hold more than a time and a title.
    id3_frames: list[Any] = field(default_factory=list)
    comments: dict[str, list[str]] = field(default_factory=dict)
    has_extras: bool = False

    def take_id3(self, frames: Iterable[Any]) -> None:
        self.id3_frames = list(frames)
        for frame in self.id3_frames:
            if frame.FrameID == "CHAP":
                title = str(frame.sub_frames.get("TIT2", ""))
                self.starts.append(Marker(frame.start_time / 1000, title, frame.end_time / 1000))
                self.has_extras |= any(name != "TIT2" for name in frame.sub_frames)
        self.starts.sort(key=lambda marker: marker.start_s)

    def take_comments(self, text: dict[str, list[str]]) -> None:
        """Moves them out of `text`."""
        clocks = {key: _CLOCK.fullmatch(values[0]) for key, values in text.items() if _COMMENT.fullmatch(key)}
        for key in clocks:
            if (parts := _COMMENT.fullmatch(key)) and clocks.get(parts[1]):
                self.comments[key] = text.pop(key)
                self.has_extras |= parts[2] not in ("", "name")
        for key, clock in clocks.items():
            if clock and key in self.comments and key[-1].isdigit():
                seconds = 3600 * int(clock[1]) + 60 * int(clock[2]) + float(clock[3])
                self.starts.append(Marker(seconds, self.comments.get(f"{key}name", [""])[0]))
        self.starts.sort(key=lambda marker: marker.start_s)

    def spans(self, length_s: float) -> list[tuple[float, float, str]]:
        """Start, end and title. Without an end of its own, a chapter lasts until the next."""
        ends = [*(marker.start_s for marker in self.starts[1:]), length_s]
        return [
            (marker.start_s, max(marker.start_s, marker.end_s or end), marker.title)
            for marker, end in zip(self.starts, ends, strict=False)
        ]

    def as_id3(self, length_s: float) -> list[Any]:
        if self.id3_frames or not self.starts:
            return self.id3_frames
        frames = []
        for number, (start_s, end_s, title) in enumerate(self.spans(length_s)):
            start, end = (min(round(1000 * seconds), 2**32 - 1) for seconds in (start_s, end_s))
            named = [id3.TIT2(id3.Encoding.UTF8, title)] * bool(title)
            frames.append(id3.CHAP(f"ch{number}", start, end, sub_frames=named))
        names = [frame.element_id for frame in frames]
        while len(names) > _MOST_IN_A_TABLE:  # tables of tables
            groups = [names[first : first + _MOST_IN_A_TABLE] for first in range(0, len(names), _MOST_IN_A_TABLE)]
            names = [f"toc-{group[0]}" for group in groups]
            frames += [id3.CTOC(name, id3.CTOCFlags.ORDERED, group) for name, group in zip(names, groups, strict=True)]
        return [*frames, id3.CTOC("toc", id3.CTOCFlags.ORDERED | id3.CTOCFlags.TOP_LEVEL, names)]

    def as_comments(self) -> dict[str, list[str]]:
        if self.comments:
            return {key.upper(): values for key, values in self.comments.items()}
        comments = {}
        for number, marker in enumerate(self.starts):
            minutes, milliseconds = divmod(round(1000 * marker.start_s), 60_000)
            comments[f"CHAPTER{number:03}"] = [f"{minutes // 60:02}:{minutes % 60:02}:{milliseconds / 1000:06.3f}"]
            if marker.title:
                comments[f"CHAPTER{number:03}NAME"] = [marker.title]
        return comments


def in_time_order(tag: bytes) -> bytes:
    """Of a saved ID3v2.4 tag. mutagen sorts frames by their size, and players list chapters as they are stored."""
    frames, at = [], ID3_HEAD_BYTES
    while tag[at : at + 4].isalnum():
        end = at + ID3_HEAD_BYTES + sum(byte << 7 * place for place, byte in enumerate(tag[at + 7 : at + 3 : -1]))
        frames.append(tag[at:end])
        at = end

    def start(frame: bytes) -> bytes:
        return frame[ID3_HEAD_BYTES:].partition(b"\0")[2][:4] if frame.startswith(b"CHAP") else b""

    return tag[:ID3_HEAD_BYTES] + b"".join(sorted(frames, key=start)) + tag[at:]
