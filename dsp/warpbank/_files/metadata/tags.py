"""Tags and cover art, translated between ID3, Vorbis comments, MP4 atoms, APE, RIFF INFO and CAF.

The common form is that of Vorbis comments. Within one family, what has no common form is copied as it is.
"""

import base64
import io
import re
import struct
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

from mutagen import apev2, flac, id3, mp4

from ..containers import riff
from .tag_names import FROM_ID3, FROM_INFO, FROM_MP4, NAMES, Names, common_name, is_stale, legacy_text

_FREEFORM = "----:com.apple.iTunes:"
_PICTURE = "metadata_block_picture"
_FRONT_COVER = 3
_NUMBERED_ATOMS = ("trkn", "disk", "tmpo", "cpil")
_PAIR = re.compile(r"\s*(\d{1,4})(?:\s*/\s*(\d{1,4}))?\s*")


@dataclass
class Tags:
    text: dict[str, list[str]] = field(default_factory=dict)
    pictures: list[Any] = field(default_factory=list)  # as FLAC's
    id3_frames: list[Any] = field(default_factory=list)
    mp4_atoms: dict[str, Any] = field(default_factory=dict)
    # Where no common form was found: the name of each such tag, and its family.
    untranslated: dict[str, str] = field(default_factory=dict)
    _in_id3: set[str] = field(default_factory=set)  # keys of `text` that `id3_frames` hold too

    def __bool__(self) -> bool:
        return bool(self.text or self.pictures or self.untranslated)

    def add(self, key: str, values: Iterable[Any], merge: bool = False) -> None:
        """Unless `merge`, a key that is known already keeps its values: files repeat them in older forms."""
        if (texts := [str(value) for value in values if str(value)]) and not is_stale(key):
            known = self.text.setdefault(key.lower(), texts)
            known += [text for text in texts if merge and text not in known]

    def add_picture(self, data: bytes, mime: str = "", kind: int = _FRONT_COVER, description: str = "") -> None:
        picture = flac.Picture()
        picture.data, picture.type, picture.desc = data, kind, description
        picture.mime = mime or ("image/png" if data.startswith(b"\x89PNG") else "image/jpeg")
        self.pictures.append(picture)

    def take_id3(self, frames: Iterable[Any]) -> None:
        self.id3_frames = [frame for frame in frames if not is_stale(frame.HashKey.removeprefix("TXXX:"))]
        for frame in self.id3_frames:
            is_named = frame.FrameID in ("TXXX", "COMM") and frame.desc not in ("", "ID3v1 Comment")
            if frame.FrameID == "APIC":
                self.add_picture(frame.data, frame.mime, int(frame.type), frame.desc)
            elif key := frame.desc if is_named else FROM_ID3.get(frame.FrameID):
                self.add(key, [frame.text] if frame.FrameID == "USLT" else frame.text, merge=True)
                self._in_id3.add(key.lower())
            else:
                self.untranslated[frame.FrameID] = "id3"

    def take_mp4(self, atoms: Any) -> None:
        self.mp4_atoms = {name: values for name, values in atoms.items() if not is_stale(name)}
        for name, values in self.mp4_atoms.items():
            if name == "covr":
                for cover in values:
                    self.add_picture(bytes(cover))
            elif name in ("trkn", "disk"):
                self.add(FROM_MP4[name], [f"{number}/{total}" if total else number for number, total in values])
            elif name.startswith("----:"):
                self.add(name.split(":", 2)[-1], [bytes(value).decode(errors="replace") for value in values])
            elif name in FROM_MP4:
                self.add(FROM_MP4[name], [int(values)] if isinstance(values, bool) else values)
            else:
                self.untranslated[name] = "mp4"

    def take_comments(self, comments: Iterable[tuple[str, str]]) -> None:
        for key, value in comments:
            if key.lower() == _PICTURE:
                self.pictures.append(flac.Picture(base64.b64decode(value)))
            else:
                self.add(key, [value], merge=True)

    def take_ape(self, items: Any) -> None:
        for key, value in items.items():
            if value.kind != apev2.BINARY:
                self.add(common_name(key), str(value).split("\0"))
            elif key.lower().startswith("cover art"):  # a file name comes first
                self.add_picture(bytes(value).partition(b"\0")[2])
            else:
                self.untranslated[key] = "ape"

    def take_info(self, body: bytes, order: str) -> None:
        for name, raw in riff.read_chunks(io.BytesIO(body[4:]), order):
            self.add(FROM_INFO.get(name, name.decode()), [legacy_text(raw)])

    def take_caf(self, body: bytes) -> None:
        strings = [legacy_text(raw) for raw in body[4:].split(b"\0")]
        for key, value in zip(strings[::2], strings[1::2], strict=False):
            self.add(common_name(key), [value], merge=True)

    def lost_in(self, family: str) -> list[str]:
        """`family` is "id3", "mp4", "vorbis" or "caf"."""
        names = [name for name, home in self.untranslated.items() if home != family]
        return [f"tags {' '.join(names)}"] * bool(names) + ["cover art"] * (family == "caf" and bool(self.pictures))

    def as_id3(self, more: Iterable[Any] = ()) -> Any:
        frames = id3.ID3()
        for frame in (*self.id3_frames, *more):
            frames.add(frame)
        for key, values in self.text.items():
            if key not in self._in_id3:
                frames.add(_id3_frame(key, values))
        for picture in self.pictures * (not frames.getall("APIC")):
            description = picture.desc
            while f"APIC:{description}" in frames:  # it is what tells pictures apart
                description += " "
            frames.add(id3.APIC(id3.Encoding.UTF8, picture.mime, picture.type, description, picture.data))
        return frames

    def as_mp4(self) -> dict[str, Any]:
        if self.mp4_atoms:
            return self.mp4_atoms
        atoms = dict(_mp4_atom(key, values) for key, values in self.text.items())
        if self.pictures:
            png, jpeg = mp4.MP4Cover.FORMAT_PNG, mp4.MP4Cover.FORMAT_JPEG
            atoms["covr"] = [mp4.MP4Cover(art.data, png if "png" in art.mime else jpeg) for art in self.pictures]
        return atoms

    def as_comments(self, with_pictures: bool) -> dict[str, list[str]]:
        comments = {re.sub(r"[^ -<>-}]", "_", key.upper()): values for key, values in self.text.items()}
        if with_pictures and self.pictures:
            comments[_PICTURE.upper()] = [base64.b64encode(art.write()).decode() for art in self.pictures]
        return comments

    def as_info(self) -> list[riff.Chunk]:
        items = [(NAMES.get(key, Names()).info, "; ".join(values).encode()) for key, values in self.text.items()]
        info = b"".join(riff.packed(name, text + b"\0") for name, text in items if name)
        return [(b"LIST", b"INFO" + info)] * bool(info)

    def as_caf(self) -> list[riff.Chunk]:
        pairs = [f"{NAMES.get(key, Names()).caf or key}\0{'; '.join(values)}\0" for key, values in self.text.items()]
        return [(b"info", struct.pack(">I", len(pairs)) + "".join(pairs).encode())] * bool(pairs)


def _id3_frame(key: str, values: list[str]) -> Any:
    if name := NAMES.get(key, Names()).id3:
        frame = id3.Frames[name](id3.Encoding.UTF8, text="\n".join(values) if name == "USLT" else values)
        if not isinstance(frame, id3.TimeStampTextFrame) or all(map(str, frame.text)):  # it empties what is no date
            return frame
    return id3.TXXX(id3.Encoding.UTF8, desc=key.upper(), text=values)


def _mp4_atom(key: str, values: list[str]) -> tuple[str, Any]:
    name = NAMES.get(key, Names()).mp4
    if name and name not in _NUMBERED_ATOMS:
        return name, values
    if name and (numbers := _PAIR.fullmatch(values[0])):
        pair = int(numbers[1]), int(numbers[2] or 0)
        return name, {"tmpo": [pair[0]], "cpil": bool(pair[0])}.get(name, [pair])
    # mutagen writes a name as Latin-1, and other programs read it as UTF-8.
    return _FREEFORM + key.upper().encode().decode("latin-1"), [value.encode() for value in values]
