"""The text of Equalizer APO."""

import dataclasses
import math
from collections import defaultdict
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from .._analysis import LinearPart, transfer
from .._engine import Plan
from .._files import read_impulse
from .._host import PluginDesign
from ..banks import Doubles

_TYPES = {"peak": "PK", "low-shelf": "LSC", "high-shelf": "HSC", "low-pass": "LPQ", "high-pass": "HPQ"}
_TYPES |= {"band-pass": "BP", "notch": "NO", "all-pass": "AP"}
_FINE_HZ = np.geomspace(10, 24_000, 540).round(1)  # 48 to the octave
_AUTOEQ_HZ = np.unique((20 * 1.0563 ** np.arange(127)).astype(int)).astype(float)  # the only ones that some apps take
_CLOSE_DB = 0.02
_FLAT_DB = 0.05
_LOWEST_DB = -120

Channels = tuple[int, ...]


def _gains_db(plan: Plan, channels: int, hz: Doubles) -> Doubles:
    decibels: Doubles = 20 * np.log10(np.maximum(np.abs(transfer(plan, channels, hz).gains), 10 ** (_LOWEST_DB / 20)))
    return decibels


def _graphic_line(hz: Doubles, gains_db: Doubles, decimals: int) -> str:
    return "GraphicEQ: " + "; ".join(
        f"{f:g} {db + 0:.{decimals}f}" for f, db in zip(hz, gains_db.round(decimals), strict=True)
    )


def _pruned(hz: Doubles, gains_db: Doubles) -> list[int]:
    """The points that are needed for straight lines to stay close to all."""
    kept, octaves = [0, len(hz) - 1], np.log2(hz)
    while (errors := np.abs(np.interp(octaves, octaves[kept], gains_db[kept]) - gains_db)).max() > _CLOSE_DB:
        kept = sorted([*kept, int(errors.argmax())])
    return kept


def _curves(plan: Plan, channels: int) -> dict[Channels, list[str]]:
    """A line for each set of channels that have the same gains, unless those are flat."""
    hz = _FINE_HZ[plan.bank.sample_rate / 2 > _FINE_HZ]
    sharing = defaultdict(list)
    for channel, gains_db in enumerate(_gains_db(plan, channels, hz)):
        if np.abs(gains_db).max() > _FLAT_DB:
            kept = _pruned(hz, gains_db)
            sharing[_graphic_line(hz[kept], gains_db[kept], 2)].append(channel)
    return {tuple(its): [line] for line, its in sharing.items()}


def _filter_line(settings: Mapping[str, Any], sample_rate: float) -> str:
    """Fc never has three decimals, which Equalizer APO would read as thousands."""
    kind, hz = settings["type"], f"{settings['hz']:.4f}".removesuffix("00").removesuffix(".00")
    gain = f" Gain {settings['gain_db']:g} dB" if kind == "peak" or kind.endswith("shelf") else ""
    if "q" in settings:
        width = f"Q {settings['q']:g}"
    elif kind.endswith("shelf"):  # Equalizer APO ignores a shelf's bandwidth
        omega = 2 * math.pi * settings["hz"] / sample_rate
        width = f"Q {0.5 / math.sinh(min(math.log(2) / 2 * settings['bandwidth_oct'] * omega / math.sin(omega), 9)):g}"
    else:
        width = f"BW Oct {settings['bandwidth_oct']:g}"
    return f"Filter: ON {_TYPES[kind]} Fc {hz} Hz{gain} {width}"


def _commands(design: PluginDesign, messages: list[str]) -> tuple[float, list[str]] | None:
    """A gain in dB and the lines for an insert, if Equalizer APO has its like."""
    settings, own, rate = design.settings, vars(design.plugin), design.plugin.sample_rate
    if design.splitter:
        return None
    if design.name == "peq":
        gain_db = settings["preamp_db"] + 20 * math.log10(max(own["gain_from_above"], 10 ** (_LOWEST_DB / 20)))
        return gain_db, [_filter_line(one, rate) for one in settings["filters"] if one["hz"] < rate / 2]
    if design.name == "align":
        lengths = {"ms": settings["delay_ms"], "samples": settings["delay_samples"]}
        return 0, [f"Delay: {length:.10g} {unit}" for unit, length in lengths.items() if length]
    if design.name == "iir":
        count = max(len(own["top"]), 2)
        values = " ".join(repr(float(value)) for row in ("top", "bottom") for value in [*own[row], 0][:count])
        if len(own["top"]) > 1:
            messages.append(f"the IIR filter is right only while the device runs at {rate:g} Hz")
        return 0, [f"Filter: ON IIR Order {count - 1} Coefficients {values}"]
    if design.name == "convolver" and not settings["file"]:
        return settings["gain_db"], []
    if design.name == "convolver":
        file = Path(settings["file"]).absolute()
        impulse = read_impulse(file)
        is_in_turn = own["routes"].shape[1] == 1 and (settings["file_channel"] == "all" or len(impulse.taps) == 1)
        if is_in_turn and impulse.sample_rate == rate:
            messages.append(f"the text needs {file}; on another machine, copy that too and correct its path")
            return settings["gain_db"], [f"Convolution: {file}"]
    return None


def apo_text(part: LinearPart, preamp_db: float, messages: list[str]) -> str:
    """Inserts become commands. The bank and its plugins, and inserts that have no command, become curves."""
    plan, everywhere = part.plan, tuple(range(part.channels))
    gains_db, lines = defaultdict(float, {everywhere: preamp_db}), defaultdict(list, {everywhere: list[str]()})
    drawn: list[PluginDesign] = []
    mixes = part.mixes()  # then the order of the plugins matters, so none can be taken out
    for design in plan.inserts:
        if not mixes and (commands := _commands(design, messages)):
            channels = tuple(design.plugin.channel_numbers.tolist())
            gains_db[channels] += commands[0]
            lines[channels] += commands[1]
        else:
            drawn.append(design)
    if drawn:
        names = ", ".join(dict.fromkeys(design.label for design in drawn))
        messages.append(f"of {names}, the text has only the gain, without phase or crossfeed; a .wav file has all")
    for channels, curve in _curves(dataclasses.replace(plan, inserts=tuple(drawn)), part.channels).items():
        lines[channels] += curve
    text, count = [], 0
    for channels, its in lines.items():
        if channels != everywhere:
            text.append("Channel: " + " ".join("LR"[number] if number < 2 else str(number + 1) for number in channels))
        if gains_db[channels] or channels == everywhere:
            text.append(f"Preamp: {gains_db[channels]:g} dB")
        for line in its:
            count += line.startswith("Filter:")
            text.append(line.replace("Filter:", f"Filter {count}:", 1) if line.startswith("Filter:") else line)
    return "\n".join([*text, *["Channel: all"] * (len(lines) > 1), ""])


def graphic_text(part: LinearPart, preamp_db: float, messages: list[str]) -> str:
    """The whole response in one line, as AutoEq writes it."""
    top_hz = part.plan.bank.sample_rate / 2
    gains_db = _gains_db(part.plan, part.channels, np.minimum(_AUTOEQ_HZ, top_hz))
    if (apart_db := np.ptp(gains_db, axis=0).max()) > 2 * _FLAT_DB:
        messages.append(
            f"the channels differ by up to {apart_db:.1f} dB, and the one curve has the lowest gain of each"
        )
    curve_db, fine_hz = gains_db.min(axis=0), _FINE_HZ[(_FINE_HZ >= 20) & (min(top_hz, 20_000) > _FINE_HZ)]
    fine_db = _gains_db(part.plan, part.channels, fine_hz).min(axis=0)
    if (error_db := np.abs(np.interp(np.log(fine_hz), np.log(_AUTOEQ_HZ), curve_db) - fine_db).max()) > 0.5:
        messages.append(f"the response has detail finer than the curve's points, and is met within {error_db:.1f} dB")
    if timed := [design.label for design in part.plan.inserts if design.name in ("align", "convolver")]:
        messages.append(f"of {', '.join(dict.fromkeys(timed))}, the curve has only the gain; a .wav file has all")
    return _graphic_line(_AUTOEQ_HZ, curve_db + preamp_db, 1) + "\n"
