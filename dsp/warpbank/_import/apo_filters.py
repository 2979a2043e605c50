"""Equalizer APO's and Room EQ Wizard's filters, as those of the `peq` plugin."""

import math
import re
from collections.abc import Mapping

from .._core import WarpbankError
from .chain import checked_filter, shelf_q
from .reading import Table, UnusedError
from .spelling import frequencies, normalised, number

_NAMES = {
    "peak": "pk peq pa modal peak peaking bell",
    "low-pass": "lp lpq lowpass",
    "high-pass": "hp hpq highpass",
    "band-pass": "bp bandpass",
    "low-shelf": "ls lsc lsq lowshelf",
    "high-shelf": "hs hsc hsq highshelf",
    "notch": "no notch notchq",
    "all-pass": "ap ap2 allpass",
}
_TYPES = {name: kind for kind, names in _NAMES.items() for name in names.split()}
_BUTTERWORTH_Q = math.sqrt(0.5)
_NOTCH_Q = 30.0
_SHELF_SLOPE = 0.9
_KEYWORD = re.compile(r"(?<![a-z])(fc|gain|q|bw oct|bw/60|t60 target)(?![a-z]) ?[=:]?")
_REMARK = re.compile(r"(?<=[\dbz]) (?!k?hz\b|db\b|k\b|[\d.,]).*|(?<=hz|db).*|[,;]$")  # free text after a value
_SLOPE = re.compile(r"(.*?) ?([-+]?[\d.,]+(?:e[-+]?\d+)?) ?db")
_FIELD_TITLES = {
    "enabled": r"enabled|on|active",
    "type": r"(filter ?)?type",
    "fc": r"(fc|freq|frequency) ?[(\[]?(hz)?[)\]]?",
    "gain": r"gain ?[(\[]?(db)?[)\]]?",
    "q": r"q|quality|q[ -]?factor",
    "bw oct": r"(bw|bandwidth) ?\(?oct\w*\)?",
    "bw hz": r"(bw|bandwidth) ?\(hz\)",
}
LONGEST_LINE = 500


def fields_of_line(parameters: str) -> dict[str, str]:
    """From what follows "Filter:", as in "ON PK Fc 105 Hz Gain 5.5 dB Q 0.7"."""
    if len(parameters := normalised(parameters)) > LONGEST_LINE:
        raise UnusedError("it is too long for a filter")
    parameters = re.sub(r"(?<![a-jl-z])h z", "hz", parameters)  # as Room EQ Wizard writes for some equalisers
    start, *rest = _KEYWORD.split(re.sub(r"\b(ls|hs|lp|hp|notch)[ _]q (?=fc)", r"\1q ", parameters))
    state, _, kind = start.strip().partition(" ")
    if state not in ("on", "off"):
        raise UnusedError("it says neither ON nor OFF")
    values: dict[str, str] = {}
    for key, value in zip(rest[::2], rest[1::2], strict=True):
        values.setdefault(key, _REMARK.sub("", value.strip()))
    if values and not kind:
        raise UnusedError("it lacks its type")
    return {"enabled": state, "type": kind, **values}


def table_columns(titles: list[str]) -> dict[str, int] | None:
    """Where each field stands, if this is the header of a table of filters."""
    columns = {
        key: place
        for place, title in enumerate(map(normalised, titles))
        for key, pattern in _FIELD_TITLES.items()
        if re.fullmatch(pattern, title.replace("_", " "))
    }
    has_shape = bool({"q", "bw oct", "bw hz"} & columns.keys())
    return columns if "fc" in columns and has_shape + ("type" in columns) + ("gain" in columns) > 1 else None


def _value(fields: Mapping[str, str], key: str) -> float | None:
    if not (text := fields.get(key)):
        return None
    if (value := number(text)) is None:
        raise WarpbankError(f"{key.capitalize()} must be a number, not {text[:40]!r}")
    if key != "gain" and (value < 0 or (value == 0 and key == "fc")):
        raise WarpbankError(f"{key.capitalize()} must be above 0, not {text[:40]!r}")
    return value


def _shelf(name: str, hz: float, gain_db: float, q: float | None, slope: float | None) -> Table:
    """LS and HS give the corner and not the centre, if they give a Q or a slope. A slope overrides Q."""
    gives_corner = name in ("ls", "hs") and bool(q or slope)
    q = shelf_q(gain_db, slope or _SHELF_SLOPE) if slope or not q else q
    table = checked_filter(_TYPES[name], hz, gain_db, q=q)
    if not gives_corner:
        return table
    decades = abs(gain_db) * ((q**-2 - 2) / (2 * math.cosh(math.log(10) * gain_db / 40)) + 1) / 80
    if decades > 6:
        raise WarpbankError("the shelf is too shallow to have a corner")
    return checked_filter(_TYPES[name], hz * 10 ** (decades if name == "ls" else -decades), gain_db, q=q)


def _width(fields: Mapping[str, str], kind: str, hz: float) -> dict[str, float]:
    """Octaves override Q, and 0 stands for no value."""
    if octaves := _value(fields, "bw oct") or (_value(fields, "bw/60") or 0) / 60:
        return {"bandwidth_oct": octaves}
    if q := _value(fields, "q"):
        return {"q": q}
    if width_hz := _value(fields, "bw hz"):
        return {"q": hz / width_hz}
    if kind in ("peak", "all-pass"):
        raise UnusedError("it lacks its Q or bandwidth")
    return {"q": _NOTCH_Q if kind == "notch" else _BUTTERWORTH_Q}


def peq_filter(fields: Mapping[str, str]) -> Table:
    if normalised(fields.get("enabled", "on")) not in ("on", "true", "yes", "1"):
        raise UnusedError("it is switched off")
    name, slope = normalised(fields.get("type", "pk"))[:LONGEST_LINE], None
    if sloped := _SLOPE.fullmatch(name):
        name, slope = sloped[1], (number(sloped[2]) or 0) / 12
    if (name := re.sub(r"[ _-]", "", name)) in ("", "none"):
        raise UnusedError("it is empty")
    if name not in _TYPES:
        raise UnusedError("Warpbank has no such type of filter")
    kind = _TYPES[name]
    has_gain = kind == "peak" or kind.endswith("shelf")
    gain_db = _value(fields, "gain") if has_gain else 0.0
    if _value(fields, "fc") is None or gain_db is None:
        raise UnusedError("it lacks its frequency or its gain")
    hz = frequencies([fields["fc"], fields.get("gain", "").lower().removesuffix("db")])[0] or 0.0
    if kind.endswith("shelf"):
        return _shelf(name, hz, gain_db, _value(fields, "q"), slope)
    return checked_filter(kind, hz, gain_db, **_width(fields, kind, hz))
