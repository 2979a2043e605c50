"""The preset's bank, twice: the real one, for the features, and a copy of its filter that has a gradient."""

import functools
from typing import Any

import numba
import numpy as np
import torch

import warpbank
from warpbank._engine import lone_path, process, start_bank
from warpbank._host import PluginDesign
from warpbank.banks import BANKS
from warpbank.plugins import neural_denoise
from warpbank.plugins._neural_features import BANDS, CENTERS_HZ, FEATURES, FRAME_S, BandFeatures, interpolation
from warpbank.plugins.vectors import LANES, load, splat, store

from .corpus import Sound

PRESET = "denoise-neural"


@numba.njit
def _advance(taps: Sound, sample: Any, warp: float) -> None:
    """One sample down the chain of allpasses, in 16 recordings at once."""
    old = load(taps, 0)
    store(taps, 0, sample)
    for tap in range(1, len(taps)):
        old, sample = load(taps, tap), old + warp * load(taps, tap) - warp * sample
        store(taps, tap, sample)


@numba.njit
def _filter(sound: Sound, weights: Sound, ramp: Sound, warp: float, taps: Sound, output: Sound) -> None:
    """Sound is [time, recording], and weights are [frame, tap, recording]. A frame fades in from the one before."""
    for frame in range(len(weights)):
        before = max(frame - 1, 0)
        for i in range(ramp.size):
            _advance(taps, load(sound, frame * ramp.size + i), warp)
            old = new = splat(0)
            for tap in range(len(taps)):
                old += load(weights, (before, tap)) * load(taps, tap)
                new += load(weights, (frame, tap)) * load(taps, tap)
            store(output, frame * ramp.size + i, old + ramp[i] * (new - old))


@numba.njit
def _filter_gradient(sound: Sound, weights: Sound, ramp: Sound, warp: float, taps: Sound, output: Sound) -> None:
    """The transpose of `_filter`: add the gradient of `output` to that of `weights`."""
    for frame in range(len(weights)):
        before = max(frame - 1, 0)
        for i in range(ramp.size):
            _advance(taps, load(sound, frame * ramp.size + i), warp)
            new = ramp[i] * load(output, frame * ramp.size + i)
            old = load(output, frame * ramp.size + i) - new
            for tap in range(len(taps)):
                store(weights, (before, tap), load(weights, (before, tap)) + old * load(taps, tap))
                store(weights, (frame, tap), load(weights, (frame, tap)) + new * load(taps, tap))


class _Filter(torch.autograd.Function):
    @staticmethod
    def forward(context: Any, weights: torch.Tensor, sound: Sound, ramp: Sound, warp: float) -> torch.Tensor:
        context.given = weights.shape, sound, ramp, warp
        output = np.empty_like(sound)
        _filter(sound, weights.contiguous().numpy(), ramp, warp, np.zeros(weights.shape[1:], np.float32), output)
        return torch.from_numpy(output)

    @staticmethod
    def backward(context: Any, output: torch.Tensor) -> tuple[torch.Tensor, None, None, None]:
        shape, sound, ramp, warp = context.given
        weights = np.zeros(shape, np.float32)
        _filter_gradient(sound, weights, ramp, warp, np.zeros(shape[1:], np.float32), output.contiguous().numpy())
        return torch.from_numpy(weights), None, None, None


class TrainingBank:
    """At a rate whose control steps divide the network's frame. Sounds are [time, 16 recordings], of whole frames."""

    def __init__(self, rate: int) -> None:
        part = warpbank.load_preset(PRESET)._bank
        self.rate, self.frame = rate, round(rate * FRAME_S)
        self._bank = BANKS[part.kind](part.settings, rate, False)
        bands, self._warp = self._bank.bands, float(self._bank.choices()["warp"])
        to_bank = interpolation(CENTERS_HZ, np.minimum(bands.centers_hz, neural_denoise.TOP_HZ))
        self._to_taps = torch.tensor((to_bank @ self._bank.coefficients()["to_taps"]).T, dtype=torch.float32)
        step_ends = np.arange(0, self.frame + 1, bands.step)
        shares = np.minimum(step_ends / (rate * neural_denoise.RAMP_S), 1)
        self._ramp = np.interp(np.arange(self.frame) + 1, step_ends, shares).astype(np.float32)

    def features(self, sound: Sound) -> torch.Tensor:
        """[frame, recording, feature, band], from the plugin's own kernel."""
        frames, settings = len(sound) // self.frame, {"channels": "all", "link": False}
        design = PluginDesign("features", _keeping(frames), settings, self.rate, LANES, self._bank.bands)
        stage, (instance,) = start_bank(self._bank, [design], LANES)
        process(lone_path(stage), sound.copy())
        running: Any = instance.plugin
        return torch.from_numpy(running.features.reshape(LANES, frames, FEATURES, BANDS).swapaxes(0, 1).copy())

    def apply(self, gains: torch.Tensor, sound: Sound) -> torch.Tensor:
        """Gains are [frame, recording, band]. The compensator is left out: `dispersion` is what remains."""
        return _Filter.apply(self._to_taps @ gains.transpose(1, 2), sound, self._ramp, self._warp)

    def dispersion(self, hz: Any) -> Any:
        """The response of `apply` when every gain is 1."""
        delay = np.exp(-2j * np.pi * hz / self.rate)
        return ((delay - self._warp) / (1 - self._warp * delay)) ** (len(self._to_taps) // 2)


@functools.cache
def _keeping(frames: int) -> type[BandFeatures]:
    return type("Recorder", (BandFeatures,), {"kept_frames": frames})
