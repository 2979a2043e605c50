"""The preset of each output device, and the window's switches, in one JSON file."""

import itertools
import json
from collections.abc import Callable
from pathlib import Path
from typing import Any

from warpbank import Preset, WarpbankError, load_preset
from warpbank._core import written_atomically

from ..session import FLAT, settings_file

_FORMAT = 1


def _is_whole(data: Any) -> bool:
    if not (isinstance(data, dict) and data.get("format") == _FORMAT and isinstance(data.get("window"), dict)):
        return False
    outputs = data.get("outputs")
    return isinstance(outputs, dict) and all(
        isinstance(entry, dict) and isinstance(entry.get("title"), str) and isinstance(entry.get("preset"), dict)
        for entry in outputs.values()
    )


class Memory:
    """It reads the file at each use, since the window and `warpbank system` share it."""

    def __init__(self, complain: Callable[[str], object]) -> None:
        self._complain = complain

    @property
    def file(self) -> Path:
        return settings_file().with_name("system.json")

    def _keep_a_copy(self) -> Path:
        names = (self.file.with_name(f"system.unread-{number}.json") for number in itertools.count(1))
        copy = next(name for name in names if not name.exists())
        try:
            with written_atomically(copy, force=False) as temporary:
                temporary.write_bytes(self.file.read_bytes())
        except OSError as error:
            raise WarpbankError(f"cannot read {self.file}: {error.strerror}; mend or remove it") from error
        return copy

    def _read(self) -> dict[str, Any]:
        empty = {"format": _FORMAT, "outputs": {}, "window": {}}
        try:
            data: dict[str, Any] = json.loads(self.file.read_bytes())
            if _is_whole(data):
                return data
        except (FileNotFoundError, NotADirectoryError):
            return empty
        except (OSError, ValueError, RecursionError):
            pass
        self._complain(f"the devices' presets could not be read; they are kept in {self._keep_a_copy()}")
        self._write(empty)
        return empty

    def _write(self, data: dict[str, Any]) -> None:
        try:
            self.file.parent.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise WarpbankError(f"cannot save the settings in {self.file.parent}: {error.strerror}") from error
        with written_atomically(self.file, force=True) as temporary:
            temporary.write_text(json.dumps(data, indent=1), "utf-8")

    def titles(self) -> dict[str, str]:
        """By the devices' keys, with the one that changed last first."""
        return {key: entry["title"] for key, entry in self._read()["outputs"].items()}

    def preset_of(self, key: str) -> Preset:
        """A device that is not known gets the sound as it is."""
        if not (entry := self._read()["outputs"].get(key)):
            return FLAT
        try:
            return load_preset(entry["preset"])
        except WarpbankError as error:
            self._complain(
                f"the preset of {entry['title']!r} did not open ({error}); it is kept in {self._keep_a_copy()}"
            )
            return FLAT

    def owners_of(self, preset: Preset) -> set[str]:
        """The keys of the devices that have this preset."""
        plain = json.loads(json.dumps(preset.to_dict()))
        return {key for key, entry in self._read()["outputs"].items() if entry["preset"] == plain}

    def remember(self, key: str, title: str, preset: Preset) -> None:
        data = self._read()
        others = {other: entry for other, entry in data["outputs"].items() if other != key}
        self._write({**data, "outputs": {key: {"title": title, "preset": preset.to_dict()}, **others}})

    def switches(self) -> dict[str, Any]:
        return dict(self._read()["window"])

    def remember_switches(self, **values: object) -> None:
        data = self._read()
        if (window := {**data["window"], **values}) != data["window"]:
            self._write({**data, "window": window})
