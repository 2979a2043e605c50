"""`analyze` and `synthesize`: the engine's bank, with a tape in place of its plugins."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._core import WarpbankError, check_rate
from .._engine import Audio, channels_of, checked_audio, lone_path, process, start_bank
from .._host import PluginDesign
from .._presets import PresetLike, load_preset
from ..banks import BANKS, Bank, Doubles, UnpairedAnalysis, is_unpaired
from ..plugins import SignalPlugin, State

_TAPE_FRAMES = 2048


@dataclass(eq=False)
class Subbands:
    """From `analyze`. Change or replace the arrays in `signals`, keeping their shapes.

    `signals[k]` is band k's analytic signal at `rates_hz[k]`, complex, (frames,) or (frames, channels)
    as the input was. A sine of amplitude 1 at `centers_hz[k]` has magnitude 1 there. The signals run
    on past the input's end by the bank's latency.

    The bands of `cosine` and `qmf-tree` are real: their imaginary parts are zero, and are ignored.
    Each fills its rate, with its lower edge at 0 Hz.
    """

    signals: list[NDArray[np.complex64]]
    centers_hz: Doubles
    rates_hz: Doubles
    _bank: Bank | None  # None if it cannot synthesise
    _shape: tuple[int, ...]
    _dtype: Any


class _Tape(SignalPlugin):
    """Exchanges each sample for the one on the tape: what was there is played, and what came is recorded."""

    tape = State(0j, shape=lambda self: (self.channel_count, self.band_count, _TAPE_FRAMES))
    head = State(0)

    def process(self, samples: NDArray[np.complex64], channel: int, band: int) -> None:
        tape, head = self.tape[channel, band], self.head[channel, band]
        for i in range(samples.size):
            samples[i], tape[head + i] = tape[head + i], samples[i]
        self.head[channel, band] = head + samples.size


def _samples_by(bank: Bank, frames: int) -> list[int]:
    """How many samples each band has after so many input frames."""
    period = bank.bands.hop
    return [-(-frames * round(period * rate / bank.sample_rate) // period) for rate in bank.bands.rates_hz]


def _reels(bank: Bank, audio: NDArray[np.float32]) -> Iterator[tuple[list[slice], NDArray[np.complex64]]]:
    """Process `audio` in place, a reel at a time. Before each reel and after the last, yield the tape.

    With it come the samples of each band that the reel ahead holds.
    """
    channels, reel = audio.shape[1], int((_TAPE_FRAMES - 1) * bank.sample_rate / bank.bands.rates_hz.max())
    tape = PluginDesign("tape", _Tape, {"channels": "all"}, bank.sample_rate, channels, bank.bands)
    stage, (instance,) = start_bank(bank, [tape], channels)
    path = lone_path(stage)
    running: Any = instance.plugin
    for start in range(0, len(audio) + reel, reel):
        yield list(map(slice, _samples_by(bank, start), _samples_by(bank, start + reel))), running.tape
        running.head[...] = 0
        process(path, audio[start : start + reel])


def analyze(x: ArrayLike, sample_rate: float, preset: PresetLike = "flat") -> Subbands:
    """Split a recording with the preset's bank. Its plugins are not run."""
    audio, part = checked_audio(x), load_preset(preset)._bank
    check_rate(sample_rate)
    if not BANKS[part.kind].has_subbands:
        raise WarpbankError(f"the {part.kind} bank has no subband signals; use bank.kind 'warped'")
    if not np.isfinite(audio).all():
        raise WarpbankError("the audio has samples that are not finite")
    if is_unpaired(part.settings):
        unpaired = UnpairedAnalysis(part.settings, sample_rate)
        rates_hz = np.full(unpaired.size, sample_rate / unpaired.hop)
        return Subbands(list(unpaired.analyse(audio)), unpaired.centers_hz, rates_hz, None, audio.shape, audio.dtype)
    bank = BANKS[part.kind](part.settings, sample_rate, False)
    padded = np.zeros((len(audio) + bank.latency, channels_of(audio)), np.float32)
    padded[: len(audio)] = audio.reshape(len(audio), padded.shape[1])
    signals = [np.zeros((count, padded.shape[1]), np.complex64) for count in _samples_by(bank, len(padded))]
    recorded: list[NDArray[np.complex64]] = []
    for spans, tape in _reels(bank, padded):
        for band, piece in enumerate(recorded):
            piece[...] = tape[:, band, : len(piece)].T
        recorded = [signal[span] for signal, span in zip(signals, spans, strict=True)]
    shaped = [signal.reshape(len(signal), *audio.shape[1:]) for signal in signals]
    return Subbands(shaped, bank.bands.centers_hz.copy(), bank.bands.rates_hz.copy(), bank, audio.shape, audio.dtype)


def synthesize(bands: Subbands) -> Audio:
    """Put subbands together again. The result lines up with what was analysed, and has its shape."""
    if not isinstance(bands, Subbands):
        raise WarpbankError(f"synthesize takes what analyze returns, not {type(bands).__name__}")
    bank, (frames, *rest) = bands._bank, bands._shape
    if bank is None:
        raise WarpbankError("bands from unpaired poles cannot be synthesised; give bank.warp a plain list of poles")
    shapes = [(count, *rest) for count in _samples_by(bank, frames + bank.latency)]
    if len(bands.signals) != len(shapes):
        raise WarpbankError(f"there must be {len(shapes)} subband signals, each in the shape that analyze gave it")
    for band, (signal, shape) in enumerate(zip(bands.signals, shapes, strict=True)):
        if np.shape(signal) != shape:
            raise WarpbankError(f"subband signal {band} must have the shape {shape}, not {np.shape(signal)}")
    if not all((np.abs(signal) < 1e14).all() for signal in bands.signals):
        raise WarpbankError("a subband signal has samples that are not finite, or are absurdly large")
    audio = np.zeros((frames + bank.latency, rest[0] if rest else 1), np.float32)
    for spans, tape in _reels(bank, audio):
        for band, (signal, span) in enumerate(zip(bands.signals, spans, strict=True)):
            tape[:, band, : len(signal[span])] = np.transpose(signal[span])
    return audio[bank.latency :].astype(bands._dtype, copy=False).reshape(bands._shape)
