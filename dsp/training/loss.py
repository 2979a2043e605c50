"""How far the output is from the clean speech, by four measures.

The compressed spectra are Braun and Tashev's (2021). The disturbance is a sketch of PESQ's (ITU-T P.862), and the
envelopes' correlation is STOI's (Taal et al., 2011). The residue, the plain difference, holds the
voice at its level. Speech comes with its loud frames at an RMS near 1.
"""

import numpy as np
import torch
from torch import Tensor

from .corpus import RATE

_FRAME_S = 0.032
_HZ = np.fft.rfftfreq(round(RATE * _FRAME_S), 1 / RATE)
_COMPRESSION = 0.3
_THRESHOLDS_DB = {31: 64, 100: 36, 200: 19, 400: 3, 700: -3.5, 1200: -6, 4000: -3}
_SPEECH_POWER = 8e8  # on that scale, from 350 to 3250 Hz
_MOST_COLOURING = 8  # as a ratio of powers
_SYLLABLE_FRAMES, _ENVELOPE_FRAMES = 20, 24


def _tensor(values: object) -> Tensor:
    return torch.tensor(values, dtype=torch.float32)


def _bark_bands() -> tuple[Tensor, Tensor, Tensor]:
    """The matrix from bins to powers per Bark, the bands' widths in Bark, and their thresholds of hearing."""
    bark = 21.3 * np.arcsinh(_HZ / 500) / np.arcsinh(_HZ[-1] / 500)
    members = np.floor(np.log1p(bark[1:] / 23) / 0.0137)  # a third of a Bark wide at first, and twice that at last
    inside = np.pad(members[:, None] == np.unique(members), [(1, 0), (0, 0)])
    widths, hz = np.gradient(bark) @ inside, _HZ @ inside / inside.sum(axis=0)
    threshold_db = np.interp(np.log(hz), np.log(list(_THRESHOLDS_DB)), list(_THRESHOLDS_DB.values()))
    high_pass = _HZ**4 / (_HZ**4 + 100.0**4)
    return _tensor(inside * high_pass[:, None] / widths), _tensor(widths), _tensor(10 ** (threshold_db / 10))


_TO_BARK, _WIDTHS, _THRESHOLDS = _bark_bands()
_EXPONENTS = 0.23 * (6 / (_WIDTHS.cumsum(0) + 2)).clamp(1, 2) ** 0.15
_TELEPHONE = _tensor((_HZ > 350) & (_HZ < 3250))
_TO_THIRDS = _tensor(np.rint(3 * np.log2(np.maximum(_HZ, 1) / 150))[:, None] == np.arange(15))


def spectrogram(sound: Tensor, rate: int) -> tuple[Tensor, Tensor]:
    """From [time, recording] to the real and imaginary parts of [recording, frame, bin], up to 8 kHz."""
    size = round(rate * _FRAME_S)
    frames = sound.T.contiguous()[:, size:].unfold(1, size, size // 2)  # the filter starts empty
    spectra = torch.view_as_real(torch.fft.rfft(frames * (torch.hann_window(size) * 2.3 / size))[..., : _HZ.size])
    real, imaginary = torch.nn.functional.pad(spectra, (0, 0, 0, _HZ.size - spectra.shape[2])).unbind(3)
    return real.contiguous(), imaginary.contiguous()


def _loudness(power: Tensor) -> Tensor:
    """Zwicker's law."""
    growth = ((0.5 + 0.5 * power / _THRESHOLDS).log() * _EXPONENTS).exp()
    return 0.1866 * (2 * _THRESHOLDS) ** _EXPONENTS * (growth - 1).relu()


def _over_time(disturbance: Tensor) -> Tensor:
    """The worst moments of a syllable count most."""
    padded = torch.nn.functional.pad(45 * (disturbance / 45).asinh(), (_SYLLABLE_FRAMES // 4, _SYLLABLE_FRAMES // 2))
    syllables = (padded.unfold(1, _SYLLABLE_FRAMES, _SYLLABLE_FRAMES // 2) ** 6).mean(2)
    return ((syllables + 1e-6) ** (1 / 3)).mean(1).sqrt()


def _matched(power: Tensor, clean_power: Tensor) -> tuple[Tensor, Tensor]:
    """Bark powers, at one listening level. Some steady colouring is forgiven, and so is a whole frame's level."""
    level, clean_level = ((p @ _TELEPHONE).mean(1)[:, None, None] + 0.002 for p in (power, clean_power))
    scale = _SPEECH_POWER / clean_level.clamp(min=0.04)
    heard, clean = (power @ _TO_BARK) * (scale * clean_level / level), (clean_power @ _TO_BARK) * scale
    speaking = clean.sum(2, keepdim=True) > 1e7
    colouring = ((heard * speaking).mean(1, keepdim=True) + 1e3) / ((clean * speaking).mean(1, keepdim=True) + 1e3)
    clean = clean * colouring.clamp(1 / _MOST_COLOURING, _MOST_COLOURING)
    ratio = ((clean.sum(2) + 5e3) / (heard.sum(2) + 5e3))[..., None]
    return heard * (0.8 * ratio + 0.2 * torch.cat([ratio[:, :1], ratio[:, :-1]], 1)).clamp(3e-4, 5), clean


def disturbance(power: Tensor, clean_power: Tensor) -> Tensor:
    """What is added counts for more than what is lost."""
    heard, clean = _matched(power, clean_power)
    loudness, clean_loudness = _loudness(heard), _loudness(clean)
    audible = ((loudness - clean_loudness).abs() - 0.25 * torch.minimum(loudness, clean_loudness)).relu() * _WIDTHS
    excess = ((heard + 50) / (clean + 50)).clamp(max=8) ** 1.2
    emphasis = ((clean.sum(2) + 1e5) / 1e7) ** -0.04
    both_ways = (audible.square().sum(2) * _WIDTHS.sum() + 1e-6).sqrt()
    added = (audible * excess * (excess / 2 - 1).clamp(0, 1)).sum(2)
    return 0.1 * _over_time(both_ways * emphasis) + 0.031 * _over_time(added * emphasis)


def envelope_error(power: Tensor, clean_power: Tensor) -> Tensor:
    """One minus the correlation of third-octave envelopes, where there is speech."""
    heard, clean = ((p @ _TO_THIRDS + 1e-8).sqrt().unfold(1, _ENVELOPE_FRAMES, 4) for p in (power, clean_power))
    speaking = (clean.square().sum(2) > 3e-4).float().mean(2) ** 2
    heard, clean = heard - heard.mean(3, keepdim=True), clean - clean.mean(3, keepdim=True)
    correlation = (heard * clean).sum(3) * (heard.square().sum(3) * clean.square().sum(3) + 1e-14).rsqrt()
    return ((1 - correlation.mean(2)) * speaking).sum(1) / (speaking.sum(1) + 1)


def errors(output: Tensor, clean: Tensor, rate: int) -> Tensor:
    """[measure, recording]: the spectra's distance, the disturbance, the envelopes' error, and the residue in dB."""
    (real, imaginary), (clean_real, clean_imaginary) = spectrogram(output, rate), spectrogram(clean, rate)
    power, clean_power = real.square() + imaginary.square(), clean_real.square() + clean_imaginary.square()
    scale, clean_scale = (((p + 1e-10).log() * ((_COMPRESSION - 1) / 2)).exp() for p in (power, clean_power))
    size, clean_size = (power + 1e-10).sqrt() * scale, clean_power.sqrt() * clean_scale
    in_phase = (real * clean_real + imaginary * clean_imaginary) * (scale * clean_scale)
    lost = (clean_size - size).relu()
    distance = (size - clean_size).square() + 0.6 * (size * clean_size - in_phase) + 0.5 * lost.square()
    residue = ((output - clean)[round(rate * _FRAME_S) :].square().mean(0) + 1e-4) / (clean.square().mean(0) + 0.03)
    perceived = disturbance(power, clean_power), envelope_error(power, clean_power)
    return torch.stack([distance.sum(2).mean(1), *perceived, 10 * (residue + 1e-3).log10()])
