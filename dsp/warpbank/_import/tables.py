"""Curves and audiograms in tables: which of the two it is, and which series goes to which ear."""

import re
import statistics

from .._core import WarpbankError, unknown
from .audiogram import hearing_plugins
from .chain import Chain
from .headings import EARS, heading, words_of
from .lines import Line
from .measurements import ABSOLUTE_DB, FEWEST_MEASURED, as_curve, is_absolute
from .reading import Imported, Reading, counted
from .series import AUDIOMETRIC_HZ, Series, all_series

_MOST_TONES = 40  # in one hearing test
_LOWEST_HL, _HIGHEST_HL = -30, 160
_BOLD_GAIN_DB = 20  # more is seldom meant as gain
_ABSURD_GAIN_DB = 40
_MOST_GAIN_DB = 60  # that `eq` can give
_FEWEST_PEOPLE = 5  # fewer rows without a known name might be the ears and tests of one person
_ASSIGNED = re.compile(r"(?:^|,)\s*(left|right|both)\s*=", re.IGNORECASE)


def _kind(reading: Reading, found: list[Series], words: str) -> str:
    """Titles that name gains or thresholds decide. Otherwise the numbers must leave no doubt."""
    titles, context = [series.heading for series in found], heading(words)
    values = [value for series in found if not series.heading.other_test for value in series.values] or [0]
    levels = found[0].values
    hz = {hz for series in found for _, hz, _ in series.cells}
    lowest, highest = min(values), max(values)
    could_be_loss = len(hz) <= _MOST_TONES and lowest >= _LOWEST_HL and highest <= _HIGHEST_HL
    audiometric = could_be_loss and min(hz) >= 100 and 2 * len(hz & AUDIOMETRIC_HZ) >= len(hz)
    in_steps = all(value % 2.5 == 0 for value in values)
    like_loss = audiometric and highest > 0 and (statistics.fmean(values) >= 5 or (in_steps and lowest >= -10))
    has_ears = any(title.ear in EARS for title in titles)

    for headings in (titles, [context]):
        gain, threshold = any(one.gain for one in headings), any(one.threshold for one in headings)
        if threshold and not gain and (could_be_loss or headings is titles):
            return "audiogram"
        if gain and not threshold and (headings is titles or highest < _BOLD_GAIN_DB):
            return "curve"
        if gain and threshold:
            break
    else:
        measured = any(one.measured for one in [*titles, context])
        if like_loss and not measured and not context.gain:
            beyond_gain = highest >= _ABSURD_GAIN_DB if has_ears else highest > _MOST_GAIN_DB
            if any(one.clinical for one in [*titles, context]) or (
                in_steps and beyond_gain and (has_ears or lowest < _ABSURD_GAIN_DB)
            ):
                return "audiogram"
        if not audiometric and (measured or (len(hz) >= FEWEST_MEASURED and statistics.median(levels) > ABSOLUTE_DB)):
            return "curve"
        if not (like_loss or (audiometric and has_ears) or highest >= _BOLD_GAIN_DB):
            return "curve"
    raise WarpbankError(
        f"{reading.file} could be a curve or an audiogram; head its values 'gain' or 'dB HL', "
        "or add --as curve or --as audiogram"
    )


def _named(reading: Reading, found: list[Series], name: str) -> list[Series]:
    """By the whole name, by the number of the column or line, or by some words of the name."""
    words = words_of(name)
    for matches in (
        [series for series in found if words_of(series.name) == words],
        [series for series in found if words == [str(series.row.number if series.row else series.column)]],
        [series for series in found if f" {' '.join(words)} " in f" {' '.join(words_of(series.name))} "],
    ):
        if matches and words:
            return matches
    raise reading.error(unknown("row or column", name, [str(series).strip("'") for series in found[:50]]))


def _ask(reading: Reading, doubt: str, found: list[Series]) -> WarpbankError:
    names = ", ".join(map(str, found[:12])) + ", ..." * (len(found) > 12)
    return reading.error(f"{doubt}; choose among {names} with --pick NAME, or with --pick left=NAME,right=NAME")


def _assigned(reading: Reading, found: list[Series], pick: str) -> dict[str, Series]:
    chosen: dict[str, Series] = {}
    _, *parts = _ASSIGNED.split(pick)
    for ear, name in zip(parts[::2], parts[1::2], strict=True):
        if len(matches := _named(reading, found, name.strip())) > 1:
            raise _ask(reading, f"{name.strip()!r} fits more than one", matches)
        chosen |= dict.fromkeys(EARS if ear.lower() == "both" else [ear.lower()], matches[0])
    return chosen


def _by_ear(reading: Reading, found: list[Series]) -> dict[str, Series]:
    chosen: dict[str, Series] = {}
    for ear in EARS:
        its = [series for series in found if series.heading.ear == ear]
        if len(its := [series for series in its if series.heading.plain] or its) > 1:
            raise _ask(reading, f"it has several sets of values for the {ear} side", found)
        if its:
            chosen[ear] = its[0]
    return chosen


def _thresholds(reading: Reading, found: list[Series]) -> dict[str, Series]:
    candidates = [series for series in found if not series.heading.other_test and not series.heading.gain]
    if reading.pick is not None and len(found) == 1:
        candidates = found
    if not (candidates := candidates or [series for series in found if not series.heading.other_test]):
        raise _ask(reading, "it has no thresholds by air conduction, which the prescription needs", found)
    chosen = _by_ear(reading, candidates)
    unnamed = [series for series in candidates if series.heading.ear not in EARS]
    if len(chosen) == len(EARS) or not unnamed:
        return chosen
    if not chosen and (len(unnamed) == 1 or (unnamed[0].row and len(unnamed) >= _FEWEST_PEOPLE)):
        return dict.fromkeys(EARS, unnamed[0])
    raise _ask(reading, "it does not say which ear is which", candidates)


def _gains(reading: Reading, found: list[Series]) -> dict[str, Series]:
    candidates = [series for series in found if series.heading.gain] or found  # as in AutoEq's results
    candidates = [series for series in candidates if "phase" not in words_of(series.name)] or candidates
    ears = {} if reading.pick is not None and len(found) == 1 else _by_ear(reading, candidates)
    return ears or dict.fromkeys(EARS, candidates[0])


def read_table(reading: Reading, lines: list[Line]) -> Imported:
    found, words = all_series(reading, lines)
    if not found:
        return Imported([], "")
    chosen = _assigned(reading, found, reading.pick) if reading.pick and _ASSIGNED.match(reading.pick) else {}
    picked = found if reading.pick is None else list(chosen.values()) or _named(reading, found, reading.pick)
    says = any(series.heading.gain or series.heading.threshold for series in picked)
    kind = reading.kind or _kind(reading, picked if says else found, words)
    chosen = chosen or (_thresholds if kind == "audiogram" else _gains)(reading, picked)
    for series in picked:
        if series not in chosen.values():
            is_other = kind == "audiogram" and series.heading.other_test
            name = series.name[:40] or str(series).split()[-1]
            reason = "it is not a threshold by air conduction" if is_other else f"--pick {name!r} takes it instead"
            reason = "only gains are used" if "phase" in words_of(series.name) else reason
            reading.skip(series.row or str(series), reason)
    points = {series: series.points(reading) for series in dict.fromkeys(chosen.values())}
    is_shared = len(chosen) > len(points)
    sides = {"both": chosen["left"]} if is_shared else chosen
    sources = ", ".join(f"{ear} from {one} ({counted(len(points[one]), 'point')})" for ear, one in sides.items())
    if kind == "audiogram":
        plugins = hearing_plugins(reading, {ear: points[series] for ear, series in chosen.items()})
        return Imported(plugins, f"an audiogram, with the ears: {sources}")
    chain = Chain()
    measured = heading(words).measured or any(one.heading.measured or is_absolute(points[one]) for one in points)
    for ear, curve in zip(sides, as_curve(reading, [points[one] for one in sides.values()], measured), strict=True):
        chain.on("all" if is_shared else ear).add_curve(curve)
    return Imported(chain.plugins(), f"a curve of gain, with the channels: {sources}")
