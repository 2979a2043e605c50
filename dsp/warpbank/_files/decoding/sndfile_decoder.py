"""Decoding with libsndfile."""

import contextlib
import os
import re
import sys
from pathlib import Path

import soundfile

from ..containers import ogg
from ..containers.riff import is_placeholder
from ..speakers import Layout, implied_layout
from .decoder import CUT_SHORT, Blocks, DecodeError, Decoder, Notify
from .holes import filled

_FRAMES_A_READ = 16_384
_LOGGED_SIZES = re.compile(r"^\s*(?:data|SSND|Data Size|riff|BODY)\s*: (\d+) \(should be (\d+)\)", re.MULTILINE)


def native_name(path: Path) -> str | bytes:
    """soundfile cannot encode a name that is not valid Unicode, so it gets the bytes."""
    return str(path) if sys.platform == "win32" else os.fsencode(path)


class _Forwards(soundfile.SoundFile):  # type: ignore[misc]
    """soundfile seeks after each read, which damages compressed audio."""

    def seekable(self) -> bool:
        return False


class SndfileDecoder(Decoder):
    def __init__(self, path: Path) -> None:
        self._path = path
        with self._open() as file:
            self.sample_rate, self.channels, self.subtype = int(file.samplerate), int(file.channels), str(file.subtype)
            self.frames = int(file.frames) if file.frames < 2**62 else None
            sizes = [(int(claimed), int(found)) for claimed, found in _LOGGED_SIZES.findall(file.extra_info)]
            self._cut_short = any(claimed > found + 1 and not is_placeholder(claimed) for claimed, found in sizes)
            self._is_ogg, self._layout = file.format == "OGG", implied_layout(self.subtype, self.channels)
            self._seeks_exactly = not self._is_ogg and soundfile.SoundFile.seekable(file)
            may_state_layout = file.format in ("AIFF", "CAF", "W64") and self.channels > 2
        if self._is_ogg:
            self._take_ogg_ends(ogg.read_ends(path))
        elif may_state_layout and self._layout.speakers is None:
            from .tracks import stated_layout  # slow to import

            self._layout = stated_layout(path)
        self.speakers = self._layout.speakers

    def _take_ogg_ends(self, ends: ogg.OggEnds) -> None:
        if ends.has_several_streams:  # libsndfile would read the first
            raise DecodeError("it holds several streams")
        self._cut_short = not ends.ends_well
        if ends.opus_family not in (None, 0, 1):  # only these name loudspeakers
            self._layout = Layout(0)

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
            pieces, position = self._read(file, first), first
            if self._is_ogg and not first:
                pieces = self._with_holes_filled(pieces, notify)
            with contextlib.closing(pieces):
                for piece in pieces:
                    yield piece[max(0, start - position) :]
                    position += len(piece)
        if self.frames is not None and position < self.frames and not self._cut_short:
            notify(f"is damaged or cut short: {self.frames - position} frames are missing")

    def _with_holes_filled(self, pieces: Blocks, notify: Notify) -> Blocks:
        """libsndfile closes them up, and does not say where they were."""
        from .ffmpeg_decoder import holes_in  # slow to import

        with contextlib.closing(holes_in(self._path, self.sample_rate, notify)) as holes:
            yield from filled(pieces, holes, self.channels)

    def _read(self, file: _Forwards, position: int) -> Blocks:
        order = self._layout.order
        try:
            if position:
                file.seek(position)
            while len(piece := file.read(_FRAMES_A_READ, dtype="float32", always_2d=True)):
                position += len(piece)
                yield piece[:, order] if order else piece
        except soundfile.LibsndfileError as error:
            raise DecodeError(f"it is damaged at {position / self.sample_rate:.1f} s: {error.error_string}") from error
