"""Finding the named series of values in a table, whether frequency runs down a column or along the header."""

import re
from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property

from .cells import rows_of
from .headings import EARS, Heading, heading, words_of
from .lines import Line
from .reading import Reading
from .spelling import frequencies, normalised, number

AUDIOMETRIC_HZ = {125, 250, 375, 500, 750, 1000, 1500, 2000, 3000, 4000, 6000, 8000}
_MOST_CELLS = 1_000_000
_HIGHEST_KHZ = 20
_SAYS_HZ = re.compile(r"fre[qck]|hz|hertz|^f$|taajuus|częstot|частота|周波数|频率|주파수")
_SAYS_WHO = re.compile(r"(\w+ )?(id|index|no|nr|subject|patient|participant|session|visit|year|age|ear|side)|")
_TITLED_HZ = re.compile(r"(\D*?)[ _]?(\d[\d.,' ]*(?:e[-+]?\d+)?(?:k?hz|k)?)(\D*)")
_SUMMARY = re.compile(r"(grand )?total|sum|mean|average")
_UNIT = re.compile(r"[-(\[]?(k?hz|db ?(hl|spl)?|deg\w*)?[)\]]?", re.IGNORECASE)
_BLANKS = ("", "-", "--", "na", "n/a", "#n/a", "nan", "null", "none", "nr", "nt", "cnt", "dnt")

Row = tuple[Line, list[str]]
Points = list[tuple[float, float]]


@dataclass(eq=False)
class Series:
    name: str
    cells: list[tuple[Line, float, str]]  # with their frequencies
    row: Line | None = None  # if it is a row
    column: int = 0  # counted from 1, if it is a whole column

    def __str__(self) -> str:
        if self.name:
            return repr(self.name[:40])
        return f"line {self.row.number}" if self.row else f"column {self.column}"

    @property
    def heading(self) -> Heading:
        return heading(self.name)

    @cached_property
    def values(self) -> list[float]:
        return [value for _, _, text in self.cells if (value := number(text)) is not None]

    def points(self, reading: Reading) -> Points:
        points: dict[float, float] = {}
        for line, hz, text in self.cells:
            if normalised(text) in _BLANKS:
                reading.skip(line, f"{self} has no value at {hz:g} Hz")
            elif (value := number(text)) is None:
                raise line.error(f"the value at {hz:g} Hz must be a number, not {text[:40]!r}")
            elif hz < 0 or points.setdefault(hz, value) != value:
                raise line.error(f"{hz:g} Hz is negative, or has another value above; name each row's ear")
        return sorted(points.items())


def _in_khz(texts: list[str]) -> list[float | None]:
    return [None if (khz := number(text)) is None else round(khz * (1000, 1)["k" in text.lower()], 6) for text in texts]


def _header_frequencies(cells: list[str]) -> list[tuple[int, float, str]]:
    """The place and frequency of each column that has one, with any words that go with it, as in "L500"."""
    parts = [_TITLED_HZ.fullmatch(normalised(cell[:60])) for cell in cells]
    labels = [f"{part[1]} {part[3]}".strip(" _") if part else "" for part in parts]
    texts = [part[2] if part and heading(label).plain else "" for part, label in zip(parts, labels, strict=True)]
    if any(re.match(r"\W", label) for label in labels):  # a sign
        return []
    for hz in (frequencies(texts), _in_khz(texts)):
        found = [(place, value, labels[place]) for place, value in enumerate(hz) if value is not None]
        values = [value for _, value, _ in found]
        rising = values == sorted(set(values)) and min(values, default=0) >= 10 and max(values) >= 1000
        if len(set(values)) >= 3 and (set(values) <= AUDIOMETRIC_HZ or (rising and hz == frequencies(texts))):
            return found if hz == frequencies(texts) or {500, 1000, 2000} <= set(values) else []
    return []


def _along_header(reading: Reading, rows: list[Row]) -> list[Series]:
    titles = rows[0][1]
    columns = _header_frequencies(titles)
    named = sorted({*range(len(titles))} - {place for place, _, _ in columns})
    found = []
    for place in named:
        if place > columns[0][0] and any(number(cells[place]) is not None for _, cells in rows[1:] if cells[place:]):
            reading.skip(f"column {place + 1}", f"its title, {titles[place][:40]!r}, is not a frequency")
    for line, cells in rows[1:]:
        if len(cells) > len(titles):
            raise line.error("it has more cells than the header; put quotes round numbers with decimal commas")
        padded = cells + [""] * (len(titles) - len(cells))
        if len(cells) < 2 or all(number(padded[place]) is None for place, _, _ in columns):
            reading.skip(line, "it has no numbers")
            continue
        if len(rows) > 3 and _SUMMARY.fullmatch(normalised(cells[0])):
            reading.skip(line, "it sums up other rows")
            continue
        names = [padded[place] for place in named if place < columns[0][0] or heading(padded[place]).ear]
        for label in dict.fromkeys(label for _, _, label in columns):
            values = [(line, hz, padded[place]) for place, hz, its_label in columns if its_label == label]
            found.append(Series(" ".join(filter(None, [*names, label])), values, line))
    return found


def _labels(titles: list[str], rows: list[list[str]], hz: list[float], places: list[int]) -> list[str]:
    """In the long form, a name for each row, from the columns that tell its ear, its test, and whose it is."""
    columns = {place: [cells[place] for cells in rows] for place in places}

    def tells(place: int) -> bool:
        headings = [heading(cell) for cell in set(columns[place])]
        is_ear = heading(titles[place]).clinical or sum(bool(one.ear) for one in headings) * 2 >= len(headings)
        return is_ear or any(one.other_test and one.plain for one in headings)

    def distinct(chosen: list[int]) -> int:
        return len(set(zip(hz, *(columns[place] for place in chosen), strict=True)))

    chosen = [place for place in places if tells(place)]
    for place in sorted(places, key=lambda place: len(set(columns[place]))):
        if distinct([*chosen, place]) > distinct(chosen) and len(set(columns[place])) * 2 <= len(rows):
            chosen.append(place)
    labels = [" ".join(cells[place] for place in chosen) for cells in rows]
    spellings: dict[tuple[str, ...], str] = {}
    return [spellings.setdefault(tuple(words_of(label)), label) for label in labels]


def _says_whose(title: str) -> bool:
    return bool(title and not heading(title).ear and _SAYS_WHO.fullmatch(" ".join(words_of(title))))


def _down_column(reading: Reading, titles: list[str], rows: list[Row], section: str) -> list[Series]:
    """`section` names the ear of the first rows. A line with only the name of an ear starts another."""
    column = next((place for place, title in enumerate(titles) if _SAYS_HZ.search(normalised(title))), None)
    padded = [(line, cells + [""] * (len(titles) - len(cells))) for line, cells in rows]
    numeric = [p for p in range(len(titles)) if any(number(cells[p]) is not None for _, cells in padded)]
    column = next(iter(numeric), 0) if column is None else column
    texts = [cells[column] for _, cells in padded]
    in_khz = "khz" in normalised(titles[column])
    if not in_khz and len(texts) > 2 and all((hz or 0) <= _HIGHEST_KHZ for hz in frequencies(texts)):
        reading.note(f"no frequency is above {_HIGHEST_KHZ}, so they are read as kHz")
        in_khz = True
    kept: list[tuple[Line, float, list[str], str]] = []
    for (line, cells), hz in zip(padded, _in_khz(texts) if in_khz else frequencies(texts), strict=True):
        if hz is None and sum(map(bool, cells)) <= 2 and cells != titles and heading(line.text).ear in EARS:
            section = " ".join(filter(None, cells))
        elif hz is None:
            reading.skip(line, "it has no frequency")
        elif any(number(cell) is not None for cell in cells[len(titles) :]):
            raise line.error("it has more numbers than other rows; put quotes round numbers with decimal commas")
        else:
            kept.append((line, hz, cells, section))
    others = [place for place in range(len(titles)) if place != column]
    valued = [place for place in others if place in numeric and not _says_whose(titles[place])]
    labelled = [place for place in others if place not in valued and any(row[2][place] for row in kept)]
    labels = _labels(titles, [row[2] for row in kept], [row[1] for row in kept], labelled[:20])
    groups = defaultdict(list)
    for (line, hz, cells, section), label in zip(kept, labels, strict=True):
        for place in valued:
            ear = "" if heading(f"{label} {titles[place]}").ear else section
            groups[f"{ear} {label}".strip(), place].append((line, hz, cells[place]))
    found = [
        Series(f"{label} {titles[place]}".strip(), cells, column=0 if label else place + 1)
        for (label, place), cells in groups.items()
    ]
    return [series for series in found if series.values]


def _titles(above: list[Row], width: int) -> tuple[list[str], int]:
    """The titles of the columns, and how many of the rows above the numbers they take up."""
    if not above or len(titles := above[-1][1]) < 2:
        return [""] * width, 0
    if above[-1][0].is_comment and len(titles) != width:
        return [""] * width, 0
    upper = above[-2][1] if len(above) > 1 else []
    if len(upper) == len(titles) and all(map(_UNIT.fullmatch, titles)):
        return [f"{title} {unit.strip('-')}".strip() for title, unit in zip(upper, titles, strict=True)], 2
    if {heading(cell).ear for cell in upper} >= {*EARS} and not any(heading(title).ear for title in titles):
        spanning, merged = "", []  # a spreadsheet's merged cell is written in the first of its columns
        for place, title in enumerate(titles):
            spanning = upper[place] if place < len(upper) and upper[place] else spanning
            merged.append(f"{spanning} {title}".strip())
        return merged, 2
    return titles, 1


def all_series(reading: Reading, lines: list[Line]) -> tuple[list[Series], str]:
    """Also the words above the table and in its corner, which may say what it holds."""
    rows = rows_of(lines)
    if len(rows) * max((len(cells) for _, cells in rows), default=0) > _MOST_CELLS:
        raise reading.error("the table has over a million cells, which is the limit")

    def starts(row: Row) -> bool:
        has_numbers = sum(number(cell) is not None for cell in row[1]) > 1
        return not row[0].is_comment and (has_numbers or bool(_header_frequencies(row[1])))

    first = next((index for index, row in enumerate(rows) if starts(row)), None)
    if first is None:
        return [], ""
    is_wide = bool(_header_frequencies(rows[first][1])) and first + 1 < len(rows)
    width = len(rows[first][1])
    while not is_wide and first and not rows[first - 1][0].is_comment and _lacks_value(rows[first - 1][1], width):
        first -= 1
    above = [row for row in rows[:first] if not (row[0].is_comment and number(row[1][0]) is not None)]
    body = [row for row in rows[first:] if not row[0].is_comment]
    titles, header_rows = ([], 0) if is_wide else _titles(above, min(len(cells) for _, cells in body if len(cells) > 1))
    preamble = [line for line, _ in above[: len(above) - header_rows]]
    section = next((line for line in preamble[-1:] if heading(line.text).ear in EARS), None)
    for line in preamble:
        if not line.is_comment and not line.text.startswith("*") and line != section:
            reading.skip(line, "it comes before the table")
    words = " ".join(line.text for line in preamble[:50])
    ear = section.text.strip(' ,;\t#*"') if section else ""
    if not is_wide:
        return _down_column(reading, titles, body, ear), words
    found = _along_header(reading, body)
    for series in found:
        series.name = series.name if series.heading.ear else f"{ear} {series.name}".strip()
    return found, f"{words} {' '.join(cell for cell in body[0][1] if number(cell) is None)}"


def _lacks_value(cells: list[str], width: int) -> bool:
    """Whether this is a row of the table, though with a frequency only, and not its header."""
    return sum(number(cell) is not None for cell in cells) == 1 and len(cells) <= width
