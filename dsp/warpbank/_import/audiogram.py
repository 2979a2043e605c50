"""The plugins for an audiogram, from whichever format it came."""

from collections.abc import Mapping

from .._core import Points, declared
from .._host import Hearing
from .chain import LOWEST_HZ
from .headings import EARS
from .reading import Reading, Table

CEILING_DB = -6.0


def hearing_plugins(reading: Reading, ears: Mapping[str, list[tuple[float, float]]]) -> list[Table]:
    """A prescription can add 50 dB, so a limiter always follows it."""
    hearing: Table = {"type": "hearing"}
    for ear in EARS:
        allowed = declared(Hearing, Points)[ear]
        if not ears.get(ear):
            reading.note(f"it has no thresholds for the {ear} ear, which gets no gain")
        hearing[ear] = []
        for hz, level in ears.get(ear, []):
            if not allowed.low - 20 <= level <= allowed.high + 40:
                raise reading.error(f"{level:g} dB at {hz:g} Hz cannot be a hearing level; correct it or remove it")
            if (kept := min(max(level, allowed.low), allowed.high)) != level:
                reading.note(f"the {ear} ear's {level:g} dB HL at {hz:g} Hz is taken as {kept:g}, the end of the range")
            hearing[ear].append((hz or LOWEST_HZ, kept))
    return [hearing, {"type": "limiter", "ceiling_db": CEILING_DB}]
