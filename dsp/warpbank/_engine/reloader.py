"""Hearing a plugin's file again whenever it is saved."""

from collections.abc import Callable
from pathlib import Path

from .._core import Notice, NoticeKind, Param, WarpbankError, declared
from .._host import Plugin, plugin_files, registry
from .._presets import Preset, as_data
from .engine import Engine

_Stamp = tuple[int, int] | None


def _stamp(file: Path) -> _Stamp:
    try:
        status = file.stat()
    except OSError:
        return None
    return status.st_mtime_ns, status.st_size


def _carried_over(preset: Preset, name: str, old: type[Plugin], new: type[Plugin]) -> Preset:
    """Settings left at the old defaults take the new ones, and settings that are gone are dropped."""
    old_params, new_params = declared(old, Param), declared(new, Param)
    data = as_data(preset)
    for table in data["plugins"]:
        if table["type"] == name:
            for key in table.keys() & old_params.keys():
                if key not in new_params or table[key] == old_params[key].default:
                    del table[key]
    return Preset(data)


class Reloader:
    """While it is open, a plugin in use stays at the last version that worked, whatever its file holds."""

    def __init__(self) -> None:
        self.errors: dict[str, str] = {}  # by plugin name, for those whose file is ahead of what plays
        self._tried: dict[str, _Stamp] = {}
        self._seen: dict[str, _Stamp] = {}

    def watch(self, engine: Engine) -> None:
        """Follow the files of the plugins that are running."""
        for instance in engine.running():
            name = instance.design.name
            if name not in self._tried and name in plugin_files():
                registry.pinned[name], self._tried[name] = instance.design.kind, None

    def poll(self, preset: Preset, apply: Callable[[Preset], None]) -> list[Notice]:
        """Hand `apply` the preset again for each saved file. Returns what the user should be told."""
        notices = []
        files = plugin_files() if self._tried else {}
        for name in self._tried.keys() & files.keys():
            seen, self._seen[name] = self._seen.get(name), _stamp(files[name])
            if seen != self._seen[name] or seen == self._tried[name]:  # still being written, or tried already
                continue
            self._tried[name], old = seen, registry.pinned[name]
            self.errors.pop(name, None)
            try:
                new = registry.load_file(files[name])
                if new is old:
                    continue
                with registry.standing_in(name, new):
                    updated = _carried_over(preset, name, old, new)
                    apply(updated)
            except WarpbankError as error:
                self.errors[name] = str(error)
                notices.append(Notice(NoticeKind.FAULT, f"{error}; the old version plays on"))
            else:
                registry.pinned[name], preset = new, updated
                notices.append(Notice(NoticeKind.INFO, f"reloaded {files[name]}"))
        return notices

    def close(self) -> None:
        for name in self._tried:
            registry.pinned.pop(name, None)
        self._tried.clear()
