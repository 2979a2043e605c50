"""Processing arrays from Python."""

import threading
import warnings
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._core import MOST_CHANNELS, WarpbankError, WarpbankWarning
from .._presets import PresetLike, load_preset
from ..banks import BANKS
from .engine import Engine
from .signal_path import process

Audio = NDArray[np.floating[Any]]


def checked_audio(audio: ArrayLike) -> Audio:
    try:
        array = np.asarray(audio)
    except ValueError as error:
        raise WarpbankError("audio must be an array of shape (frames,) or (frames, channels)") from error
    if array.dtype.kind != "f":
        raise WarpbankError(f"audio must be floating point, with full scale at 1.0, not {array.dtype}")
    if array.ndim not in (1, 2) or not 1 <= channels_of(array) <= MOST_CHANNELS:
        cure = "; transpose it" if array.ndim == 2 and 0 < len(array) <= MOST_CHANNELS else ""
        raise WarpbankError(
            f"audio must have shape (frames,) or (frames, 1 to {MOST_CHANNELS} channels), not {array.shape}{cure}"
        )
    return array


def channels_of(audio: Audio) -> int:
    return 1 if audio.ndim == 1 else int(audio.shape[1])


def run(engine: Engine, audio: Audio) -> NDArray[np.float32]:
    """The next output, as (frames, channels). Notices become warnings."""
    with np.errstate(over="ignore"):
        frames = np.array(audio, np.float32, order="C").reshape(len(audio), engine.channels)
    process(engine.path, frames)
    _warn(engine)
    return frames


def _warn(engine: Engine) -> None:
    for notice in engine.take_notices():
        warnings.warn(str(notice), WarpbankWarning, stacklevel=4)


def without_latency(engine: Engine, blocks: Iterable[Audio]) -> Iterator[NDArray[np.float32]]:
    """Run a whole stream through a new engine. The output lines up with the input, and is as long."""
    to_skip = engine.plan.latency
    for block in blocks:
        yield run(engine, block)[to_skip:]
        to_skip = max(0, to_skip - len(block))
    yield run(engine, np.zeros((engine.plan.latency, engine.channels), np.float32))[to_skip:]


def render(x: ArrayLike, sample_rate: float, preset: PresetLike = "flat") -> Audio:
    """Process a whole recording: floating point, (frames,) or (frames, channels), at a rate in Hz.

    Full scale is 1.0. The result has the shape and type of `x`, with the latency removed.
    """
    audio = checked_audio(x)
    engine = Engine(load_preset(preset), sample_rate, channels_of(audio))
    return np.concatenate(list(without_latency(engine, [audio])), dtype=audio.dtype).reshape(audio.shape)


class Processor:
    """A preset running on a stream. The output never depends on how the input is cut into blocks.

    Blocks are floating point, (frames, channels), or (frames,) for one channel. `sample_rate` is in Hz.
    One thread may call `set` while another calls `process`.
    """

    def __init__(self, preset: PresetLike = "flat", sample_rate: float = 48_000, channels: int = 2) -> None:
        self._engine = Engine(load_preset(preset), sample_rate, channels)
        self._processing, self._setting = threading.Lock(), threading.Lock()
        for bank in BANKS.values():
            if bank.compiles_early:
                bank.compile()
        _warn(self._engine)

    @property
    def latency(self) -> int:
        """Whole samples, for the newest settings."""
        return self._engine.plan.latency

    def process(self, block: ArrayLike) -> Audio:
        """The next output, with the shape and type of `block`, which may have any length."""
        audio, engine = checked_audio(block), self._engine
        if channels_of(audio) != engine.channels:
            raise WarpbankError(f"this processor takes blocks of shape (frames, {engine.channels}), not {audio.shape}")
        with self._processing:
            return run(engine, audio).astype(audio.dtype, copy=False).reshape(audio.shape)

    def set(self, path: str, value: Any) -> None:
        """Change a setting, such as "bank.warp" or "plugins.0.points", smoothly from the next block on.

        A value that is refused changes nothing.
        """
        with self._setting:
            self._engine.apply(self._engine.plan.preset.replace({path: value}))
        _warn(self._engine)

    def reset(self) -> None:
        """Forget all input, and start again at the newest settings."""
        with self._setting:
            self._engine = Engine(self._engine.plan.preset, self._engine.sample_rate, self._engine.channels)
            self._engine.take_notices()  # given already
