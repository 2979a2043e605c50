"""Fitting a source's channels to a device that has another number of them.

    left = FL + 0.707 · FC + 0.707 · (left surrounds),    and the right likewise

These are the weights of ITU-R BS.775, which leaves the LFE out. All are then scaled alike, so that no sum can pass
full scale.
"""

import math

import numpy as np
from numpy.typing import NDArray

from ..._files import LFE, USUAL_MASKS, Source, layout_of

_HALF_POWER = math.sqrt(0.5)
_LEFT_STAND_INS = {  # for a loudspeaker that is missing: those that may take its sound, the best first
    "FL": [("FC", _HALF_POWER)],
    "FLC": [("FL", 1.0)],
    "TFL": [("FL", 1.0)],
    "TBL": [("BL", 1.0)],
    "SL": [("BL", 1.0), ("FL", _HALF_POWER)],
    "BL": [("SL", 1.0), ("FL", _HALF_POWER)],
}
_STAND_INS = {
    **_LEFT_STAND_INS,
    **{
        name.replace("L", "R"): [(other.replace("L", "R"), gain) for other, gain in choices]
        for name, choices in _LEFT_STAND_INS.items()
    },
    "FC": [("FL FR", _HALF_POWER)],
    "BC": [("BL BR", _HALF_POWER)],
    "TC": [("FC", 1.0)],
    "TFC": [("FC", 1.0)],
    "TBC": [("BC", 1.0)],
}


def _speakers(mask: int) -> list[str]:
    """In the order of their channels."""
    bits = {name: layout_of([name]).speakers or 0 for name in (*_STAND_INS, "LFE")}
    return sorted((name for name in bits if bits[name] & mask), key=bits.__getitem__)


def _layout(source: Source) -> int:
    """As a mask, or 0 if its channels are not known to be loudspeakers."""
    return USUAL_MASKS.get(source.channels, 0) if source.speakers is None else source.speakers


def _shares(speaker: str, present: list[str]) -> NDArray[np.float64]:
    if speaker in present or speaker == "LFE":
        return np.array([name == speaker for name in present], float)
    choices = _STAND_INS[speaker]
    names, gain = next((choice for choice in choices if choice[0] in present), choices[-1])
    return gain * sum((_shares(name, present) for name in names.split()), np.zeros(len(present)))


def channel_map(source: Source, outputs: int) -> NDArray[np.float32]:
    """[input, output]. Mono goes to both sides. A channel with no place of its own goes to all."""
    weights = np.eye(source.channels, outputs)
    weights[outputs:] = 1 / math.sqrt(outputs)
    if source.channels == 1:
        weights[0, :2] = 1
    elif outputs in USUAL_MASKS:
        for channel, speaker in enumerate(_speakers(_layout(source))[: source.channels]):
            weights[channel] = _shares(speaker, _speakers(USUAL_MASKS[outputs]))
    return (weights / max(weights.sum(axis=0).max(), 1)).astype(np.float32)


def fold_down_notice(source: Source, outputs: int) -> str:
    text = f"the file's {source.channels} channels are mixed down to the device's {outputs}"
    loses_lfe = outputs in USUAL_MASKS and _layout(source) & LFE & ~USUAL_MASKS[outputs]
    return text + ", without the LFE, as ITU-R BS.775 has it" * bool(loses_lfe)
