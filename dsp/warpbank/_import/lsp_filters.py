"""The bands of the LSP parametric equaliser, which EasyEffects runs, as filters of the `peq` plugin.

Its mode APO is the Audio EQ Cookbook. RLC, BWC and LRX are other analogue prototypes, in which Q and the slope mean
other things, but each of their sections is a Cookbook filter too. The prototypes are those of `Filter.cpp` in
lsp-dsp-units.
"""

import math

from .chain import checked_filter
from .reading import USUAL_RATE, Table, UnusedError

_TYPES = {
    "bell": "peak",
    "resonance": "peak",
    "hi-pass": "high-pass",
    "lo-pass": "low-pass",
    "hi-shelf": "high-shelf",
    "lo-shelf": "low-shelf",
    "notch": "notch",
    "allpass": "all-pass",
    "bandpass": "band-pass",
}
_LEAST_APO_Q = 0.1


def _shifted(hz: float, ratio: float) -> float:
    """The ratio is one of analogue frequencies, so it holds before the bilinear map."""
    if not 0 < hz < USUAL_RATE / 2:
        return hz * ratio
    return math.atan(ratio * math.tan(math.pi * hz / USUAL_RATE)) * USUAL_RATE / math.pi


def _rlc(name: str, hz: float, gain_db: float, q: float, slope: int) -> list[Table]:
    damping = 2 / (1 + q)
    if _TYPES[name] == "peak":
        gain = 10 ** (gain_db / slope / 20)
        if name == "bell":
            damping = 2 * (gain + 1 / gain) / (1 + 2 * q / slope)
        damping /= math.sqrt(gain + 1 / gain)
    return [checked_filter(_TYPES[name], hz, gain_db / slope, q=1 / damping)] * (1 if name == "notch" else slope)


def _bwc(kind: str, hz: float, gain_db: float, q: float, sections: int) -> list[Table]:
    """Butterworth's poles, which Q draws towards the axis as in a Chebyshev filter."""
    if kind.endswith("shelf"):
        q *= 1 - math.exp(2 - 2 * math.cosh(math.log(10) * gain_db / 40))
    filters, share_db = [], gain_db / sections
    for section in range(sections):
        angle = math.pi * (2 * section + 1) / (4 * sections)
        real = math.cos(angle) / (1 + q)
        radius = math.hypot(math.sin(angle), real)
        width = radius / (2 * real)
        if kind == "peak":  # a shelf up, and one down again
            ratio = radius / 10 ** (abs(share_db) / 80)
            filters.append(checked_filter("high-shelf", _shifted(hz, ratio), share_db, q=width))
            filters.append(checked_filter("high-shelf", _shifted(hz, 1 / ratio), -share_db, q=width))
        else:
            ratio = 1 / radius if kind == "high-pass" else radius
            filters.append(checked_filter(kind, _shifted(hz, ratio), share_db, q=width))
    return filters


def band_filters(name: str, mode: str, hz: float, gain_db: float, q: float, slope: int) -> list[Table]:
    """`name` is the band's type and `mode` is "apo", "rlc", "bwc" or "lrx", both in lower case."""
    kind = _TYPES.get(name, "")
    if kind != "peak" and not kind.endswith("shelf"):
        gain_db = 0.0
    if kind:
        checked_filter(kind, hz, gain_db, q=max(q, _LEAST_APO_Q) if q >= 0 else q)
    if kind and mode == "apo":
        return [checked_filter(kind, hz, gain_db, q=max(q, _LEAST_APO_Q))]
    if kind not in ("", "band-pass") and (mode == "rlc" or name in ("notch", "resonance")):
        return _rlc(name, hz, gain_db, q, slope)
    if kind not in ("", "band-pass", "all-pass") and mode in ("bwc", "lrx"):
        if mode == "bwc":
            return _bwc(kind, hz, gain_db, q, slope)
        return 2 * _bwc(kind, hz, gain_db / 2, q, slope if kind.endswith("pass") else 2 * slope)
    raise UnusedError(f"Warpbank has no {name[:40]} filter of the mode {mode.upper()}")
