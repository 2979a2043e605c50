"""The audiograms in an export from Apple Health: export.xml, or the zip that holds it."""

import contextlib
import zipfile
import zlib
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path
from typing import IO

from .._core import WarpbankError, unknown
from .audiogram import hearing_plugins
from .documents import Node
from .headings import EARS
from .reading import Imported, Reading, counted
from .spelling import normalised
from .xml_stream import elements, root_name

ROOTS = ("healthdata", "audiogram")
_HEAD = 4096
_MOST_MEMBERS = 100
_HZ = {"hz": 1, "khz": 1000}


@dataclass
class _Test:
    date: str
    source: str
    points: list[dict[str, str]] = field(default_factory=list)

    def __str__(self) -> str:
        return f"{self.date[:19]} {self.source[:40]}".strip()

    def time(self) -> float:
        try:
            return datetime.fromisoformat(self.date.replace(" +", "+").replace(" -", "-")).timestamp()
        except (ValueError, OverflowError, OSError) as error:
            raise WarpbankError(f"the date {self.date[:40]!r} is not understood; choose a test with --pick") from error


@contextlib.contextmanager
def _export(file: Path, is_zip: bool) -> Iterator[IO[bytes]]:
    """The XML's name depends on the phone's language, so it is known by its root."""
    if not is_zip:
        with file.open("rb") as stream:
            yield stream
        return
    try:
        with zipfile.ZipFile(file) as archive:
            for name in [name for name in archive.namelist() if name.lower().endswith(".xml")][:_MOST_MEMBERS]:
                with archive.open(name) as member:
                    if root_name(member.read(_HEAD)) in ROOTS:
                        member.seek(0)
                        yield member
                        return
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError) as error:
        raise WarpbankError(f"the archive cannot be read ({error}); unpack it, and import what is in it") from error
    raise WarpbankError("it is a workbook or an archive; save the table as CSV, or unpack the file to import")


def _chosen(reading: Reading, tests: list[_Test]) -> _Test:
    fitting = [test for test in tests if normalised(reading.pick or "") in normalised(str(test))]
    if not fitting:
        raise unknown("audiogram", reading.pick, [str(test) for test in tests[:20]])
    chosen = max(reversed(fitting), key=_Test.time) if len(fitting) > 1 else fitting[0]
    for test in fitting:
        if test is not chosen:
            reading.skip("an older audiogram", f"--pick {str(test)!r} takes it instead")
    return chosen


def _thresholds(reading: Reading, test: _Test, ear: str) -> list[tuple[float, float]]:
    points: dict[float, float] = {}
    for attributes in test.points:
        point = Node(attributes, "SensitivityPoint")
        if (scale := _HZ.get(point["frequencyUnit"].word())) is None:
            raise WarpbankError(f"frequencyUnit must be Hz, not {point['frequencyUnit'].text()[:20]!r}")
        hz = scale * point["frequencyValue"].number()
        if not point[f"{ear}EarValue"]:
            reading.note(f"the {ear} ear has no value at {hz:g} Hz")
            continue
        if (unit := point[f"{ear}EarUnit"].text("dBHL")).lower().replace(" ", "") != "dbhl":
            raise WarpbankError(f"{ear}EarUnit must be dBHL, not {unit[:20]!r}")
        if points.setdefault(hz, level := point[f"{ear}EarValue"].number()) != level:
            raise WarpbankError(f"the {ear} ear has two values at {hz:g} Hz")
        if point[f"{ear}EarClampingRangeUpperBound"].number(1000) <= level:
            reading.note(f"the {ear} ear's {level:g} dB HL at {hz:g} Hz is the test's limit; the loss may be greater")
    return sorted(points.items())


def read_apple_health(reading: Reading, is_zip: bool = False) -> Imported:
    tests: list[_Test] = []
    with _export(reading.file, is_zip) as stream:
        reading.holds("an export from Apple Health", "audiogram", has_choice=True)
        for name, attributes in elements(stream, ("audiogram", "sensitivitypoint")):
            if name == "audiogram":
                tests.append(_Test(attributes.get("startdate", "").strip(), attributes.get("sourcename", "")))
            elif tests:
                tests[-1].points.append(attributes)
    if not (tests := [test for test in tests if test.points]):
        raise WarpbankError("it is an export from Apple Health with no audiogram; add one in the Health app")
    test = _chosen(reading, tests)
    ears = {ear: _thresholds(reading, test, ear) for ear in EARS}
    counts = ", ".join(f"{counted(len(points), 'point')} for the {ear} ear" for ear, points in ears.items())
    plugins = hearing_plugins(reading, ears) if any(ears.values()) else []
    return Imported(plugins, f"Apple Health's audiogram of {test}: {counts}")
