"""The preset of each output device, and the window's switches, in one JSON file."""

import contextlib
import itertools
import json
import threading
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from warpbank import Preset, WarpbankError, load_preset
from warpbank._core import MOST_CHANNELS, written_atomically

from ..session import settings_file

_FORMAT = 1


@dataclass(frozen=True)
class Switches:
    """As the window was left."""

    system_sound: bool = False
    left_out: list[str] = field(default_factory=list)
    microphone_on: bool = False
    microphone: str = "default"
    microphone_channel: int = 1


def _are_switches(window: Any) -> bool:
    if not isinstance(window, dict):
        return False
    fit = all(type(window.get(name, default)) is type(default) for name, default in vars(Switches()).items())
    names, channel = window.get("left_out", []), window.get("microphone_channel", 1)
    return fit and all(isinstance(name, str) for name in names) and 1 <= channel <= MOST_CHANNELS


def _is_whole(data: Any) -> bool:
    if not (isinstance(data, dict) and data.get("format") == _FORMAT and isinstance(data.get("outputs"), dict)):
        return False
    outputs_fit = all(
        isinstance(entry, dict) and isinstance(entry.get("title"), str) and isinstance(entry.get("preset"), dict)
        for entry in data["outputs"].values()
    )
    return outputs_fit and _are_switches(data.get("window")) and isinstance(data.get("microphone", {}), dict)


class Memory:
    """It reads the file at each use, since the window and `warpbank system` share it."""

    def __init__(self, complain: Callable[[str], object]) -> None:
        self._complain, self._lock = complain, threading.Lock()

    @property
    def file(self) -> Path:
        return settings_file().with_name("system.json")

    def _keep_a_copy(self) -> Path:
        names = (self.file.with_name(f"system.unread-{number}.json") for number in itertools.count(1))
        try:
            content = self.file.read_bytes()
            copy = next(name for name in names if not name.exists() or name.read_bytes() == content)
            with written_atomically(copy, force=True) as temporary:
                temporary.write_bytes(content)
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

    @contextlib.contextmanager
    def _changing(self) -> Iterator[dict[str, Any]]:
        with self._lock:
            data = self._read()
            yield data
            self._write(data)

    def titles(self) -> dict[str, str]:
        """By the devices' keys, with the one that changed last first."""
        return {key: entry["title"] for key, entry in self._read()["outputs"].items()}

    def _opened(self, preset: dict[str, Any] | None, owner: str) -> Preset | None:
        try:
            return None if preset is None else load_preset(preset)
        except WarpbankError as error:
            self._complain(f"the preset of {owner} did not open ({error}); it is kept in {self._keep_a_copy()}")
            return None

    def preset_of(self, key: str) -> Preset | None:
        entry = self._read()["outputs"].get(key)
        return self._opened(entry["preset"], repr(entry["title"])) if entry else None

    def owners_of(self, preset: Preset) -> dict[str, str]:
        """The titles of the devices that have this preset, by their keys."""
        plain = json.loads(json.dumps(preset.to_dict()))
        return {key: entry["title"] for key, entry in self._read()["outputs"].items() if entry["preset"] == plain}

    def remember(self, key: str, title: str, preset: Preset) -> None:
        with self._changing() as data:
            data["outputs"].pop(key, None)
            data["outputs"] = {key: {"title": title, "preset": preset.to_dict()}, **data["outputs"]}

    def microphone_preset(self) -> Preset | None:
        return self._opened(self._read().get("microphone"), "the microphone")

    def remember_microphone_preset(self, preset: Preset) -> None:
        with self._changing() as data:
            data["microphone"] = preset.to_dict()

    def switches(self) -> Switches:
        stored = self._read()["window"]
        return Switches(**{name: stored.get(name, default) for name, default in vars(Switches()).items()})

    def remember_switches(self, **values: object) -> None:
        with self._changing() as data:
            data["window"].update(values)
