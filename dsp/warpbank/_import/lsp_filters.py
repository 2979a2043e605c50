"""The bands of the LSP parametric equaliser, which EasyEffects runs, as filters of the `peq` plugin.

Its mode APO is the Audio EQ Cookbook. RLC, BWC and LRX are other analogue prototypes, in which Q and the slope mean
other things, but each of their sections is a Cookbook filter too. The prototypes are those of `Filter.cpp` in
lsp-dsp-units.
"""

import math

from .chain import Group, checked_filter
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


def _add_bwc(group: Group, kind: str, hz: float, gain_db: float, q: float, sections: int) -> None:
    """Butterworth's poles, which Q draws towards the axis as in a Chebyshev filter."""
    if kind.endswith("shelf"):
        q *= 1 - math.exp(2 - 2 * math.cosh(math.log(10) * gain_db / 40))
    share_db = gain_db / sections
    for section in range(sections):
        angle = math.pi * (2 * section + 1) / (4 * sections)
        real = math.cos(angle) / (1 + q)
        radius = math.hypot(math.sin(angle), real)
        width = radius / (2 * real)
        if kind == "peak":  # a shelf up, and one down again
            ratio = radius / 10 ** (abs(share_db) / 80)
            group.filters.append(checked_filter("high-shelf", _shifted(hz, ratio), share_db, q=width))
            group.filters.append(checked_filter("high-shelf", _shifted(hz, 1 / ratio), -share_db, q=width))
        elif kind.endswith("shelf"):  # Q also moves both of its plateaus
            group.add_gain(40 * math.log10(radius))
            group.filters.append(checked_filter(kind, hz, share_db - 80 * math.log10(radius), q=width))
        else:
            ratio = 1 / radius if kind == "high-pass" else radius
            group.filters.append(checked_filter(kind, _shifted(hz, ratio), q=width))


def add_band(group: Group, name: str, mode: str, hz: float, gain_db: float, q: float, slope: int) -> None:
    """`name` is the band's type and `mode` is "apo", "rlc", "bwc" or "lrx", both in lower case."""
    kind = _TYPES.get(name, "")
    if kind != "peak" and not kind.endswith("shelf"):
        gain_db = 0.0
    cookbook = checked_filter(kind or "peak", hz, gain_db, q=max(q, _LEAST_APO_Q) if q >= 0 else q)
    if kind and mode == "apo":
        group.filters.append(cookbook)
    elif kind not in ("", "band-pass") and (mode == "rlc" or name in ("notch", "resonance")):
        group.filters += _rlc(name, hz, gain_db, q, slope)
    elif kind in ("", "band-pass", "all-pass") or mode not in ("bwc", "lrx"):
        raise UnusedError(f"Warpbank has no {name[:40]} filter of the mode {mode.upper()}")
    elif mode == "bwc":
        _add_bwc(group, kind, hz, gain_db, q, slope)
    else:
        for _ in range(2):
            _add_bwc(group, kind, hz, gain_db / 2, q, slope if kind.endswith("pass") else 2 * slope)
