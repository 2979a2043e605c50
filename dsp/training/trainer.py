"""The training loop. What it draws depends only on the seed and the step, so a resumed run goes on as it would have."""

import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import torch
from scipy import fft

from warpbank.plugins.vectors import LANES

from . import loss
from .bank import TrainingBank
from .corpus import RATE, Part, Sound
from .network import Muon, Network, no_memory
from .scenes import HZ, SIZE, Scenes

_RATE_SHARES = {16_000: 0.88, 48_000: 0.07, 8000: 0.05}
_PIECES = 3  # of a scene: one step each, with the network's memory handed on
_BATCHES = 4  # that take turns, so that no step is like the one before
ROUND_STEPS = _PIECES * _BATCHES
_LOSS_WEIGHTS = torch.tensor([0.35, 1.1, 16.0, 0.03])
_LEARNING_RATE, _WEIGHT_DECAY = 4e-3, 0.08
_WARM_UP_STEPS, _DECAY_SHARE = 60, 0.7
_LEAST_GAIN = 0.01
_CHECKPOINT_STEPS = 10 * ROUND_STEPS


class Batch(NamedTuple):
    bank: TrainingBank
    noisy: Sound  # [time, recording]
    clean: Sound  # with the bank's dispersion
    features: torch.Tensor


class Trainer:
    def __init__(self, parts: list[Part], seed: int) -> None:
        torch.manual_seed(seed)
        self.seed, self.step, self.network = seed, 0, Network()
        self._scenes = Scenes(parts, np.random.default_rng(seed))
        self._banks = [TrainingBank(rate) for rate in _RATE_SHARES]
        self._dispersions = {bank: bank.dispersion(HZ).astype(np.complex64) for bank in self._banks}
        self._memories = [no_memory(LANES) for _ in range(_BATCHES)]
        large = {p for p in self.network.parameters() if p.ndim == 2 and min(p.shape) > LANES}
        self._optimisers = (
            Muon([p for p in self.network.parameters() if p in large], _WEIGHT_DECAY),
            torch.optim.Adam([p for p in self.network.parameters() if p not in large], betas=(0.9, 0.98)),
        )
        self._learners: list[Any] = [self.network, *self._optimisers]

    def save(self, file: Path) -> None:
        states = [part.state_dict() for part in self._learners]
        unfinished = file.with_suffix(".unfinished")
        torch.save({"seed": self.seed, "step": self.step, "memories": self._memories, "states": states}, unfinished)
        unfinished.replace(file)

    def resume(self, file: Path) -> None:
        stored = torch.load(file, weights_only=True)
        if stored["seed"] != self.seed:
            raise SystemExit(f"{file} was trained with the seed {stored['seed']}; give that, or another folder")
        self.step, self._memories = stored["step"], stored["memories"]
        for part, state in zip(self._learners, stored["states"], strict=True):
            part.load_state_dict(state)

    def train(self, steps: int, at_checkpoint: Callable[[], None]) -> None:
        errors, start_s = [], time.process_time()
        while self.step < steps:
            errors += self._round(steps)
            if self.step % _CHECKPOINT_STEPS == 0 or self.step >= steps:
                at_checkpoint()
                means, pace_s = np.mean(errors, axis=0), (time.process_time() - start_s) / len(errors)
                print(f"step {self.step} of {steps}: errors {np.round(means, 4)}, {pace_s:.2f} s a step", flush=True)
                errors, start_s = [], time.process_time()

    def _batch(self) -> Batch:
        random = self._scenes.random
        bank = self._banks[random.choice(len(self._banks), p=list(_RATE_SHARES.values()))]
        speech, noise = np.swapaxes([self._scenes.draw() for _ in range(LANES)], 0, 1)
        size = SIZE * bank.rate // RATE
        noisy, clean = (
            np.ascontiguousarray(fft.irfft(spectra, size).T) * np.float32(size / SIZE)
            for spectra in (speech + noise, speech * self._dispersions[bank])
        )
        for recording in np.flatnonzero(random.random(LANES) < 0.06):  # a muted microphone
            start = random.integers(size) * (random.random() < 0.6)
            gap = slice(start, start + random.integers(size // 4))
            noisy[gap, recording] = clean[gap, recording] = 0
        volumes = (10 ** random.uniform(-2.5, -0.5, LANES)).astype(np.float32)
        return Batch(bank, noisy, clean, bank.features(noisy * volumes))

    def _round(self, steps: int) -> list[list[float]]:
        self._scenes.random = np.random.default_rng([self.seed, self.step])
        batches, errors = [self._batch() for _ in range(_BATCHES)], []
        for memory in self._memories:  # the other recordings are never forgotten, as in a day's use
            for part in memory:
                part[:, : 3 * LANES // 4] = 0
        for piece in range(_PIECES):
            for turn, (bank, *whole) in enumerate(batches):
                noisy, clean, features = (x[piece * len(x) // _PIECES :][: len(x) // _PIECES] for x in whole)
                gains, self._memories[turn] = self.network(features, self._memories[turn])
                output = bank.apply(_LEAST_GAIN + (1 - _LEAST_GAIN) * gains, noisy)
                error = loss.errors(output, torch.from_numpy(clean), bank.rate).mean(1)
                self._descend(error @ _LOSS_WEIGHTS, steps)
                errors.append(error.tolist())
        return errors

    def _descend(self, error: torch.Tensor, steps: int) -> None:
        self.network.zero_grad()
        error.backward()
        torch.nn.utils.clip_grad_norm_(self.network.parameters(), 1.0, error_if_nonfinite=True)
        share = min((self.step + 1) / _WARM_UP_STEPS, 1, max(1 - self.step / steps, 0) / _DECAY_SHARE)
        for optimiser in self._optimisers:
            optimiser.param_groups[0]["lr"] = _LEARNING_RATE * share
            optimiser.step()
        self.step += 1
