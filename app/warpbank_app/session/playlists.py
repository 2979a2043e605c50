"""What was dropped or opened: sound files, folders and M3U playlists as a list to play, and the rest."""

import os
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import urlsplit
from urllib.request import url2pathname

from warpbank import WarpbankError
from warpbank._core import MOST_BYTES, decoded

SOUND_SUFFIXES = tuple(
    f".{name}"
    for name in re.findall(
        r"\w+",
        "wav wave bwf w64 rf64 flac ogg oga opus mp3 mp2 m4a m4b aac aif aiff aifc caf au wv ape mpc tta wma mka ac3 "
        "eac3 dts dsf dff",
    )
)
PLAYLIST_SUFFIXES = (".m3u", ".m3u8")
SETTINGS_SUFFIXES = (".toml", ".txt", ".csv", ".tsv", ".json", ".yml", ".yaml", ".xml", ".zip", ".peace", ".irs")
_MOST_TRACKS = 10_000
_MOST_LOOKED_AT = 200_000
_DEEPEST_PLAYLIST = 4


@dataclass
class Sorted:
    sounds: list[Path] = field(default_factory=list)
    settings: list[Path] = field(default_factory=list)  # to be imported
    skipped: list[str] = field(default_factory=list)


def _natural(name: str) -> list[tuple[int, str]]:
    """So that track 2 comes before track 10."""
    parts = re.split(r"(\d{1,18})", name.casefold())
    return [(int(part), "") if index % 2 else (-1, part) for index, part in enumerate(parts)]


def _in_folder(folder: Path, skipped: list[str]) -> Iterator[Path]:
    looked_at = 0
    for parent, folders, names in os.walk(folder, onerror=lambda e: skipped.append(f"{e.filename} ({e.strerror})")):
        folders[:] = sorted((name for name in folders if name[0] != "."), key=_natural)
        if (looked_at := looked_at + len(folders) + len(names)) > _MOST_LOOKED_AT:
            raise WarpbankError(f"{folder} holds over {_MOST_LOOKED_AT} files; choose a folder inside it")
        for name in sorted(names, key=lambda name: _natural(Path(name).stem)):
            if name[0] != "." and name.lower().endswith(SOUND_SUFFIXES):
                yield Path(parent, name)


def _entry(line: str, folder: Path) -> Path | None:
    """A playlist from Windows has backslashes, which elsewhere may also be part of a name."""
    spelled = url2pathname(urlsplit(line).path) if line.lower().startswith("file:/") else line
    paths = (folder / spelled, folder / spelled.replace("\\", "/"))
    return next((path for path in paths if os.path.isfile(path)), None)  # noqa: PTH113 (pathlib raises for long names)


def _in_playlist(playlist: Path, skipped: list[str], within: tuple[Path, ...] = ()) -> Iterator[Path]:
    try:
        with playlist.open("rb") as file:
            text = decoded(file.read(MOST_BYTES + 1), "cp1252")
    except (OSError, WarpbankError) as error:
        raise WarpbankError(f"cannot read the playlist {playlist}: {getattr(error, 'strerror', error)}") from error
    within = (*within, playlist.resolve())
    for line in map(str.strip, text.split("\n")):
        if not line or line.startswith("#"):
            continue
        if re.match(r"(?!file:)\w{2,}://", line, re.IGNORECASE):
            skipped.append(f"{line[:80]} (only files are played)")
        elif (path := _entry(line, playlist.parent)) is None:
            skipped.append(f"{line[:80]} (there is no such file)")
        elif path.suffix.lower() not in PLAYLIST_SUFFIXES:
            yield path
        elif path.resolve() in within or len(within) == _DEEPEST_PLAYLIST:
            skipped.append(f"{line[:80]} (playlists hold each other too deeply)")
        else:
            yield from _in_playlist(path, skipped, within)
        if len(skipped) > _MOST_TRACKS:
            raise WarpbankError(f"{playlist} names over {_MOST_TRACKS} things that cannot be played")


def _holds_settings(path: Path) -> bool:
    """By its suffix, or else by whether it is text."""
    if path.suffix.lower() in (*SOUND_SUFFIXES, *SETTINGS_SUFFIXES) or not path.is_file():
        return path.suffix.lower() in SETTINGS_SUFFIXES
    with path.open("rb") as file:
        head = file.read(4096)
    return b"\0" not in head or head.startswith((b"\xff\xfe", b"\xfe\xff"))


def sort_out(paths: Iterable[Path]) -> Sorted:
    found = Sorted()
    for path in map(Path.absolute, paths):
        sounds: Iterable[Path] = [path]
        try:
            if path.is_dir():
                sounds = _in_folder(path, found.skipped)
            elif path.suffix.lower() in PLAYLIST_SUFFIXES:
                sounds = _in_playlist(path, found.skipped)
            elif _holds_settings(path):
                found.settings.append(path)
                continue
        except OSError as error:
            raise WarpbankError(f"cannot read {path}: {error.strerror}") from error
        for sound in sounds:
            if len(found.sounds) == _MOST_TRACKS:
                found.skipped.append(f"all after the first {_MOST_TRACKS} files")
                return found
            found.sounds.append(sound)
    return found
