"""What each family of tags calls a thing. The common names are those of Vorbis comments."""

import re
from typing import NamedTuple

from ..speakers import MASK_TAG


class Names(NamedTuple):
    id3: str | None = None
    mp4: str | None = None
    info: bytes | None = None  # in a WAV file's INFO list
    caf: str | None = None


NAMES = {
    "title": Names("TIT2", "©nam", b"INAM"),
    "artist": Names("TPE1", "©ART", b"IART"),
    "album": Names("TALB", "©alb", b"IPRD"),
    "albumartist": Names("TPE2", "aART"),
    "date": Names("TDRC", "©day", b"ICRD", "year"),
    "genre": Names("TCON", "©gen", b"IGNR"),
    "comment": Names("COMM", "©cmt", b"ICMT", "comments"),
    "copyright": Names("TCOP", "cprt", b"ICOP"),
    "composer": Names("TCOM", "©wrt"),
    "grouping": Names("TIT1", "©grp"),
    "lyrics": Names("USLT", "©lyr"),
    "tracknumber": Names("TRCK", "trkn", b"ITRK", "track number"),
    "discnumber": Names("TPOS", "disk"),
    "bpm": Names("TBPM", "tmpo", caf="tempo"),
    "compilation": Names("TCMP", "cpil"),
    "conductor": Names("TPE3"),
    "remixer": Names("TPE4"),
    "lyricist": Names("TEXT"),
    "organization": Names("TPUB"),
    "isrc": Names("TSRC"),
    "language": Names("TLAN", info=b"ILNG"),
    "subtitle": Names("TIT3"),
    "discsubtitle": Names("TSST"),
    "initialkey": Names("TKEY", caf="key signature"),
    "mood": Names("TMOO"),
    "media": Names("TMED", info=b"IMED"),
    "originaldate": Names("TDOR"),
    "originalartist": Names("TOPE"),
    "originalalbum": Names("TOAL"),
    "releasedate": Names("TDRL"),
    "encodedby": Names("TENC", info=b"ITCH"),
    "artistsort": Names("TSOP", "soar"),
    "albumsort": Names("TSOA", "soal"),
    "titlesort": Names("TSOT", "sonm"),
    "albumartistsort": Names("TSO2", "soaa"),
    "composersort": Names("TSOC", "soco"),
    "description": Names(mp4="desc"),
    "synopsis": Names(mp4="ldes"),
    "work": Names(mp4="©wrk"),
    "movementname": Names(mp4="©mvn"),
    "narrator": Names(mp4="©nrt"),
    "show": Names(mp4="tvsh"),
    "category": Names(mp4="catg"),
    "keywords": Names(mp4="keyw", info=b"IKEY"),
    "engineer": Names(info=b"IENG"),
    "subject": Names(info=b"ISBJ"),
    "source": Names(info=b"ISRC"),
}
FROM_ID3 = {names.id3: key for key, names in NAMES.items()}
FROM_MP4 = {names.mp4: key for key, names in NAMES.items()}
FROM_INFO = {names.info: key for key, names in NAMES.items()} | {b"IPRT": "tracknumber", b"ISFT": "encoder"}
FROM_AIFF = {b"NAME": "title", b"AUTH": "artist", b"(c) ": "copyright", b"ANNO": "comment"}
# As FFmpeg, Matroska, Windows Media, APE and CAF spell them, without spaces or underscores.
_SPELLINGS = {
    **{key: key for key in NAMES},
    **{names.caf.replace(" ", ""): key for key, names in NAMES.items() if names.caf},
    **dict.fromkeys(("track", "partnumber"), "tracknumber"),
    **dict.fromkeys(("recordeddate", "daterecorded"), "date"),
    **dict.fromkeys(("disc", "partofset"), "discnumber"),
    "author": "artist",
    "publisher": "organization",
    "datereleased": "releasedate",
    "beatsperminute": "bpm",
}
# These describe the old samples, their coding or their container.
_STALE = re.compile(
    rf"replaygain|r128_|mp3gain|itun(norm|smpb)|encoding (params|application|settings)|{MASK_TAG}|_statistics_"
    r"|^(encoder|©too|tsse|tlen|tsiz|tflt|rva2|rvad|mllt|aspi|seek|major_brand|minor_version|compatible_brands"
    r"|handler_name|vendor_id|duration|bps|number_of_(frames|bytes)|wmfsdk\w+|isvbr|source bit depth"
    r"|approximate duration)\b",
    re.IGNORECASE,
)


def common_name(key: str) -> str:
    return _SPELLINGS.get(re.sub(r"^wm/|[ _]", "", key.lower()), key.lower())


def is_stale(key: str) -> bool:
    return bool(_STALE.search(key))


def legacy_text(raw: bytes) -> str:
    """Where a format does not say how its text is coded."""
    raw = raw.partition(b"\0")[0]
    try:
        return raw.decode()
    except UnicodeDecodeError:
        return raw.decode("cp1252", "replace")
