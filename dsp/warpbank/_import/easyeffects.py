"""The equalisers and convolvers in a preset of EasyEffects, or of PulseEffects before it."""

import contextlib
import math
import re
from pathlib import Path

import numpy as np

from .._core import WarpbankError, unknown
from .._files import read_impulse
from .chain import Chain, Channels, Group, summary
from .documents import Node
from .impulse import convolver
from .lsp_filters import add_band
from .paths import named_file
from .reading import Imported, Reading, Table, UnusedError

_SIDES = ("output", "input")
_MOST_BANDS = 32
_MOST_EFFECTS = 256
_SILENT_DB = -100


def _add_bands(reading: Reading, effect: Node, side: str, group: Group) -> None:
    given = effect[side] if effect[side] or not effect["band0"] else effect
    count = effect["num-bands"].whole(0, _MOST_BANDS, min(len(given.names()), _MOST_BANDS))
    bands = [band for band in (given[f"band{index}"] for index in range(count)) if band["type"].word() != "off"]
    if extra := [name for name in given.names() if re.fullmatch(r"band\d\d?", name) and int(name[4:]) >= count]:
        reading.skip(f"{', '.join(extra)} of {given.path}", f"num-bands is {count}")
    has_solo = any(band["solo"].flag() for band in bands)
    is_matched = False
    for band in bands:
        try:
            if band["mute"].flag() or (has_solo and not band["solo"].flag()):
                raise UnusedError("it is muted, or another band is solo")
            mode, slope = band["mode"].word("RLC (BT)"), band["slope"].word("x1")
            if not band["mode"]:
                reading.note(f"{band.path} has no mode, so it gets RLC (BT), as in EasyEffects")
            if slope not in ("x1", "x2", "x3", "x4"):
                raise WarpbankError(f"{band.path}.slope must be x1 to x4, not {slope[:20]!r}")
            hz = band["frequency"].number() * 2 ** (min(effect[f"pitch-{side}"].number(0), 120) / 12)
            name, gain_db, q = band["type"].word(), band["gain"].number(), band["q"].number()
            if gain_db or name not in ("bell", "resonance", "hi-shelf", "lo-shelf"):
                add_band(group, name, mode[:3], hz, gain_db, q, int(slope[1]))
                is_matched |= "mt" in mode
        except UnusedError as reason:
            reading.skip(band.path, reason)
        except WarpbankError as error:
            raise band.blamed(error) from error
    if is_matched:
        reading.note(f"the MT bands of {given.path} are taken as BT, which differs in the top octaves")


def _gain_db(effect: Node) -> float:
    """A gain may be absent, but not empty."""
    return sum(effect[key].number(None if key in effect.names() else 0) for key in ("input-gain", "output-gain"))


def _equalizer(reading: Reading, effect: Node) -> list[Table]:
    chain = Chain()
    if gain_db := _gain_db(effect):
        chain.on("all").add_gain(gain_db)
    sides: dict[str, Channels] = {"left": "all"}
    if effect["split-channels"].flag() or effect["pitch-left"].number(0) != effect["pitch-right"].number(0):
        sides = {"left": (0,), "right": (1,)}
    elif effect["right"] and effect["right"].value != effect["left"].value:
        reading.skip(effect["right"].path, "split-channels is off, so the left bands serve both channels")
    for side, channels in sides.items():
        _add_bands(reading, effect, side, chain.on(channels))
    if balance := effect["balance"].number(0):  # in per cent; it turns the far side down
        chain.on((0,) if balance > 0 else (1,)).add_gain(20 * math.log10(max(1 - abs(balance) / 100, 1e-6)))
    if (mode := effect["mode"].text("IIR")).upper() != "IIR":
        reading.note(f"{effect.path} runs in the mode {mode[:20]}; the preset has its gains, with minimum phase")
    return chain.plugins()


def _kernel_file(preset: Path, effect: Node) -> Path:
    """Newer presets give only a name, for the folder `irs` beside the presets' own."""
    name = effect["kernel-path"].text("") or f"{effect['kernel-name'].text('')}.irs"
    base = Path(name).name
    for place in (f"../irs/{base}", f"irs/{base}", f"{Path.home()}/.local/share/easyeffects/irs/{base}"):
        with contextlib.suppress(UnusedError):
            return named_file(preset, place)
    return named_file(preset, name)


def _convolver(reading: Reading, effect: Node) -> list[Table]:
    file = _kernel_file(reading.file, effect)
    gain_db = _gain_db(effect) + effect["wet"].number(0)
    if effect["autogain"].flag(True):  # the strongest response gets an energy of 1
        gain_db -= 10 * math.log10(np.square(read_impulse(file).taps).sum(axis=1).max())
    if effect["ir-width"].number(100) != 100 or effect["dry"].number(_SILENT_DB) > _SILENT_DB:
        reading.skip(f"ir-width and dry of {effect.path}", "the convolver has neither")
    return [{**convolver(file, gain_db=round(gain_db, 3)), "channels": "all"}]


def read_easyeffects(reading: Reading, root: Node) -> Imported:
    reading.holds("a preset of EasyEffects", has_choice=True)
    sides = [side for side in _SIDES if root[side]]
    if not sides:
        raise WarpbankError("it is JSON, but neither a preset of EasyEffects nor a configuration of CamillaDSP")
    if (side := (reading.pick or sides[0]).lower()) not in sides:
        raise unknown("section", reading.pick, sides)
    if reading.pick is None and len(sides) > 1:
        reading.skip("the effects for input", "--pick input takes them instead")
    effects = root[side]
    held = [name for name in effects.names() if isinstance(effects[name].value, dict)]
    order = [name.text() for name in effects["plugins_order"].items()] if effects["plugins_order"] else held
    if len(order) > _MOST_EFFECTS:
        raise WarpbankError(f"it has over {_MOST_EFFECTS} effects, which is the limit")
    plugins = []
    for name in order:
        effect, kind = effects[name] or effects[name.partition("#")[0]], name.partition("#")[0].lower()
        try:
            if not effect:
                raise UnusedError("it has no settings")
            if effect["bypass"].flag() or not effect["state"].flag(True):
                raise UnusedError("it is switched off")
            if kind not in ("equalizer", "convolver"):
                raise UnusedError("Warpbank imports only equalisers and convolvers")
            plugins += _equalizer(reading, effect) if kind == "equalizer" else _convolver(reading, effect)
        except UnusedError as reason:
            reading.skip(repr(name[:60]), reason)
    ordered = {spelling for name in order for spelling in (name.lower(), name.lower().partition("#")[0])}
    for name in held:
        if name.lower() not in ordered:
            reading.skip(repr(name[:60]), "it is not in plugins_order")
    return Imported(plugins, f"a preset of EasyEffects: {summary(plugins)}")
