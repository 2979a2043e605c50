"""Cutting lines into cells, by whichever separator gives the most numbers."""

import csv
import re

from .lines import Line
from .spelling import number

SEPARATORS = ("\t", ";", "|", ",", " ")
_SAMPLE = 200
_MOST_CELLS = 10_001
_MARK = re.compile(r"^ *(?:\*|#+|//) *")
_UNIT_APART = re.compile(r" (?=\(|(?:k?hz|db|hl)\b)", re.IGNORECASE)


def split(text: str, separator: str) -> list[str]:
    if separator == " ":
        return _UNIT_APART.sub("", re.sub(r"[ \t]+", " ", text.strip())).split(" ", _MOST_CELLS)
    try:
        cells = [cell.strip() for cell in next(csv.reader([text], delimiter=separator, skipinitialspace=True))]
    except csv.Error:
        return [text]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def rows_of(lines: list[Line]) -> list[tuple[Line, list[str]]]:
    """Without empty rows, empty columns on the left, or the mark that starts a remark or a header."""
    sample = [line.text[:1000] for line in lines if re.search(r"\d", line.text) and not _MARK.match(line.text)]
    sample = sample[:: len(sample) // _SAMPLE + 1]

    def score(separator: str) -> int:
        rows = [[number(cell) is not None for cell in split(text, separator) if cell] for text in sample]
        return sum(sum(row) > 1 and all(row[1:]) for row in rows) * 1000 + sum(sum(row) > 1 for row in rows)

    separator = max(SEPARATORS, key=score)
    rows = [(line, cells) for line in lines if (cells := split(_MARK.sub("", line.text), separator))]
    rows = [(line, cells) for line, cells in rows if any(cells)]
    margin = min((next(i for i, cell in enumerate(cells) if cell) for _, cells in rows), default=0)
    return [(line, cells[margin:]) for line, cells in rows]
