"""Linux and the BSDs, by freedesktop.org's Desktop Entry, Autostart and Icon Theme specifications."""

import contextlib
import os
import re
from collections.abc import Sequence

import platformdirs

from .items import ICON, MARK, FileItem, changing, own_command, write

_FILE_NAME = "warpbank.desktop"


def _quoted(argument: str) -> str:
    argument = argument.replace("%", "%%")
    if re.fullmatch(r"[\w%+,./:=@-]+", argument):
        return argument
    return '"{}"'.format(re.sub(r'["`$\\]', r"\\\g<0>", argument))


def _escaped(value: str) -> str:
    """Every value is escaped, so the backslashes of a quoted argument are doubled again."""
    return value.translate(str.maketrans({"\\": "\\\\", "\n": "\\n", "\r": "\\r", "\t": "\\t"}))


def _entry(arguments: Sequence[str], field_codes: Sequence[str], **more: str) -> bytes:
    keys = {
        "Type": "Application",
        "Name": "Warpbank",
        "Comment": "Correct headphones or hearing, and clean up a voice",
        "Exec": " ".join([*map(_quoted, own_command(arguments)), *field_codes]),
        "Terminal": "false",
        **more,
    }
    lines = [f"# {MARK}", "[Desktop Entry]", *(f"{key}={_escaped(value)}" for key, value in keys.items()), ""]
    return "\n".join(lines).encode(errors="surrogateescape")


class Autostart(FileItem):
    def __init__(self) -> None:
        super().__init__(platformdirs.user_config_path() / "autostart" / _FILE_NAME)

    def content(self, arguments: Sequence[str]) -> bytes:
        return _entry(arguments, [], Icon=str(ICON))


class MenuEntry(FileItem):
    """It claims no type of file, which could make Warpbank the default player."""

    def __init__(self) -> None:
        super().__init__(platformdirs.user_data_path() / "applications" / _FILE_NAME)
        self._theme = platformdirs.user_data_path() / "icons" / "hicolor"
        self._icon = self._theme / "scalable" / "apps" / ICON.name

    def content(self, arguments: Sequence[str]) -> bytes:
        return _entry(
            arguments,
            ["%f"],
            GenericName="Sound Processor",
            Icon=ICON.stem,
            Categories="AudioVideo;Audio;",
            Keywords="equaliser;equalizer;headphones;hearing;noise;",
            StartupWMClass="Warpbank",
        )

    def places(self) -> list[str]:
        return [*super().places(), *[str(self._icon)] * self._icon.exists()]

    def install(self, arguments: Sequence[str], force: bool) -> None:
        super().install(arguments, force)
        write(self._icon, ICON.read_bytes())
        self._renew_icons()

    def remove(self, force: bool) -> None:
        super().remove(force)
        with changing(self._icon):
            self._icon.unlink(missing_ok=True)
        self._renew_icons()

    def _renew_icons(self) -> None:
        """Desktops read a theme again when its top folder's time changes."""
        with contextlib.suppress(OSError):
            os.utime(self._theme)
