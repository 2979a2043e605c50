"""Equalizer APO's and Room EQ Wizard's filters, as those of the `peq` plugin."""

import math
import re
from collections.abc import Mapping
from typing import Any

from .._core.errors import WarpbankError
from .._core.params import checked_settings
from ..plugins.peq import Filter
from .spelling import frequencies, normalised, number

_NAMES = {
    "peak": "pk peq pa modal peak peaking",
    "low-pass": "lp lpq lowpass",
    "high-pass": "hp hpq highpass",
    "band-pass": "bp bandpass",
    "low-shelf": "ls lsc lsq lowshelf",
    "high-shelf": "hs hsc hsq highshelf",
    "notch": "no notch notchq",
    "all-pass": "ap ap2 allpass",
}
_TYPES = {name: kind for kind, names in _NAMES.items() for name in names.split()}
_NOTCH_Q = 30.0
_SHELF_SLOPE = 0.9
_KEYWORD = re.compile(r"(?<![a-z])(fc|gain|q|bw oct|bw/60|t60 target)(?![a-z])")
_REMARK = re.compile(r"(?<=[\dbz]) (?!k?hz\b|db\b|k\b|[\d.,]).*")  # free text after a value and its unit
_SLOPE = re.compile(r"(.*?) ?([\d.,]+) ?db")
_FIELD_TITLES = {
    "enabled": r"enabled|on|active",
    "type": r"(filter ?)?type",
    "fc": r"(fc|freq|frequency) ?(\(hz\))?",
    "gain": r"gain ?(\(db\))?",
    "q": r"q|quality",
    "bw oct": r"(bw|bandwidth) ?\(?oct\w*\)?",
    "bw hz": r"(bw|bandwidth) ?\(hz\)",
}
LONGEST_LINE = 500


class UnusedError(Exception):
    """A filter that is left out, and why."""


def fields_of_line(parameters: str) -> dict[str, str]:
    """From what follows "Filter:", as in "ON PK Fc 105 Hz Gain 5.5 dB Q 0.7"."""
    if len(parameters := normalised(parameters)) > LONGEST_LINE:
        raise UnusedError("it is too long for a filter")
    start, *rest = _KEYWORD.split(re.sub(r"\b(ls|hs|lp|hp|notch)[ _]q (?=fc)", r"\1q ", parameters))
    state, _, kind = start.strip().partition(" ")
    if state not in ("on", "off"):
        raise UnusedError("it says neither ON nor OFF")
    values: dict[str, str] = {}
    for key, value in zip(rest[::2], rest[1::2], strict=True):
        values.setdefault(key, _REMARK.sub("", value.strip()))
    return {"enabled": state, "type": kind, **values}


def table_columns(titles: list[str]) -> dict[str, int] | None:
    """Where each field stands, if this is the header of a table of filters."""
    columns = {
        key: place
        for place, title in enumerate(map(normalised, titles))
        for key, pattern in _FIELD_TITLES.items()
        if re.fullmatch(pattern, title)
    }
    return columns if {"type", "fc"} <= columns.keys() or {"fc", "gain", "q"} <= columns.keys() else None


def _value(fields: Mapping[str, str], key: str) -> float | None:
    if not (text := fields.get(key)):
        return None
    if (value := number(text)) is None:
        raise WarpbankError(f"{key.capitalize()} must be a number, not {text[:40]!r}")
    if key != "gain" and value <= 0:
        raise WarpbankError(f"{key.capitalize()} must be above 0, not {text[:40]!r}")
    return value


def _shelf(hz: float, gain_db: float, q: float | None, slope: float | None, name: str) -> tuple[float, float]:
    """The centre frequency and Q. LS and HS give the corner instead, if they give a Q or a slope."""
    gives_corner = name in ("ls", "hs") and bool(q or slope)
    spread = 2 * math.cosh(math.log(10) * gain_db / 40)  # A + 1/A
    if q is None:
        slope = slope or _SHELF_SLOPE
        if (damping := spread * (1 / slope - 1) + 2) <= 0:
            raise WarpbankError(f"a slope of {12 * slope:g} dB is too steep for a shelf of {gain_db:g} dB")
        q = damping**-0.5
    if gives_corner:
        shift = 10 ** (abs(gain_db) * ((q**-2 - 2) / spread + 1) / 80)
        hz = hz * shift if name == "ls" else hz / shift
    return round(hz, 4), round(q, 6)


def _width(fields: Mapping[str, str], hz: float) -> dict[str, float]:
    if q := _value(fields, "q"):
        return {"q": q}
    if octaves := _value(fields, "bw oct") or (_value(fields, "bw/60") or 0) / 60:
        return {"bandwidth_oct": octaves}
    width_hz = _value(fields, "bw hz")
    return {"q": hz / width_hz} if width_hz else {}


def peq_filter(fields: Mapping[str, str]) -> dict[str, Any]:
    if normalised(fields.get("enabled", "on")) not in ("on", "true", "yes", "1"):
        raise UnusedError("it is switched off")
    name, slope = normalised(fields.get("type", "pk"))[:LONGEST_LINE], None
    if sloped := _SLOPE.fullmatch(name):
        name, slope = sloped[1], (number(sloped[2]) or 0) / 12
    if (name := re.sub(r"[ _-]", "", name)) in ("", "none"):
        raise UnusedError("it is empty")
    if name not in _TYPES or (slope is not None and not _TYPES[name].endswith("shelf")):
        raise UnusedError("Warpbank has no such type of filter")
    kind, gain_db = _TYPES[name], _value(fields, "gain")
    has_gain = kind == "peak" or kind.endswith("shelf")
    if _value(fields, "fc") is None or (has_gain and gain_db is None):
        raise UnusedError("it lacks its frequency or its gain")
    hz = frequencies([fields["fc"], fields.get("gain", "").lower().removesuffix("db")])[0] or 0.0
    table = {"type": kind, "hz": hz, "gain_db": gain_db if has_gain else 0.0, **_width(fields, hz)}
    given = checked_settings(Filter, table, "filter")
    if kind.endswith("shelf") and "bandwidth_oct" not in table:
        try:
            table["hz"], table["q"] = _shelf(hz, given["gain_db"], given["q"] if "q" in table else None, slope, name)
        except OverflowError as error:
            raise WarpbankError("the shelf is too shallow to have a corner") from error
        checked_settings(Filter, table, "filter")
    elif len(table) == 3 and kind == "peak":
        raise UnusedError("it lacks its Q or bandwidth")
    elif len(table) == 3 and kind == "notch":
        table["q"] = _NOTCH_Q
    return table
