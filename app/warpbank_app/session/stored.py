"""What the window remembers between runs, as one JSON file."""

import contextlib
import dataclasses
import json
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import platformdirs

from warpbank import WarpbankError
from warpbank._core import written_atomically

_FORMAT = 1
_MOST_RECENT = 10
_other_folders: list[Path] = []


@dataclass
class Stored:
    presets: list[dict[str, Any]] = field(default_factory=list)  # A and B, in the form of preset files
    active: int = 0
    source: str = "sound:groove"  # "sound:NAME", "file:PATH" or "input:"
    recent: list[str] = field(default_factory=list)
    input: str = ""  # empty or 0 leaves a choice to the system
    output: str = ""
    input_channel: int = 0
    sample_rate: int = 0
    block: int = 0
    loop: bool = True
    match_loudness: bool = False
    dark: bool = True
    bark_axis: bool = False
    queue: list[str] = field(default_factory=list)
    volume_db: float = 0.0
    headphones_folder: str = ""  # of AutoEq's results
    geometry: str = ""
    open: bool = False  # still true at the next start if the program crashed

    def remember_file(self, path: str) -> None:
        self.recent = [path, *(other for other in self.recent if other != path)][:_MOST_RECENT]


def settings_file() -> Path:
    return (_other_folders[-1] if _other_folders else platformdirs.user_config_path("warpbank")) / "window.json"


@contextlib.contextmanager
def stored_in(folder: Path) -> Iterator[None]:
    """For a window that must leave the user's own settings alone."""
    _other_folders.append(folder)
    try:
        yield
    finally:
        _other_folders.pop()


def keep_a_copy() -> Path:
    """Put the file aside under a new name, before what could not be read in it is overwritten."""
    file, number = settings_file(), 1
    while (copy := file.with_name(f"window.unread-{number}.json")).exists():
        number += 1
    try:
        file.rename(copy)
    except OSError:
        return file
    return copy


def _fits(value: Any, default: Any, key: str) -> bool:
    item = dict if key == "presets" else str
    return type(value) is type(default) and (not isinstance(value, list) or all(isinstance(v, item) for v in value))


def read_stored() -> tuple[Stored, str]:
    """All that can be read, and a message if that is not everything."""
    stored = Stored()
    try:
        data = json.loads(settings_file().read_bytes())
        if not isinstance(data, dict) or data.pop("format", None) != _FORMAT:
            raise ValueError("it is not in a format that this version knows")
    except FileNotFoundError:
        return stored, ""
    except (OSError, ValueError, RecursionError) as error:
        return stored, f"the saved settings could not be read ({error}); they are kept in {keep_a_copy()}"
    good = {key: value for key, value in data.items() if key in vars(stored) and _fits(value, vars(stored)[key], key)}
    vars(stored).update(good)
    if bad := ", ".join(data.keys() - good.keys()):
        return stored, f"some saved settings could not be read ({bad}); they are kept in {keep_a_copy()}"
    return stored, ""


def write_stored(stored: Stored) -> None:
    try:
        settings_file().parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise WarpbankError(f"cannot save the settings in {settings_file().parent}: {error.strerror}") from error
    with written_atomically(settings_file(), force=True) as temporary:
        temporary.write_text(json.dumps({"format": _FORMAT, **dataclasses.asdict(stored)}, indent=1), "utf-8")
