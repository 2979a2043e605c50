"""Mixtures of speakers and noises that training never hears. They share no code with its scenes."""

from pathlib import Path

import numpy as np

from . import corpus
from .corpus import RATE, Sound

SNRS_DB = (0, 5, 10)
_SPEECH_S = (2.5, 6.0)
_LEAD_S = 0.4  # of noise before the speech
_GAPS_S = {"typing": (0.0, 0.08), "doors": (0.05, 0.6)}  # between sounds; other kinds have up to 0.2 s
_SPEECH_RMS = 0.04

Pair = tuple[Sound, Sound]  # clean, noisy


def _noise(part: corpus.Part, size: int, random: np.random.Generator) -> Sound:
    pieces: list[Sound] = []
    while sum(piece.size for piece in pieces) < size:
        clip = part.clips[random.integers(len(part.clips))]
        gap = np.zeros(int(RATE * random.uniform(*_GAPS_S.get(part.kind, (0, 0.2)))), np.float32)
        pieces += [clip[random.integers(max(clip.size - size, 1)) :], gap]
    return np.concatenate(pieces)[:size]


def mixtures(folder: Path, use: str, count: int) -> dict[str, list[Pair]]:
    """So many for each kind of noise, at each of `SNRS_DB` in turn. They are the same every time."""
    parts, random = corpus.load(folder, use), np.random.default_rng(0)
    voices = [[c for c in part.clips if c.size > RATE * _SPEECH_S[0]] for part in parts if part.kind == "speech"]
    pairs: dict[str, list[Pair]] = {}
    for part in (part for part in parts if part.kind != "speech"):
        for number in range(count):
            clips = voices[number % 4 == 3]  # the first source has three speakers, and the second has one
            clean = np.pad(clips[random.integers(len(clips))][: int(RATE * _SPEECH_S[1])], int(RATE * _LEAD_S))
            clean *= _SPEECH_RMS / clean.std()
            noise = _noise(part, clean.size, random)
            noise *= _SPEECH_RMS / noise.std() * 10 ** (-SNRS_DB[number % len(SNRS_DB)] / 20)
            scale = min(1, 0.9 / np.abs(clean + noise).max())
            pairs.setdefault(part.kind, []).append((clean * scale, (clean + noise) * scale))
    return pairs
