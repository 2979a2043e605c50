"""Impulse responses, read whole and within limits."""

import contextlib
import functools
import stat
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from .._core import MOST_CHANNELS, WarpbankError
from .reader import AudioFile

LONGEST_S = 10
MOST_SAMPLES = 2**25
_LEAST_RATE, _MOST_RATE = 1000, 768_000
_MOST_TAP = 1e6
_PIECE = 2**15


@dataclass(frozen=True, eq=False)
class Impulse:
    taps: NDArray[np.float64]  # [channel, tap]
    sample_rate: int
    notices: tuple[str, ...]


@functools.lru_cache(maxsize=8)
def _read(path: Path, _version: tuple[int, ...]) -> Impulse:
    """A header can state any length, so the limits are checked on what is decoded."""
    file = AudioFile(path, quiet=True)
    if file.channels > MOST_CHANNELS or not _LEAST_RATE <= file.sample_rate <= _MOST_RATE:
        limits = f"up to {MOST_CHANNELS} channels at {_LEAST_RATE} to {_MOST_RATE} Hz"
        raise WarpbankError(f"{path} has {file.channels} at {file.sample_rate} Hz; an impulse response has {limits}")
    pieces, frames = [np.zeros((0, file.channels))], 0
    with contextlib.closing(file.blocks(_PIECE)) as blocks:
        for block in blocks:
            pieces.append(np.asarray(block, float))
            frames += len(block)
            if frames > LONGEST_S * file.sample_rate or frames * file.channels > MOST_SAMPLES:
                limits = f"{LONGEST_S} s, or {MOST_SAMPLES} samples in all channels"
                raise WarpbankError(f"{path} is over the limit for an impulse response, {limits}; shorten it")
    taps = np.concatenate(pieces).T
    if not taps.any():
        raise WarpbankError(f"{path} is empty or silent, so it is not an impulse response")
    if np.abs(taps).max() > _MOST_TAP:
        raise WarpbankError(f"{path} has samples far over full scale; export it again with a peak of 1 or less")
    return Impulse(taps[:, : np.flatnonzero(taps.any(axis=0))[-1] + 1], file.sample_rate, tuple(file.notices))


def read_impulse(path: Path) -> Impulse:
    """The same object while the file stays the same."""
    try:
        status = path.stat()
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", error)
        raise WarpbankError(f"cannot read the impulse response {path}: {cause}; set file to where it is") from error
    if not stat.S_ISREG(status.st_mode):
        raise WarpbankError(f"the impulse response {path} is a folder or a device; name a sound file")
    return _read(path.absolute(), (status.st_mtime_ns, status.st_ctime_ns, status.st_size, status.st_ino))
