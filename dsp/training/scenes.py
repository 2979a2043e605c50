"""Makes up what the network learns from: a voice in a room, among one to three noises, through some microphone."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from .corpus import RATE, Part, Sound

Spectrum = NDArray[np.complex64]
SIZE = 3 * 2**15
"""Samples in a scene."""
HZ = fft.rfftfreq(SIZE, 1 / RATE)

_SIZES = np.array([size for size in range(SIZE // 2, 2 * SIZE, 128) if fft.next_fast_len(size, real=True) == size])
_OCTAVES = np.log2(np.maximum(np.linspace(0, RATE / 2, 1025), 15) / 1000)
_SECONDS = np.arange(SIZE, dtype=np.float32) / RATE
_ROOMS = 150


def _power(spectrum: Spectrum) -> float:
    return 2 * float(np.vdot(spectrum, spectrum).real) / SIZE**2 + 1e-12


def _room(random: np.random.Generator) -> Spectrum:
    """The direct sound, and a tail in which the treble dies first."""
    decay_s = random.uniform(0.1, 0.7)
    bass, treble = (random.standard_normal(SIZE) * 1e-3 ** (_SECONDS / s) for s in (decay_s, 0.6 * decay_s))
    late, crossover = random.uniform(0.002, 0.015) < _SECONDS, 1 / (1 + (HZ / 2500) ** 2)
    tail = fft.rfft(bass * late) * crossover + fft.rfft(treble * late) * (1 - crossover)
    return np.asarray(tail / np.sqrt(np.mean(np.abs(tail) ** 2)), np.complex64)


class Scenes:
    """Set `random` to choose what comes next."""

    def __init__(self, parts: list[Part], random: np.random.Generator) -> None:
        self.random = random
        self._parts = parts
        self._rooms = [_room(random) for _ in range(_ROOMS)]
        self._white = random.standard_normal(64 * SIZE, np.float32)
        self._noises: dict[Callable[[], Spectrum], float] = {
            self._ambience: 0.28,
            self._events: 0.22,
            self._steady: 0.14,
            self._babble: 0.11,
            self._typing: 0.09,
            self._knocks: 0.11,
            self._tones: 0.05,
        }

    def draw(self) -> tuple[Spectrum, Spectrum]:
        """The speech, and the noise."""
        speech = self._in_room(self._voice() * self._colour(3, 1.2), 0.25, (-22, -6))
        speech *= np.float32((0.3 / _power(speech)) ** 0.5)
        noise = np.zeros_like(speech)
        for number in range(self.random.choice([1, 2, 3], p=[0.45, 0.4, 0.15])):
            one = list(self._noises)[self.random.choice(len(self._noises), p=list(self._noises.values()))]()
            noise += one * np.float32(_power(one) ** -0.5 * (self._gain(-20, 0) if number else 1))
        snr_db = self.random.uniform(*[(-4, 20), (20, 40), (60, 90)][self.random.choice(3, p=[0.84, 0.08, 0.08])])
        noise *= np.float32((0.3 / _power(noise)) ** 0.5 * 10 ** (-snr_db / 20))
        if self._chance(0.03):
            speech *= 0
        if self._chance(0.15):
            passed = self._band_limit()
            return speech * passed, noise * passed
        return speech, noise

    def _chance(self, probability: float) -> bool:
        return self.random.random() < probability

    def _between(self, low: float, high: float) -> float:
        """Evenly on a logarithmic scale."""
        return float(low * (high / low) ** self.random.random())

    def _gain(self, low_db: float, high_db: float) -> float:
        return 10 ** (self.random.uniform(low_db, high_db) / 20)

    def _one_of(self, items: list[Any]) -> Any:
        return items[self.random.integers(len(items))]

    def _clips(self, kind: str) -> list[Sound]:
        parts = [part for part in self._parts if part.kind == kind]
        weights = np.array([part.weight for part in parts])
        return parts[self.random.choice(len(parts), p=weights / weights.sum())].clips

    def _size(self, most_speed: float) -> int:
        """A sound of this size is played at another speed, since `_spectrum` fits it to the scene."""
        return int(_SIZES[np.abs(_SIZES - SIZE * self._between(1 / most_speed, most_speed)).argmin()])

    def _spectrum(self, sound: Sound) -> Spectrum:
        """What slowing leaves empty at the top is filled with the mirror of what lies under it."""
        spectrum: Spectrum = fft.rfft(sound)[: HZ.size]
        return np.concatenate([spectrum, spectrum[: -1 - (HZ.size - spectrum.size) : -1].conj()])

    def _curve(self, gains: Any) -> Sound:
        return np.repeat(gains.astype(np.float32), HZ.size // (_OCTAVES.size - 1))[: HZ.size]

    def _colour(self, spread_db: float, tilt_db: float, slope_db: float = 0) -> Sound:
        """Random bumps, on a slope in dB an octave."""
        knots = np.sort(self.random.uniform(-5.5, 3, 9))
        bumps_db = np.interp(_OCTAVES, knots, self.random.normal(0, spread_db, knots.size))
        return self._curve(10 ** ((bumps_db + self.random.normal(slope_db, tilt_db) * _OCTAVES) / 20))

    def _band_limit(self) -> Sound:
        low, high = np.log2([self._between(0.03, 0.35), self.random.uniform(3.4, 8)])
        return self._curve((1 + 16 ** (low - _OCTAVES)) ** -0.5 / (1 + 2 ** (60 * (_OCTAVES - high))))

    def _in_room(self, spectrum: Spectrum, probability: float, tail_db: tuple[float, float]) -> Spectrum:
        if not self._chance(probability):
            return spectrum
        echoing: Spectrum = spectrum * (1 + self._gain(*tail_db) * self._one_of(self._rooms))
        return echoing

    def _run_on(self, clips: list[Sound], size: int, pause_s: float = 0) -> Sound:
        """Clips in their order, from somewhere in one of them."""
        sound, number = np.zeros(size, np.float32), self.random.integers(len(clips))
        at, start = 0, int(self.random.integers(max(clips[number].size - size // 2, 1)))
        while at < size:
            piece = clips[number % len(clips)][start : start + size - at]
            sound[at : at + piece.size] = piece
            at, start, number = at + piece.size + int(self.random.uniform(0, pause_s * RATE)), 0, number + 1
        return sound

    def _voice(self) -> Spectrum:
        sound = self._run_on(self._clips("speech"), self._size(1.2), 0.2)
        for at in (0, self.random.integers(sound.size - RATE)):
            if self._chance(0.5):  # a pause, at the quietest moment near there
                at += 160 * sound[at : at + RATE].reshape(-1, 160).var(axis=1).argmin() * (at > 0)
                pause = np.zeros(int(self._between(0.2, 1.6) * RATE), np.float32)
                sound = np.concatenate([sound[:at], pause, sound[at:]])[: sound.size]
        return self._spectrum(sound)

    def _hiss(self, size: int) -> Sound:
        return self._white[self.random.integers(self._white.size - size) :][:size]

    def _wavering(self, hz: float, spread: float) -> Sound:
        """A positive curve that changes about so many times a second."""
        knots = np.exp(self.random.normal(0, spread, int(hz * SIZE / RATE) + 2))
        return np.interp(_SECONDS * hz, np.arange(knots.size), knots).astype(np.float32)

    def _scattered(self, sounds: Callable[[], Sound], gap_s: float, most_speed: float) -> Spectrum:
        """Sounds in bursts, about `gap_s` apart."""
        scene = np.zeros(self._size(most_speed), np.float32)
        at, unevenness = int(self.random.uniform(0, RATE)), self.random.uniform(0.05, 0.6)
        while at < scene.size:
            piece = sounds()[: scene.size - at]
            scene[at : at + piece.size] += piece * self._gain(-9, 0)
            rest_s = self.random.uniform(0.3, 1.5) * self._chance(0.1)
            at += int(RATE * (gap_s * self.random.lognormal(0, unevenness) + rest_s))
        return self._in_room(self._spectrum(scene) * self._colour(5, 1.5), 0.5, (-15, 3))

    def _ambience(self) -> Spectrum:
        sound = self._run_on([self._one_of(self._clips("ambience"))], self._size(1.5))
        return self._spectrum(sound) * self._colour(5, 2, -0.5)

    def _events(self) -> Spectrum:
        clips = self._clips("events")
        few = [self._one_of(clips) for _ in range(self.random.integers(1, 4))]
        gap_s = float(np.clip(np.mean([clip.size for clip in few]) / RATE, 0.3, 3)) * self._between(0.6, 1.5)
        return self._scattered(lambda: self._one_of(few), gap_s, 1.5)

    def _typing(self) -> Spectrum:
        clips = self._clips("keys")
        keyboard = clips[self.random.integers(len(clips) - 12) :][:12]
        return self._scattered(lambda: self._one_of(keyboard), self._between(0.05, 0.2), 1.7)

    def _knock(self) -> Sound:
        """A burst of noise and some ringing modes: wood if they are low and short, crockery if high and long."""
        hz, decay_s = self._between(60, 3000), self._between(0.004, 0.12)
        t = _SECONDS[: int(6 * decay_s * RATE)]
        modes = self.random.uniform(hz, min(8 * hz, 7900), (8, 1)).astype(np.float32)
        ringing = np.sin(np.float32(2 * np.pi) * modes * t) * np.exp(-t / decay_s * (modes / hz) ** 0.5)
        burst = self._hiss(t.size) * np.exp(-t / (decay_s * self._between(0.1, 1))) * self._gain(-20, 12)
        knock: Sound = self.random.standard_normal(8, np.float32) @ ringing + burst
        return knock

    def _knocks(self) -> Spectrum:
        few = [self._knock() for _ in range(self.random.integers(1, 5))]
        return self._scattered(lambda: self._one_of(few), self._between(0.1, 0.9), 1.1) * self._colour(2, 2, -2)

    def _steady(self) -> Spectrum:
        swell = self._wavering(self._between(0.5, 20), self._between(0.1, 1)) if self._chance(0.4) else 1
        return self._spectrum(self._hiss(SIZE) * swell) * self._colour(6, 2.5, -4)

    def _babble(self) -> Spectrum:
        talkers = [self._run_on(self._clips("speech"), SIZE) for _ in range(int(self._between(4, 16)))]
        crowd = np.sum([talker * self._gain(-8, 0) for talker in talkers], axis=0)
        return self._in_room(self._spectrum(crowd) * self._colour(4, 1.5, -1), 0.9, (0, 12))

    def _tones(self) -> Spectrum:
        """Hum, motors, beeps, sirens and creaks: one cycle of random harmonics, played at a wavering pitch."""
        hz = self._one_of([50, 60, self._between(30, 400), self._between(350, 3000), self._between(350, 1200)])
        harmonics = np.arange(1, min(7000 // hz, 60) + 1)
        cycle = fft.irfft(np.r_[0, self.random.normal(size=harmonics.size) * harmonics ** -self._between(0.3, 2)], 4096)
        pitch = hz * self._wavering(self._between(0.3, 8), self._between(0.001, 0.2) if hz > 350 else 0.002)
        sound = cycle.astype(np.float32)[(np.cumsum(pitch, dtype=float) * (4096 / RATE)).astype(int) % 4096]
        if hz > 350:
            sound *= np.clip(8 * (self._wavering(self._between(1, 8), 1) - 1), 0, 1)
        return self._in_room(self._spectrum(sound) * self._colour(5, 1), 0.5, (-15, 3))
