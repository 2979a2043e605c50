"""Tags and cover art, translated between ID3, Vorbis comments, MP4 atoms and RIFF INFO.

The common form is that of Vorbis comments. Within one family, what has no common form is copied as it is.
"""

import base64
import io
import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import mutagen
from mutagen import aiff, flac, id3, mp4, oggflac, oggopus, oggvorbis

from ..containers import riff

_NAMES = {  # Vorbis: ID3, MP4, INFO
    "title": ("TIT2", "©nam", b"INAM"),
    "artist": ("TPE1", "©ART", b"IART"),
    "album": ("TALB", "©alb", b"IPRD"),
    "albumartist": ("TPE2", "aART", None),
    "date": ("TDRC", "©day", b"ICRD"),
    "genre": ("TCON", "©gen", b"IGNR"),
    "comment": ("COMM", "©cmt", b"ICMT"),
    "copyright": ("TCOP", "cprt", b"ICOP"),
    "composer": ("TCOM", "©wrt", None),
    "grouping": ("TIT1", "©grp", None),
    "lyrics": ("USLT", "©lyr", None),
    "tracknumber": ("TRCK", "trkn", b"ITRK"),
    "discnumber": ("TPOS", "disk", None),
    "bpm": ("TBPM", "tmpo", None),
    "compilation": ("TCMP", "cpil", None),
    "conductor": ("TPE3", None, None),
    "lyricist": ("TEXT", None, None),
    "organization": ("TPUB", None, None),
    "isrc": ("TSRC", None, None),
    "language": ("TLAN", None, None),
    "artistsort": ("TSOP", "soar", None),
    "albumsort": ("TSOA", "soal", None),
    "titlesort": ("TSOT", "sonm", None),
}
_FROM_ID3, _FROM_MP4, _FROM_INFO = ({names[i]: key for key, names in _NAMES.items()} for i in range(3))
_FREEFORM = "----:com.apple.iTunes:"
_PICTURE = "metadata_block_picture"
_FRONT_COVER = 3
# These describe the old samples or their coding.
_STALE = re.compile(r"replaygain|r128_|itun(norm|smpb)|encoding params|^(encoder|©too|tsse|tlen|rva2)\b", re.IGNORECASE)
_OGG_TYPES = {"VORBIS": oggvorbis.OggVorbis, "OPUS": oggopus.OggOpus}


@dataclass
class Tags:
    text: dict[str, list[str]] = field(default_factory=dict)
    pictures: list[Any] = field(default_factory=list)  # as FLAC's
    id3_frames: list[Any] = field(default_factory=list)
    mp4_atoms: dict[str, Any] = field(default_factory=dict)

    def __bool__(self) -> bool:
        return bool(self.text or self.pictures or self.id3_frames or self.mp4_atoms)

    def add(self, key: str, values: list[Any]) -> None:
        if (texts := [str(value) for value in values if str(value)]) and not _STALE.search(key):
            self.text.setdefault(key.lower(), texts)

    def add_picture(self, data: bytes, mime: str, kind: int = _FRONT_COVER, description: str = "") -> None:
        picture = flac.Picture()
        picture.data, picture.mime, picture.type, picture.desc = data, mime, kind, description
        self.pictures.append(picture)

    def take_id3(self, frames: Any) -> None:
        self.id3_frames = [frame for frame in frames.values() if not _STALE.search(frame.HashKey)]
        for frame in self.id3_frames:
            if frame.FrameID == "APIC":
                self.add_picture(frame.data, frame.mime, int(frame.type), frame.desc)
            elif key := frame.desc if frame.FrameID == "TXXX" else _FROM_ID3.get(frame.FrameID):
                self.add(key, [frame.text] if frame.FrameID == "USLT" else frame.text)

    def take_mp4(self, atoms: Any) -> None:
        self.mp4_atoms = {name: values for name, values in atoms.items() if not _STALE.search(name)}
        for name, values in self.mp4_atoms.items():
            if name == "covr":
                for cover in values:
                    self.add_picture(
                        bytes(cover), "image/png" if cover.imageformat == cover.FORMAT_PNG else "image/jpeg"
                    )
            elif name in ("trkn", "disk"):
                self.add(_FROM_MP4[name], [f"{number}/{total}" if total else number for number, total in values])
            elif name.startswith(_FREEFORM):
                self.add(name.removeprefix(_FREEFORM), [bytes(value).decode(errors="replace") for value in values])
            elif name in _FROM_MP4:
                self.add(_FROM_MP4[name], [int(values)] if isinstance(values, bool) else values)

    def take_file(self, path: Path) -> None:
        file = mutagen.File(path)
        self.pictures += getattr(file, "pictures", [])
        if file is None or file.tags is None:
            return
        if isinstance(file.tags, id3.ID3):
            self.take_id3(file.tags)
        elif isinstance(file, mp4.MP4):
            self.take_mp4(file.tags)
        else:
            for key, values in file.tags.items():
                if key.lower() == _PICTURE:
                    self.pictures += [flac.Picture(base64.b64decode(value)) for value in values]
                elif getattr(values, "kind", 0) == 0:  # APEv2 has binary values too
                    self.add(key, list(values))

    def take_chunks(self, chunks: list[riff.Chunk], order: str) -> None:
        for name, body in chunks:
            if name.lower() == b"id3 ":
                self.take_id3(id3.ID3(io.BytesIO(body)))
        for name, body in chunks:
            if name == b"LIST" and body.startswith(b"INFO"):
                for key, raw in riff.read_chunks(io.BytesIO(body[4:]), order):
                    if known := _FROM_INFO.get(b"ITRK" if key == b"IPRT" else key):
                        self.add(known, [_legacy_text(raw.partition(b"\0")[0])])

    def _as_id3(self, frames: Any) -> Any:
        for frame in self.id3_frames:
            frames.add(frame)
        if self.id3_frames:
            return frames
        for key, values in self.text.items():
            name = _NAMES[key][0] if key in _NAMES else "TXXX"
            more = {"desc": key.upper()} if name == "TXXX" else {}
            frames.add(
                id3.Frames[name](id3.Encoding.UTF8, text="\n".join(values) if name == "USLT" else values, **more)
            )
        for picture in self.pictures:
            description = picture.desc
            while f"APIC:{description}" in frames:  # it is what tells pictures apart
                description += " "
            frames.add(id3.APIC(id3.Encoding.UTF8, picture.mime, picture.type, description, picture.data))
        return frames

    def _as_mp4(self) -> dict[str, Any]:
        atoms: dict[str, Any] = {}
        for key, values in self.text.items():
            name = _NAMES[key][1] if key in _NAMES else None
            numbers = [min(int(digits), 32_767) for digits in re.findall(r"\d{1,9}", values[0])]
            if name in ("trkn", "disk", "tmpo", "cpil") and numbers:
                pair = [(*numbers, 0)[:2]]
                atoms[name] = {"trkn": pair, "disk": pair, "tmpo": numbers[:1], "cpil": bool(numbers[0])}[name]
            elif name and name not in ("trkn", "disk", "tmpo", "cpil"):
                atoms[name] = values
            elif key.isascii():
                atoms[_FREEFORM + key.upper()] = [value.encode() for value in values]
        if self.pictures:
            png, jpeg = mp4.MP4Cover.FORMAT_PNG, mp4.MP4Cover.FORMAT_JPEG
            atoms["covr"] = [mp4.MP4Cover(art.data, png if "png" in art.mime else jpeg) for art in self.pictures]
        return atoms

    def as_chunks(self) -> list[riff.Chunk]:
        """Both INFO and ID3, since programs differ in which they read."""
        info = b"".join(
            riff.packed(name, "; ".join(values).encode() + b"\0")
            for key, values in self.text.items()
            if key in _NAMES and (name := _NAMES[key][2])
        )
        self._as_id3(id3.ID3()).save(buffer := io.BytesIO(), padding=lambda _: 0)
        return [(b"LIST", b"INFO" + info)] * bool(info) + [(b"id3 ", buffer.getvalue())]

    def save(self, path: Path, container: str, subtype: str) -> None:
        """Into a finished file that is not WAV."""
        if container == "MP3":
            self._as_id3(id3.ID3()).save(path)
            return
        kind = {"AIFF": aiff.AIFF, "MP4": mp4.MP4, "FLAC": flac.FLAC}.get(container)
        file = (kind or _OGG_TYPES.get(subtype, oggflac.OggFLAC))(path)
        if file.tags is None:
            file.add_tags()
        if container == "AIFF":
            self._as_id3(file.tags)
        elif container == "MP4":
            file.tags.update(self.mp4_atoms or self._as_mp4())
        else:
            for key, values in self.text.items():
                file.tags[re.sub(r"[^ -<>-}]", "_", key.upper())] = values
            if container == "FLAC":
                for picture in self.pictures:
                    file.add_picture(picture)
            elif self.pictures:
                file.tags[_PICTURE.upper()] = [base64.b64encode(art.write()).decode() for art in self.pictures]
        file.save()


def _legacy_text(raw: bytes) -> str:
    try:
        return raw.decode()
    except UnicodeDecodeError:
        return raw.decode("cp1252", "replace")
