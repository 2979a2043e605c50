"""Curves and audiograms in CSV, with the frequencies down a column or along the header."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from .._core.errors import WarpbankError, unknown
from .cells import rows_of
from .lines import Line, Skipped
from .spelling import frequencies, normalised, number

KINDS = ("curve", "audiogram")
_AUDIOMETRIC_HZ = {125, 250, 375, 500, 750, 1000, 1500, 2000, 3000, 4000, 6000, 8000}
_EARS = {"left": r"\b(l|left|links|gauche)\b", "right": r"\b(r|right|rechts|droite?)\b"}
_SAYS_LOSS = re.compile(r"hl\b|loss|threshold|hearing|audiogram|\bear\b")
_SAYS_GAIN = re.compile(r"gain|\beq\b|equali[sz]|correction|boost")
_SAYS_HZ = re.compile(r"freq|hz|^f$")
_UNIT = re.compile(r"[-(\[]?(k?hz|db ?(hl|spl)?|deg\w*)?[)\]]?", re.IGNORECASE)
_BLANKS = ("", "-", "--", "na", "n/a", "#n/a", "nan", "null", "none", "nr")

Row = tuple[Line, list[str]]


@dataclass
class _Series:
    name: str
    cells: list[tuple[Line, float, str]]  # with their frequencies
    row: Line | None = None

    def points(self, skipped: Skipped) -> list[tuple[float, float]]:
        points: dict[float, float] = {}
        for line, hz, text in self.cells:
            if normalised(text) in _BLANKS:
                skipped.add(line, f"{self.name or 'it'} has no value at {hz:g} Hz")
            elif (value := number(text)) is None:
                raise line.error(f"the value at {hz:g} Hz must be a number, not {text[:40]!r}")
            elif hz < 0 or points.setdefault(hz or 0.001, value) != value:
                raise line.error(f"{hz:g} Hz is negative, or has another value in an earlier line")
        return list(points.items())


def _words(text: str) -> str:
    return normalised(text).replace("_", " ")


def _is_frequency_header(cells: list[str]) -> bool:
    hz = [value for value in frequencies(cells) if value is not None]
    return len(hz) >= 3 and min(hz) >= 10 and max(hz) >= 1000 and hz == sorted(set(hz))


def _along_header(rows: list[Row], skipped: Skipped) -> list[_Series]:
    columns = [(place, hz) for place, hz in enumerate(frequencies(rows[0][1])) if hz is not None]
    found = []
    for line, cells in rows[1:]:
        if len(cells) > len(rows[0][1]):
            raise line.error("it has more cells than the header; put quotes round numbers with decimal commas")
        padded = cells + [""] * (len(rows[0][1]) - len(cells)) if len(cells) > 1 else []
        if any(number(padded[place]) is not None for place, _ in columns if padded):
            name = " ".join(cells[: columns[0][0]]).strip()
            found.append(_Series(name, [(line, hz, padded[place]) for place, hz in columns], line))
        else:
            skipped.add(line, "it has no numbers")
    return found


def _down_column(header: Row | None, rows: list[Row], skipped: Skipped) -> list[_Series]:
    titles = header[1] if header else [""] * min(len(cells) for _, cells in rows if len(cells) > 1)
    column = next((place for place, title in enumerate(titles) if _SAYS_HZ.search(_words(title))), 0)
    padded = [(line, cells + [""] * (len(titles) - len(cells))) for line, cells in rows]
    texts = [cells[column] for _, cells in padded]
    in_khz = "khz" in _words(titles[column])
    kept = []
    for (line, cells), hz in zip(
        padded, [number(text) for text in texts] if in_khz else frequencies(texts), strict=True
    ):
        if hz is None:
            skipped.add(line, "it has no frequency")
        elif any(number(cell) is not None for cell in cells[len(titles) :]):
            raise line.error("it has more numbers than other rows; put quotes round numbers with decimal commas")
        else:
            kept.append((line, round(hz * 1000, 6) if in_khz else hz, cells))
    found = [
        _Series(title, [(line, hz, cells[place]) for line, hz, cells in kept])
        for place, title in enumerate(titles)
        if place != column and any(number(cells[place]) is not None for _, _, cells in kept)
    ]
    return [series for series in found if _words(series.name) not in ("id", "index", "no", "#")]


def _all_series(lines: list[Line], skipped: Skipped) -> tuple[list[_Series], str]:
    """Also the words above the numbers, which may say what they are."""
    rows = rows_of(lines)
    counts = [sum(number(cell) is not None for cell in cells) for _, cells in rows]
    first = next((index for index, count in enumerate(counts) if count > 1), None)
    if first is None:
        return [], ""
    if len(rows) * max(len(cells) for _, cells in rows) > 1_000_000:
        raise rows[first][0].error("the table has over a million cells, which is the limit")
    is_wide = _is_frequency_header(rows[first][1]) and first + 1 < len(rows)
    while not is_wide and first and len(cells := rows[first - 1][1]) > 0 and number(cells[0]) is not None:
        first -= 1  # a row that lacks its value
    header = rows[first - 1] if first and len(rows[first - 1][1]) > 1 and not is_wide else None
    header_rows = int(bool(header))
    if header and first > 1 and len(rows[first - 2][1]) == len(header[1]) and all(map(_UNIT.fullmatch, header[1])):
        header_rows, (line, titles) = 2, rows[first - 2]
        header = line, [f"{title} {unit.strip('-')}".strip() for title, unit in zip(titles, header[1], strict=True)]
    for line, _ in rows[: first - header_rows]:
        skipped.add(line, "it comes before the table")
    words = _words(" ".join(line.text for line, _ in rows[: first + is_wide]))
    return _along_header(rows[first:], skipped) if is_wide else _down_column(header, rows[first:], skipped), words


def _ears(found: list[_Series]) -> dict[str, _Series]:
    return {
        ear: series
        for ear, pattern in _EARS.items()
        for series in reversed(found)
        if re.search(pattern, _words(series.name))
    }


def _kind(file: Path, found: list[_Series], words: str) -> str:
    if _SAYS_LOSS.search(words):
        return "audiogram"
    values = [number(text) or 0 for series in found for _, _, text in series.cells]
    hz = {hz for _, hz, _ in found[0].cells}
    is_audiometric = len(hz & _AUDIOMETRIC_HZ) > 0.7 * len(hz) and min(hz) >= 125 and min(values) >= -10
    if _SAYS_GAIN.search(words) or not is_audiometric:
        return "curve"
    if _ears(found) or found[0].row or len(found) == 2:
        return "audiogram"
    if max(values) >= 20:  # as gain, a hearing loss would be far too loud
        raise WarpbankError(
            f"{file} could be a curve or an audiogram; head its column 'gain' or 'dB HL', "
            "or add --as curve or --as audiogram"
        )
    return "curve"


def _chosen(file: Path, found: list[_Series], kind: str, pick: str | None) -> dict[str, _Series]:
    """By the channels that they are for."""
    if pick is not None:
        named = [series for series in found if _words(series.name) == _words(pick)]
        if not named:
            raise WarpbankError(f"{file}: {unknown('row or column', pick, [series.name for series in found[:50]])}")
        return {"all": named[0]}
    if ears := _ears(found):
        return ears
    if kind == "audiogram" and len(found) == 2 and not any(series.name for series in found):
        raise WarpbankError(f"{file} does not say which ear is which; head them 'left' and 'right'")
    gains = (series for series in found if _SAYS_GAIN.search(_words(series.name)))  # as in AutoEq's results
    return {"all": next(gains, found[0])}


def read_table(
    file: Path, lines: list[Line], skipped: Skipped, kind: str | None, pick: str | None
) -> list[dict[str, Any]]:
    found, words = _all_series(lines, skipped)
    if not found:
        return []
    kind = kind or _kind(file, found, words)
    chosen = _chosen(file, found, kind, pick)
    for series in found:
        if pick is None and not any(series is taken for taken in chosen.values()):
            cure = f"--pick {series.name[:40]!r} takes it instead" if series.name else "it has no name"
            if series.row:
                skipped.add(series.row, cure)
            else:
                skipped.note(f"{file}: skipped a column: {cure}")
    curves = {channels: series.points(skipped) for channels, series in chosen.items()}
    if kind == "curve":
        return [{"type": "eq", "points": points, "channels": channels} for channels, points in curves.items()]
    ears = dict.fromkeys(_EARS, curves["all"]) if "all" in curves else curves
    return [{"type": "hearing", **ears}]
