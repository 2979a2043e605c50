"""Sounds for the demos, synthesised with fixed seeds."""

import functools
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from warpbank._files import Clip

RATE = 48_000
_SECONDS = 4
_PEAK = 0.45  # leaves room for the presets' boosts
Doubles = NDArray[np.float64]


def _time(seconds: float) -> Doubles:
    return np.arange(round(seconds * RATE)) / RATE


def _noise(seconds: float, low_hz: float, high_hz: float, seed: int) -> Doubles:
    count = round(seconds * RATE)
    hz = np.fft.rfftfreq(count, 1 / RATE)
    shape = (hz / low_hz) ** 2 / (1 + (hz / low_hz) ** 2) / (1 + (hz / high_hz) ** 2)
    noise = np.fft.irfft(np.fft.rfft(np.random.default_rng(seed).standard_normal(count)) * shape, count)
    scaled: Doubles = noise / noise.std()
    return scaled


def _tone(hz: Doubles) -> Doubles:
    return np.sin(2 * np.pi * np.cumsum(hz) / RATE)


def _edges(t: Doubles, seconds: float) -> Doubles:
    """1, with soft ends of that length."""
    rise: Doubles = np.clip(np.minimum(t, t[-1] - t) / seconds, 0, 1)
    return np.sin(np.pi / 2 * rise) ** 2


def drums() -> Doubles:
    t = _time(0.25)
    voices = {
        "k": _tone(48 + 110 * np.exp(-t / 0.025)) * np.exp(-t / 0.07),
        "s": (0.25 * _noise(0.25, 900, 9000, 1) + 0.4 * np.sin(2 * np.pi * 185 * t)) * np.exp(-t / 0.045),
        "h": 0.1 * _noise(0.25, 7000, 16_000, 2) * np.exp(-t / 0.018),
    }
    bar = ["kh", "h", "sh", "h", "kh", "kh", "sh", "h"]
    return np.concatenate([np.sum([voices[v] for v in beat], axis=0) * _edges(t, 0.0005) for beat in 2 * bar])


def groove() -> Doubles:
    """The drums over a bass and chords. It has sharp attacks for the depth, and many partials for the warp."""
    t = _time(0.25)
    pluck = _edges(t, 0.002) * np.exp(-t / 0.16)

    @functools.cache
    def note(semitones: int) -> Doubles:
        hz = 55 * 2 ** (semitones / 12)
        harmonics = np.arange(1, int(5000 / hz))[:, None]
        partials = np.sin(2 * np.pi * hz * harmonics * t) / harmonics * np.exp(-t * hz * harmonics / 400)
        sound: Doubles = partials.sum(axis=0) * pluck
        return sound

    chords = {0: (24, 27, 31), 8: (24, 27, 32), 3: (22, 27, 31), 10: (22, 26, 29)}  # Am, F, C and G, by their basses
    beats = [
        0.2 * note(bass + 12 * (beat % 2)) + 0.16 * (beat != 2) * np.sum([note(n) for n in chord], axis=0)
        for bass, chord in chords.items()
        for beat in range(4)
    ]
    mixed: Doubles = 0.7 * drums() + np.concatenate(beats)
    return mixed


def clicks() -> Doubles:
    t = _time(_SECONDS) % 0.5 - 0.25
    return np.exp(-((t / 6e-5) ** 2))  # its energy lies below 5 kHz, where the ear hears dispersion best


def _voiced(t: Doubles, pitch: Doubles, morph: Doubles) -> Doubles:
    """A vowel that is "ah" where `morph` is 0, and "ee" where it is 1."""
    formants = [(730 - 460 * morph, 90), (1090 + 1200 * morph, 110), (2440 + 570 * morph, 170), (3500 + 0 * t, 250)]
    sound = np.zeros(t.size)
    for harmonic in range(1, 60):
        hz, gain = harmonic * pitch, np.full(t.size, 1 / harmonic)
        for center, width in formants:
            gain *= center**2 / np.hypot(center**2 - hz**2, width * hz)
        sound += gain * _tone(hz)
    return sound * _edges(t, 0.1)


def vowel() -> Doubles:
    """A sung "ah" that turns into "ee" and back."""
    t = _time(_SECONDS)
    return _voiced(t, 120 * (1 + 0.012 * np.sin(2 * np.pi * 5.3 * t)), np.sin(np.pi * t / _SECONDS) ** 2)


def sweep() -> Doubles:
    t = _time(_SECONDS)
    return 0.5 * _tone(40 * 400 ** (t / _SECONDS)) * _edges(t, 0.05)


def noise() -> Doubles:
    return 0.25 * _noise(_SECONDS, 40, 300, 3) * _edges(_time(_SECONDS), 0.05)


def noisy_voice() -> Doubles:
    """Syllables of the vowel, over a fan."""
    t, voice = _time(_SECONDS), vowel()
    syllables = np.sin(2 * np.pi * 1.25 * t) ** 2 * (t % 2 > 0.8)
    sound: Doubles = voice / np.abs(voice).max() * syllables + 0.025 * _noise(_SECONDS, 80, 2500, 4) * _edges(t, 0.01)
    return sound


def talk() -> Doubles:
    """Two phrases of five syllables, each falling in pitch. They fill the last 1.2 s of every two."""
    t = _time(_SECONDS)
    phrase = np.maximum(t % 2 - 0.8, 0) / 1.2
    pitch = 150 - 45 * phrase + 12 * np.sin(2 * np.pi * 2.3 * t)
    sound = _voiced(t, pitch, np.sin(2 * np.pi * 0.9 * t) ** 2) * np.abs(np.sin(5 * np.pi * phrase))
    scaled: Doubles = sound / np.abs(sound).max()
    return scaled


def typing() -> Doubles:
    """About eight keys a second, each a tick and a thud."""
    t, sound, random = _time(0.06), np.zeros(_SECONDS * RATE), np.random.default_rng(5)
    for key, start_s in enumerate(np.arange(0.1, _SECONDS - 0.15, 0.125)):
        tick = _noise(0.06, random.uniform(900, 2000), 6000, key) * np.exp(-t / 0.004)
        thud = np.sin(2 * np.pi * random.uniform(250, 450) * t) * np.exp(-t / 0.008)
        start = round((start_s + random.uniform(0, 0.06)) * RATE)
        sound[start : start + t.size] += random.uniform(0.1, 0.25) * (tick + thud)
    return sound


def voice_and_typing() -> Doubles:
    return talk() + typing() + 0.004 * _noise(_SECONDS, 80, 2500, 4) * _edges(_time(_SECONDS), 0.01)


SOUNDS: dict[str, Callable[[], Doubles]] = {
    "groove": groove,
    "drums": drums,
    "clicks": clicks,
    "vowel": vowel,
    "sweep": sweep,
    "noise": noise,
    "noisy voice": noisy_voice,
    "voice and typing": voice_and_typing,
}


def synthesise(name: str) -> Clip:
    sound = SOUNDS[name]()
    return Clip((sound * _PEAK / max(np.abs(sound).max(), 1.0)).astype(np.float32)[:, None], RATE)
