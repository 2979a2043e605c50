"""Presets as checked, immutable values."""

import copy
import reprlib
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from .._core import FilePath, Param, WarpbankError, checked_settings, declared, is_list, plain, unknown
from .._host import find_plugin
from ..banks import BANKS
from ..plugins import SignalPlugin
from .paths import absolute

FORMAT = 1
_KEYS = ("format", "name", "description", "bank", "plugins")
_MOST_PLUGINS = 256


@dataclass(frozen=True)
class Settings:
    """A bank or a plugin, with every one of its settings."""

    kind: str
    settings: dict[str, Any]


class Preset:
    """A bank and its plugins, from `load_preset`. It never changes."""

    _origin = ""  # the text of the file that it came from, whose comments are kept when it is saved
    _folder: Path | None = None  # of that file

    def __init__(self, data: Mapping[str, Any]) -> None:
        """Check a mapping that has the form of a preset file."""
        data = respelled(data, _KEYS)
        if "format" not in data:
            raise WarpbankError(f"a preset needs the line: format = {FORMAT}")
        if type(data["format"]) is not int or data["format"] != FORMAT:
            newer = isinstance(data["format"], int) and data["format"] > FORMAT
            cure = "; it needs a newer Warpbank" * newer + "; leave out the quotes" * (data["format"] == str(FORMAT))
            raise WarpbankError(f"format must be {FORMAT}, not {reprlib.repr(data['format'])}{cure}")
        for key in data:
            if key not in _KEYS:
                raise unknown("key", key, _KEYS)
        self._text = {key: data.get(key, "") for key in ("name", "description")}
        for key, text in self._text.items():
            if not isinstance(text, str):
                raise WarpbankError(f"{key} must be text in quotes")
        self._bank = _bank(data.get("bank", {}))
        plugins = data.get("plugins", [])
        if not is_list(plugins) or len(plugins) > _MOST_PLUGINS:
            raise WarpbankError(f"plugins must be a list of up to {_MOST_PLUGINS} tables, each headed [[plugins]]")
        self._plugins = tuple(_plugin(table, f"plugins.{index}", self._bank) for index, table in enumerate(plugins))

    @property
    def name(self) -> str:
        return str(self._text["name"])

    @property
    def description(self) -> str:
        return str(self._text["description"])

    def replace(self, changes: Mapping[str, Any]) -> "Preset":
        """A new preset with other values, by paths such as "bank.warp" or "plugins.0.points".

        The changes are checked together. "plugins.N", one past the last, adds a plugin from a table.
        """
        return changed(self, changes)

    def to_dict(self) -> dict[str, Any]:
        """The preset in the form of its file, with every default filled in. It is a copy, made of lists and dicts."""
        data: dict[str, Any] = plain(as_data(self))
        return data

    def __repr__(self) -> str:
        return f"Preset({as_data(self)!r})"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Preset) and as_data(self) == as_data(other)

    def __hash__(self) -> int:
        return hash(repr(self))


def respelled(table: Mapping[str, Any], names: Iterable[str]) -> dict[str, Any]:
    """The table, with keys that differ from one of `names` only in letter case spelled as it is."""
    spellings = {name.lower(): name for name in names}
    result: dict[str, Any] = {}
    for key, value in table.items():
        name = spellings.get(str(key).lower(), key)
        if name in result:
            raise WarpbankError(f"the key {name!r} is given twice, in different letter case; keep one")
        result[name] = value
    return result


def _lower_keys(value: Any) -> Any:
    return respelled(value, [str(key).lower() for key in value]) if isinstance(value, Mapping) else value


def _settings(owner: type, given: Mapping[str, Any], path: str) -> dict[str, Any]:
    """Tables inside a setting ignore letter case too, but for those whose names belong to a foreign plugin."""
    table = respelled(given, declared(owner, Param))
    for key, value in table.items():
        if key not in ("params", "param_ids"):
            table[key] = [_lower_keys(item) for item in value] if isinstance(value, list) else _lower_keys(value)
    return checked_settings(owner, table, path)


def _table(value: Any, path: str) -> dict[str, Any]:
    if not isinstance(value, Mapping):
        raise WarpbankError(f"{path} must be a table of settings, not {reprlib.repr(value)}")
    return dict(value)


def _bank(table: Any) -> Settings:
    given = respelled(_table(table, "bank"), ["kind"])
    kind = str(given.pop("kind", "warped")).lower()
    if kind not in BANKS:
        raise unknown("bank.kind", kind, BANKS)
    settings = _settings(BANKS[kind], given, "bank")
    BANKS[kind].check(settings)
    return Settings(kind, settings)


def _plugin(table: Any, path: str, bank: Settings) -> Settings:
    given = respelled(_table(table, path), ["type"])
    if "type" not in given:
        raise WarpbankError(f'{path} needs a type, such as type = "eq"')
    name = str(given.pop("type")).lower()
    try:
        kind = find_plugin(name)
    except WarpbankError as error:
        raise WarpbankError(f"{path}: {error}") from error
    settings = _settings(kind, given, path)
    if issubclass(kind, SignalPlugin) and settings["enabled"] and not BANKS[bank.kind].has_subbands:
        raise WarpbankError(f"{path}: {name} works on subband signals, which {bank.kind} lacks; use bank.kind 'warped'")
    return Settings(name, settings)


def as_data(preset: Preset) -> dict[str, Any]:
    """The preset in the form of its file, with every default filled in."""
    return {
        "format": FORMAT,
        **preset._text,
        "bank": {"kind": preset._bank.kind, **preset._bank.settings},
        "plugins": [{"type": plugin.kind, **plugin.settings} for plugin in preset._plugins],
    }


def with_paths(preset: Preset, convert: Callable[[str], str]) -> Preset:
    """A copy, with the path of each file that it names converted."""

    def converted(part: Settings) -> Settings:
        keys = declared(find_plugin(part.kind), FilePath)
        return Settings(part.kind, {k: convert(v) if k in keys and v else v for k, v in part.settings.items()})

    result = copy.copy(preset)
    result._plugins = tuple(map(converted, preset._plugins))
    return result


def anchored(preset: Preset, folder: Path | None) -> Preset:
    """A copy whose relative paths, now and after any change, start at `folder`."""
    result = with_paths(preset, lambda path: absolute(path, folder))
    result._folder = folder
    return result


def _assign(data: dict[str, Any], path: str, value: Any) -> None:
    match path.lower().split("."):
        case [key]:
            data[key] = list(value) if key == "plugins" and is_list(value) else value
        case ["bank", key]:
            data["bank"] = {**respelled(_table(data["bank"], "bank"), [key]), key: value}
        case ["plugins", index, *keys] if len(keys) <= 1 and is_list(data["plugins"]):
            plugins = data["plugins"]
            if (
                not index.isdecimal()
                or len(index) > len(str(_MOST_PLUGINS))
                or int(index) > len(plugins)
                or (int(index) == len(plugins) and keys not in ([], ["type"]))
            ):
                raise WarpbankError(f"{path}: the preset has no plugin {index}; it has {len(plugins)}, numbered from 0")
            if int(index) == len(plugins):
                plugins.append({})
            table = respelled(_table(plugins[int(index)], path), keys)
            if keys == ["type"] and table.get("type") != str(value).lower():
                table = {}  # another plugin's settings would mean nothing
            plugins[int(index)] = {**table, keys[0]: value} if keys else value
        case ["plugins", index, "params", _, *_]:  # a foreign plugin's name keeps its case, and may hold dots
            name, tables = path.split(".", 3)[3], data["plugins"] if is_list(data["plugins"]) else []
            table = next((table for number, table in enumerate(tables) if str(number) == index), {})
            params = _table(_table(table, path).get("params", {}), path)
            others = {key: item for key, item in params.items() if name in params or str(key).lower() != name.lower()}
            _assign(data, f"plugins.{index}.params", {**others, name: value})
        case _:
            raise WarpbankError(f"unknown setting {path!r}; paths look like bank.warp or plugins.0.points")


def changed(preset: Preset, changes: Mapping[str, Any]) -> Preset:
    """A preset with values replaced, by paths such as "bank.warp". They are checked together."""
    data = as_data(preset)
    if (kind := str(respelled(changes, ["bank.kind"]).get("bank.kind")).lower()) in BANKS:
        # A setting carries over only if both banks share its declaration, and so its meaning.
        old, new = (declared(BANKS[name], Param) for name in (preset._bank.kind, kind))
        data["bank"] = {key: data["bank"][key] for key in new if old.get(key) is new[key]}
    for path, value in changes.items():
        _assign(data, str(path), value)
    result = Preset(data)
    result._origin = preset._origin
    return anchored(result, preset._folder)
