"""Impulse responses as a WAV file."""

import io

import numpy as np

from .._core import WarpbankError
from .._files import LONGEST_S
from ..banks import Doubles

MOST_TAPS = 2**22
_NEGLIGIBLE = 1e-5  # the most by which the taps that are dropped may change the gain, against the highest tap
_FADE_SHARE = 8
_JUDGED_HZ = 20, 20_000
_JUDGED_RANGE_DB = 40
_TOLD_DB = 0.1


def _worst_db(whole: Doubles, cut: Doubles, sample_rate: int) -> float:
    """Notches and stopbands are not judged."""
    size = 2 << max(whole.shape[1], cut.shape[1]).bit_length()
    hz = np.fft.rfftfreq(size, 1 / sample_rate)
    wanted, reached = (20 * np.log10(np.abs(np.fft.rfft(taps, size)) + 1e-30) for taps in (whole, cut))
    judged = (hz >= _JUDGED_HZ[0]) & (hz <= _JUDGED_HZ[1]) & (wanted > wanted.max() - _JUDGED_RANGE_DB)
    return float(np.abs(reached - wanted)[judged].max(initial=0))


def wav_bytes(responses: Doubles, sample_rate: int, taps: int | None, messages: list[str]) -> bytes:
    """From [input, output, tap]. Two inputs give the channels LL, LR, RL and RR."""
    import soundfile

    if len(responses) > 2:
        raise WarpbankError("an impulse response can mix only two channels; export with --channels 2")
    rows = responses.reshape(-1, responses.shape[2])
    if len(responses) == 2:
        messages.append("the channels are mixed, so the file is true stereo: LL, LR, RL, RR")
    sizes = np.abs(rows).max(axis=0)
    needed = max(int(np.count_nonzero(np.cumsum(sizes[::-1]) > _NEGLIGIBLE * sizes.max())), 1)
    length = taps or min(needed, LONGEST_S * sample_rate)
    cut = np.pad(rows[:, :length], [(0, 0), (0, max(length - rows.shape[1], 0))])
    if length < needed:
        fade = length // _FADE_SHARE
        cut[:, length - fade :] *= np.cos(np.linspace(0, np.pi / 2, fade)) ** 2
        if (error_db := _worst_db(rows, cut, sample_rate)) > _TOLD_DB:
            messages.append(f"it rings on past {length} taps, so its gain is met only within {error_db:.1f} dB")
    if np.abs(cut).max() > 1:
        messages.append("some taps are over 1, which a device with integer taps would clip; lower --preamp for one")
    with io.BytesIO() as file:
        soundfile.write(file, cut.T, sample_rate, "FLOAT", format="WAV")
        return file.getvalue()
