"""Each system's way of starting a program at login, and of listing it."""

import contextlib
import plistlib
import shlex
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path

from warpbank import WarpbankError

from .freedesktop import Autostart, MenuEntry
from .items import MARK, FileItem, Item, Unsupported, changing, own_command

_AGENT = "warpbank.autostart"
_RUN_KEY = r"Software\Microsoft\Windows\CurrentVersion\Run"
_RUN_VALUE = "Warpbank"
_LONGEST_RUN_COMMAND = 260


class LaunchAgent(FileItem):
    """On macOS. As an "Interactive" process it is not throttled, which sound could not bear."""

    def __init__(self) -> None:
        super().__init__(Path.home() / "Library" / "LaunchAgents" / f"{_AGENT}.plist")

    def content(self, arguments: Sequence[str]) -> bytes:
        job = {
            "Label": _AGENT,
            "ProgramArguments": own_command(arguments),
            "RunAtLoad": True,
            "ProcessType": "Interactive",
            "LimitLoadToSessionType": "Aqua",
        }
        return plistlib.dumps(job) + f"<!-- {MARK} -->\n".encode()


def _windowless_command(arguments: Sequence[str]) -> str:
    python = Path(sys.executable).with_name("pythonw.exe")
    return subprocess.list2cmdline([str(python), "-P", "-m", "warpbank_app.cli.windowless", *arguments])


if sys.platform == "win32":
    import winreg

    class RunValue(Item):
        _PLACE = rf"HKEY_CURRENT_USER\{_RUN_KEY}\{_RUN_VALUE}"

        def places(self) -> list[str]:
            with contextlib.suppress(OSError), winreg.OpenKey(winreg.HKEY_CURRENT_USER, _RUN_KEY) as key:
                winreg.QueryValueEx(key, _RUN_VALUE)
                return [self._PLACE]
            return []

        def install(self, arguments: Sequence[str], force: bool) -> None:
            if len(command := _windowless_command(arguments)) > _LONGEST_RUN_COMMAND:
                limit = f"Windows starts no command of over {_LONGEST_RUN_COMMAND} characters at login"
                raise WarpbankError(f"{limit}, and this has {len(command)}; use shorter paths, or a preset for --set")
            with changing(self._PLACE), winreg.CreateKey(winreg.HKEY_CURRENT_USER, _RUN_KEY) as key:
                winreg.SetValueEx(key, _RUN_VALUE, 0, winreg.REG_SZ, command)

        def remove(self, force: bool) -> None:
            if self.places():
                with changing(self._PLACE), winreg.CreateKey(winreg.HKEY_CURRENT_USER, _RUN_KEY) as key:
                    winreg.DeleteValue(key, _RUN_VALUE)


def items() -> dict[str, Item]:
    """The "entry" and the "autostart" of this system."""
    if sys.platform == "win32":
        advice = f"in Explorer, choose New, Shortcut, and give it: {_windowless_command(['gui'])}"
        return {"entry": Unsupported(advice), "autostart": RunValue()}
    if sys.platform == "darwin":
        advice = f"in Automator, make an Application that runs the shell script: {shlex.join(own_command(['gui']))}"
        return {"entry": Unsupported(advice), "autostart": LaunchAgent()}
    return {"entry": MenuEntry(), "autostart": Autostart()}
