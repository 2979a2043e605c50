"""What `AudioFile` asks of each way of decoding."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Generator

import numpy as np
from numpy.typing import NDArray

Block = NDArray[np.float32]
Blocks = Generator[Block, None, None]
Notify = Callable[[str], None]
Track = int | str | None  # a number from 1, a language such as "eng", or the default
CUT_SHORT = "is cut short; using what is there"
HOLES = "has holes in its timestamps, where sound is missing; they became silence"


class DecodeError(Exception):
    """The file cannot be read on. The message says why, without its name."""


class NoSoundError(DecodeError):
    """It is a sound file or a video, but has no audio track."""


class TrackError(DecodeError):
    """It lacks the track that was asked for."""


class Decoder(ABC):
    """Raises DecodeError when it is made, if the file is not for it."""

    sample_rate: int
    channels: int
    frames: int | None
    subtype: str  # as soundfile names it
    speakers: int | None = None  # a WAV channel mask, where the format implies or states one
    choice: str | None = None  # which track this is, if there are several

    @abstractmethod
    def pieces(self, start: int, notify: Notify) -> Blocks:
        """(frames, channels) arrays of any length, from frame `start` on, with channels in WAV order."""


def dropping(frames: int, pieces: Blocks) -> Blocks:
    for piece in pieces:
        if frames < len(piece):
            yield piece[frames:]
        frames = max(0, frames - len(piece))
