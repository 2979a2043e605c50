"""What is asked of new weights: that the plugin computes what was trained, and how it does on unheard sounds."""

from typing import Any

import numpy as np
import torch
from pesq import pesq
from pystoi import stoi

import warpbank
from warpbank.plugins.vectors import LANES

from .bank import PRESET, TrainingBank
from .corpus import RATE, Sound
from .held_out import Pair
from .network import Network, no_memory

_SETTLED_S = 0.05  # the plugin fades its first gains in


def disagreement_db(network: Network, sound: Sound, rate: int) -> float:
    """The plugin's output, less that of PyTorch's network and filter, against the latter."""
    bank = TrainingBank(rate)
    size = sound.size - sound.size % (LANES * bank.frame)
    copies = np.repeat(sound[:size, None], LANES, axis=1)
    with torch.no_grad():
        gains, _ = network(bank.features(copies), no_memory(LANES))
        wanted = bank.apply(0.01 + 0.99 * gains, copies).numpy()[:, 0]
    changes: dict[str, Any] = {"bank.compensation": "none", "plugins.0.reduction_db": 40}
    processor = warpbank.Processor(warpbank.load_preset(PRESET).replace(changes), rate, 1)
    error = (processor.process(sound[:size]) - wanted)[round(_SETTLED_S * rate) :]
    return float(20 * np.log10(error.std() / wanted.std()))


def scores(pairs: list[Pair]) -> tuple[float, float]:
    """The preset's mean wide-band PESQ, and STOI."""
    outputs = [(clean, warpbank.render(noisy, RATE, warpbank.load_preset(PRESET))) for clean, noisy in pairs]
    quality, clarity = np.mean([(pesq(RATE, clean, y, "wb"), stoi(clean, y, RATE)) for clean, y in outputs], axis=0)
    return quality, clarity
