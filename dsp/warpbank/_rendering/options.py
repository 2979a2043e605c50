"""The choices for a render, besides its preset: one for each flag of `warpbank render`."""

import os
import re
from dataclasses import dataclass
from pathlib import Path

from .._core import WarpbankError, within
from .._files import PIPE, Track, choose_format

PEAK_RANGE_DB = (-100, 0)
LOUDNESS_RANGE_LUFS = (-70, 0)
_BIT_RATE = re.compile(r"\s*(\d{1,8}(?:\.\d+)?)\s*(k?)(?:b|bps|bit/s|b/s)?\s*", re.IGNORECASE)
_LEAST_IN_BITS = 6000  # a bare number below this is in kbit/s


def path_of(name: str | os.PathLike[str]) -> Path:
    """`PIPE` for "-", but not for "./-", which is a file."""
    return Path(name).absolute() if os.fspath(name) != "-" and Path(name) == PIPE else Path(name)


def bits_a_second(bitrate: float | str) -> float:
    """From 192, "192k" or 192000."""
    if not (parts := _BIT_RATE.fullmatch(str(bitrate))) or not (number := float(parts[1])):
        raise WarpbankError(f"the bit rate must be in kbit/s, as in 192 or 192k, not {bitrate!r}")
    return 1000 * number if parts[2] or number < _LEAST_IN_BITS else number


@dataclass(frozen=True)
class Options:
    """`warpbank.render_file` says what each means."""

    subtype: str | None = None
    format: str | None = None
    bitrate: float | str | None = None
    normalize_peak: float | None = None
    normalize_lufs: float | None = None
    limit: bool = False
    tail: bool = False
    track: Track = None
    no_dither: bool = False
    no_tags: bool = False
    force: bool = False
    allow_loss: bool = False

    def __post_init__(self) -> None:
        for name, (low, high) in (("normalize_peak", PEAK_RANGE_DB), ("normalize_lufs", LOUDNESS_RANGE_LUFS)):
            if (value := getattr(self, name)) is not None and not within(value, low, high):
                raise WarpbankError(f"{name} must be a number from {low} to {high}, not {value!r}")
        for name in ("subtype", "format"):
            if not isinstance(value := getattr(self, name), str | None):
                raise WarpbankError(f"{name} must be text, not {value!r}")
        if not isinstance(self.track, str | None) and (type(self.track) is not int or self.track < 1):
            raise WarpbankError(f"the track must be a number from 1, or a language such as eng, not {self.track!r}")
        if self.bitrate is not None:
            bits_a_second(self.bitrate)
        if self.format:
            choose_format(self.format, self.subtype)
