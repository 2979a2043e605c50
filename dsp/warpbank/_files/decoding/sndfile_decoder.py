"""Decoding with libsndfile."""

import io
import os
import re
import sys
from pathlib import Path

import soundfile

from ..containers.riff import is_placeholder
from ..speakers import USUAL_MASKS, stored_places
from .decoder import CUT_SHORT, Blocks, DecodeError, Decoder, Notify, dropping

_FRAMES_A_READ = 16_384
_LONGEST_OGG_PAGE = 65_307
_LOGGED_SIZES = re.compile(r"^\s*(?:data|SSND|Data Size|riff|BODY)\s*: (\d+) \(should be (\d+)\)", re.MULTILINE)


def native_name(path: Path) -> str | bytes:
    """soundfile cannot encode a name that is not valid Unicode, so it gets the bytes."""
    return str(path) if sys.platform == "win32" else os.fsencode(path)


class _Forwards(soundfile.SoundFile):  # type: ignore[misc]
    """soundfile seeks after each read, which damages compressed audio."""

    def seekable(self) -> bool:
        return False


def _ogg_ends_well(path: Path) -> bool:
    """Whether its last page is whole, and marked as the last. Refuses a chain, of which libsndfile reads one link."""
    with path.open("rb") as file:
        serial = file.read(18)[14:]
        file.seek(max(0, file.seek(0, io.SEEK_END) - 2 * _LONGEST_OGG_PAGE))
        tail = file.read()
    page = tail[tail.rfind(b"OggS\0") :]
    if len(page) < 27:
        return False
    if page[14:18] != serial:
        raise DecodeError("it holds several streams")
    return bool(page[5] & 4) and len(page) >= 27 + page[26] + sum(page[27 : 27 + page[26]])


class SndfileDecoder(Decoder):
    def __init__(self, path: Path) -> None:
        self._path = path
        with self._open() as file:
            self.sample_rate, self.channels, self.subtype = int(file.samplerate), int(file.channels), str(file.subtype)
            self.frames = int(file.frames) if file.frames < 2**62 else None
            sizes = [(int(claimed), int(found)) for claimed, found in _LOGGED_SIZES.findall(file.extra_info)]
            self._cut_short = any(claimed > found + 1 and not is_placeholder(claimed) for claimed, found in sizes)
            if file.format == "OGG":
                self._cut_short = not _ogg_ends_well(path)
                self.speakers = USUAL_MASKS.get(self.channels)
            self._seeks_exactly = file.format != "OGG" and soundfile.SoundFile.seekable(file)

    def _open(self) -> _Forwards:
        try:
            return _Forwards(native_name(self._path))
        except (soundfile.SoundFileError, TypeError) as error:
            raise DecodeError(str(getattr(error, "error_string", "it has no header")).rstrip(".")) from error

    def pieces(self, start: int, notify: Notify) -> Blocks:
        if self._cut_short:
            notify(CUT_SHORT)
        if self.frames is not None and start >= self.frames:
            return
        # A lossy decoder needs a run-up, and seeking in the last page of an Ogg file lands in the wrong place.
        run_up = 0 if self._seeks_exactly else 10 * self.sample_rate
        with self._open() as file:
            first = max(0, start - run_up) if soundfile.SoundFile.seekable(file) else 0
            yield from dropping(start - first, self._read(file, first, notify))

    def _read(self, file: _Forwards, position: int, notify: Notify) -> Blocks:
        places = stored_places(self.subtype, self.channels)
        try:
            if position:
                file.seek(position)
            while len(piece := file.read(_FRAMES_A_READ, dtype="float32", always_2d=True)):
                position += len(piece)
                yield piece[:, places] if places else piece
        except soundfile.LibsndfileError as error:
            raise DecodeError(f"it is damaged at {position / self.sample_rate:.1f} s: {error.error_string}") from error
        if self.frames is not None and position < self.frames and not self._cut_short:
            notify(f"is damaged or cut short: {self.frames - position} frames are missing")
