"""The configurations of Peace, a front end to Equalizer APO: INI files with a set of sliders for each speaker."""

import configparser
import re

from .._core import WarpbankError
from .apo import speakers
from .apo_filters import peq_filter
from .chain import Chain, Group, summary
from .crossovers import MOST_ORDER, butterworth, linkwitz_riley
from .documents import Node
from .reading import Imported, Reading, Table, UnusedError

# By a slider's filter number: Equalizer APO's type, and what the slider's quality stands for.
_TYPES = {
    **{code: (name, "q") for code, name in ((0, "pk"), (1, "lpq"), (2, "hpq"), (3, "bp"), (6, "no"), (7, "ap"))},
    **{code: (name, "q") for code, name in ((14, "lsc"), (15, "hsc"), (16, "ls"), (17, "hs"))},
    4: ("ls", ""),
    5: ("hs", ""),
    8: ("lsc", "slope"),
    9: ("hsc", "slope"),
}
_CROSSOVERS = {
    10: (butterworth, "low-pass"),
    11: (butterworth, "high-pass"),
    12: (linkwitz_riley, "low-pass"),
    13: (linkwitz_riley, "high-pass"),
}
_SECTIONS = {"frequencies": "Frequency", "gains": "Gain", "qualities": "Quality", "filters": "Filter"}
_SECTIONS["disabled"] = "Disabled"
_SLIDERS = re.compile(rf"({'|'.join(_SECTIONS)})(\d{{0,2}})")
_SILENT = re.compile(  # settings that are used, or that do not change the sound
    r"(configuration|sliders\d*)\..*|speakers\.speaker(id|targets|name)\d+"
    r"|general\.(preamp\d*|graphiceq|description|device.*|configuration.*|hotkey|web ?page)"
)


def is_peace(text: str) -> bool:
    return bool(re.search(r"(?im)^[ \t]*\[ *(frequencies\d*|gains\d*|speakers) *\]", text))


def _parsed(text: str) -> Node:
    parser = configparser.ConfigParser(interpolation=None, allow_no_value=True, inline_comment_prefixes=(";", "#"))
    try:
        parser.read_string("\n".join(line.strip() for line in text.split("\n")))
    except configparser.Error as error:
        raise WarpbankError(f"it is not a valid Peace file: {' '.join(str(error).split())[:200]}") from error
    return Node(
        {
            name.strip().lower(): {key: (value or "").strip("\"'") for key, value in parser[name].items()}
            for name in parser.sections()
        }
    )


def _filters(reading: Reading, slider: dict[str, Node]) -> list[Table]:
    code, hz, gain_db = slider["Filter"].whole(0, 999, 0), slider["Frequency"].number(), slider["Gain"].number(0)
    if code in _CROSSOVERS:
        design, kind = _CROSSOVERS[code]
        if (order := slider["Quality"].number()) % 2 or not 2 <= order <= MOST_ORDER:
            raise UnusedError("its quality, which is its order, is not an even number")
        reading.note(f"{slider['Quality'].path} is taken as the order of a {kind} filter")
        return design(kind, hz, int(order))
    if code not in _TYPES:
        raise UnusedError(f"Warpbank does not know Peace's filter {code}")
    name, quality = _TYPES[code]
    if not gain_db and re.match("pk|[lh]s", name):
        return []
    fields = {"type": name, "fc": f"{hz:e}", "gain": f"{gain_db:e}"}
    if quality == "slope":
        fields["type"] += f" {slider['Quality'].number():e} dB"
    elif quality:
        fields["q"] = f"{slider['Quality'].number():e}"
    return [peq_filter(fields)]


def _add_sliders(reading: Reading, root: Node, suffix: str, group: Group) -> None:
    keys = (key for section in _SECTIONS for key in root[section + suffix].names())
    points = []
    for index in sorted({int(found[0]) for key in keys if (found := re.search(r"(?<=[a-z])\d{1,3}$", key))}):
        slider = {key: root[section + suffix][f"{key}{index}"] for section, key in _SECTIONS.items()}
        try:
            if slider["Disabled"].flag():
                raise UnusedError("it is switched off")
            if not slider["Frequency"] and not slider["Gain"].number(0):
                continue
            if root["general"]["GraphicEQ"].flag():
                points.append((slider["Frequency"].number(), slider["Gain"].number(0)))
            else:
                group.filters += _filters(reading, slider)
        except UnusedError as reason:
            reading.skip(f"slider {index} of speaker {suffix or 0}", reason)
    if any(gain_db for _, gain_db in points):
        group.add_curve(points)


def read_peace(reading: Reading, text: str) -> Imported:
    reading.holds("a configuration of Peace")
    root, chain = _parsed(text), Chain()
    suffixes = {key[6:] for key in root["general"].names() if re.fullmatch(r"preamp\d{0,2}", key)}
    for section in root.names():
        if sliders := _SLIDERS.fullmatch(section):
            suffixes.add(sliders[2])
        used = re.compile(rf"{_SECTIONS[sliders[1]].lower()}\d{{1,3}}") if sliders else None
        others = [key for key in root[section].names() if not (used and used.fullmatch(key))]
        others = [key for key in others if not _SILENT.fullmatch(f"{section}.{key}")]
        if others := [key for key in others if root[section][key].text("0") != "0" or ":" in key]:
            reading.skip(f"{', '.join(others)[:200]} in [{section[:40]}]", "Warpbank has no such setting")
    for suffix in sorted(suffixes):
        group = Group()
        if preamp_db := root["general"][f"PreAmp{suffix}"].number(0):
            group.add_gain(preamp_db)
        _add_sliders(reading, root, suffix, group)
        if not group.plugins():
            continue
        targets = root["speakers"][f"SpeakerTargets{suffix or 0}"].text(None if suffix else "all")
        if channels := speakers(reading, reading.file, targets):
            chain.on(channels).extend(group)
    return Imported(chain.plugins(), f"a configuration of Peace: {summary(chain.plugins())}")
