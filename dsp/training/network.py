"""The network of `warpbank.plugins.neural_denoise`, in PyTorch, and its optimiser."""

from collections.abc import Iterable

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor, nn

from warpbank.plugins._neural_features import BANDS, FEATURES
from warpbank.plugins.neural_denoise import (
    BAND_UNITS,
    FAST_FEATURES,
    FAST_HINTS,
    FAST_UNITS,
    SLOW_FEATURES,
    SLOW_FRAMES,
    SLOW_HINTS,
    SLOW_UNITS,
)

Memory = list[Tensor]  # the outputs and cells of the slow LSTM, then of the fast one: [1, recording, unit]
_FRAMES_IN_CACHE = 16  # the bands' layer is worked out in pieces that fit the processor's cache


def no_memory(recordings: int) -> Memory:
    return [torch.zeros(1, recordings, units) for units in (SLOW_UNITS, SLOW_UNITS, FAST_UNITS, FAST_UNITS)]


def _by_band(values: Tensor) -> Tensor:
    """[frame, recording, item · band] as [item, frame, recording · band]."""
    return values.unflatten(2, (-1, BANDS)).permute(2, 0, 1, 3).flatten(2)


class Network(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.slow_in = nn.Linear(len(range(*SLOW_FEATURES)) * BANDS, SLOW_UNITS)
        self.slow_gates = nn.LSTM(SLOW_UNITS, SLOW_UNITS)
        self.slow_mix = nn.Linear(2 * SLOW_UNITS, SLOW_UNITS)
        self.slow_out = nn.Linear(SLOW_UNITS, SLOW_HINTS * BANDS + FAST_UNITS)
        self.fast_in = nn.Linear(len(range(*FAST_FEATURES)) * BANDS, FAST_UNITS)
        self.fast_gates = nn.LSTM(FAST_UNITS, FAST_UNITS)
        self.fast_out = nn.Linear(FAST_UNITS, FAST_HINTS * BANDS)
        self.band_in = nn.Linear(FEATURES + FAST_HINTS + SLOW_HINTS, BAND_UNITS)
        self.band_out = nn.Linear(BAND_UNITS, 1)
        for lstm in (self.slow_gates, self.fast_gates):
            lstm.bias_ih_l0.data.chunk(4)[1].fill_(1)  # at first, remember

    def forward(self, features: Tensor, memory: Memory) -> tuple[Tensor, Memory]:
        """From [frame, recording, feature, band] to gains, [frame, recording, band]."""
        heard = self.slow_in(features[::SLOW_FRAMES, :, slice(*SLOW_FEATURES)].flatten(2)).relu()
        remembered, slow_memory = self.slow_gates(heard, memory[:2])
        slow = self.slow_mix(torch.cat([heard, remembered], 2)).relu()
        slow_hints, advice = self.slow_out(slow).split([SLOW_HINTS * BANDS, FAST_UNITS], 2)
        fast = self.fast_in(features[:, :, slice(*FAST_FEATURES)].flatten(2))
        fast, fast_memory = self.fast_gates((fast + advice.repeat_interleave(SLOW_FRAMES, 0)).relu(), memory[2:])
        pieces = (
            features.flatten(2).split(_FRAMES_IN_CACHE),
            self.fast_out(fast).split(_FRAMES_IN_CACHE),
            slow_hints.split(_FRAMES_IN_CACHE // SLOW_FRAMES),
        )
        logits = torch.cat([self._band_logits(*map(_by_band, piece)) for piece in zip(*pieces, strict=True)])
        return logits.view(len(features), -1, BANDS).sigmoid(), [part.detach() for part in slow_memory + fast_memory]

    def _band_logits(self, features: Tensor, fast_hints: Tensor, slow_hints: Tensor) -> Tensor:
        hints = torch.cat([fast_hints, slow_hints.repeat_interleave(SLOW_FRAMES, 1)]).flatten(1)
        of_features, of_hints = self.band_in.weight.split([FEATURES, len(hints)], 1)
        units = torch.addmm(self.band_in.bias[:, None], of_features, features.flatten(1)).addmm_(of_hints, hints)
        shortcut = hints.new_zeros(len(hints)).index_fill(0, torch.tensor([FAST_HINTS - 1, len(hints) - 1]), 1)
        return self.band_out.weight[0] @ units.relu_() + shortcut @ hints + self.band_out.bias

    def matrices(self) -> dict[str, NDArray[np.float32]]:
        """As the plugin reads them: [input, output], with the bias as the last row."""
        rows = {
            name: [layer.weight_ih_l0.T, layer.weight_hh_l0.T, layer.bias_ih_l0 + layer.bias_hh_l0]
            if isinstance(layer, nn.LSTM)
            else [layer.weight.T, layer.bias]
            for name, layer in self.named_children()
        }
        return {name: torch.vstack(parts).detach().numpy() for name, parts in rows.items()}


class Muon(torch.optim.Optimizer):
    """Momentum whose singular values are all made near 1 (Jordan et al., 2024), scaled as Adam's steps are.

    PyTorch's own works in bfloat16, which is slow on most processors.
    """

    def __init__(self, matrices: Iterable[Tensor], weight_decay: float) -> None:
        super().__init__(matrices, {"lr": 0.0, "weight_decay": weight_decay})

    def step(self) -> None:
        for group in self.param_groups:
            for matrix in group["params"]:
                momentum = self.state[matrix].setdefault("momentum", torch.zeros_like(matrix)).lerp_(matrix.grad, 0.07)
                direction = _orthogonalised(matrix.grad.lerp(momentum, 0.93))
                matrix.data.mul_(1 - group["lr"] * group["weight_decay"])
                matrix.data.sub_(direction, alpha=group["lr"] * 0.2 * max(matrix.shape) ** 0.5)


def _orthogonalised(matrix: Tensor) -> Tensor:
    """By the quintic Newton-Schulz iteration."""
    if len(matrix) > matrix.shape[1]:
        return _orthogonalised(matrix.T).T
    x = matrix / (matrix.norm() + 1e-12)
    for _ in range(5):
        gram = x @ x.T
        x = torch.addmm(x, torch.addmm(gram, gram, gram, beta=-4.775, alpha=2.0315), x, beta=3.4445)
    return x
