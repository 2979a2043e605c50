"""From a file of any known format to a preset."""

import contextlib
import os
import re
import warnings
from pathlib import Path

from .._core import NumberOr, WarpbankError, WarpbankWarning, unknown, within
from .._presets import FORMAT, Preset
from . import apple_health, audacity
from .apo import is_apo, read_apo
from .camilladsp import is_camilladsp, read_camilladsp
from .documents import parse_json, parse_yaml
from .easyeffects import read_easyeffects
from .fitting import fitting_bank
from .headroom import with_headroom
from .impulse import is_sound, read_impulse_response
from .lines import lines_of, read_text, unreadable
from .peace import is_peace, read_peace
from .reading import KINDS, Imported, Reading
from .tables import read_table
from .xml_stream import root_name

_HEAD = 2**16
_PREAMP = NumberOr("auto", -120, 40, "dB")


def _read_text(reading: Reading) -> Imported:
    text = read_text(reading.file)
    if text.lstrip().startswith("{") or '"plugins_order"' in text:
        root = parse_json(text)
        return (read_camilladsp if root["pipeline"] or root["filters"] else read_easyeffects)(reading, root)
    if is_camilladsp(text):
        return read_camilladsp(reading, parse_yaml(text))
    if is_peace(text):
        return read_peace(reading, text)
    lines = lines_of(reading.file, text)
    if audacity.is_audacity(lines):
        return audacity.read_audacity(reading, lines)
    return read_apo(reading, lines) if is_apo(lines) else read_table(reading, lines)


def _read(reading: Reading) -> Imported:
    """The content tells the format, whatever the file is called."""
    head = b""
    with contextlib.suppress(OSError, ValueError):  # reading it as text will name the fault
        if reading.file.is_file():  # a pipe can be read only once
            with reading.file.open("rb") as stream:
                head = stream.read(_HEAD)
    root = root_name(head)
    if is_sound(head):
        return read_impulse_response(reading)
    if head.startswith(b"PK\3\4") or root in apple_health.ROOTS:
        return apple_health.read_apple_health(reading, is_zip=root is None)
    if root == audacity.ROOT:
        return audacity.read_audacity_xml(reading)
    if root and re.match(rb"\W*<[?!]|\W*<\w+[^>]*>\s*<|\W*<\w+[^>]*/>", head):
        raise reading.error("it is XML, but neither Apple Health's export.xml nor curves from Audacity")
    return _read_text(reading)


def import_eq(
    path: str | os.PathLike[str],
    kind: str | None = None,
    pick: str | None = None,
    preamp_db: float | str = 0.0,
    sample_rate: float | None = None,
) -> tuple[Preset, list[str]]:
    """As `import_preset`, but the messages are returned with the preset."""
    if not isinstance(path, str | os.PathLike):
        raise WarpbankError(f"the file to import is given by its path, not by {type(path).__name__}")
    if kind is not None and kind not in KINDS:
        raise unknown("kind", kind, KINDS)
    if sample_rate is not None and not within(sample_rate, 1000, 384_000):
        raise WarpbankError(f"the sample rate must be from 1000 to 384000 Hz, not {sample_rate!r}")
    preamp_db = _PREAMP._checked(preamp_db, "the preamp")
    file = Path(os.path.expanduser(path))  # noqa: PTH111 (pathlib raises for ~unknown)
    reading = Reading(file, kind, None if pick is None else str(pick), sample_rate)
    try:
        plugins, understood = _read(reading)
        if not plugins:
            last = f" ({reading.messages[-1]})" if reading.messages else ""
            raise WarpbankError(f"{file} has no filter, curve or audiogram that can be used{last}")
        data = {"format": FORMAT, "name": file.stem, "description": f"Imported from {file.name} as {understood}"}
        Preset({**data, "plugins": plugins})  # before the slow part
        data |= {"bank": fitting_bank(reading, plugins), "plugins": plugins}
        return Preset(with_headroom(reading, data, preamp_db)), reading.messages
    except OSError as error:
        raise unreadable(file, error) from error
    except WarpbankError as error:
        if str(error).startswith((str(file), "cannot read")):
            raise
        raise reading.error(error) from error


def import_preset(
    path: str | os.PathLike[str],
    *,
    kind: str | None = None,
    pick: str | None = None,
    preamp_db: float | str = 0.0,
    sample_rate: float | None = None,
) -> Preset:
    """The preset that `warpbank import` makes from an equaliser's file, a curve, an audiogram or an impulse response.

    Its `description` says what was understood. Each thing that was skipped or assumed gives a
    `WarpbankWarning`, and so does a gain that can exceed full scale. A file that leaves doubt
    raises `WarpbankError`.

    `kind` is "curve" or "audiogram", for a table whose headers do not say (the command's --as).
    `pick` names the row, column or test to take, or one for each ear, as in "left=A,right=B".
    `preamp_db` is added to the gain, in dB; "auto" is the cut that keeps every tone within full scale.
    `sample_rate`, in Hz, is the rate for which the file was written, where that matters and it does not say.
    """
    preset, messages = import_eq(path, kind, pick, preamp_db, sample_rate)
    for message in messages:
        warnings.warn(message, WarpbankWarning, stacklevel=2)
    return preset
