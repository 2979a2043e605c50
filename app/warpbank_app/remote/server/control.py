"""What each request of `warpbank ctl` does."""

import _thread
import contextlib
import os
import signal
import sys
import threading
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, Self

from warpbank import Preset, WarpbankError, load_preset
from warpbank._core import unknown
from warpbank._presets import bundled_descriptions

from ...session import Session
from ...typed_values import typed_value
from ..endpoints import endpoints, new_endpoint
from ..messages import Message
from .chain import Chain
from .listener import Listener
from .osc import OscAddress, OscServer

_MAIN = ""
_BYPASS = {"on": True, "off": False, "toggle": None}


def text_of(request: Message, key: str) -> str:
    if not isinstance(text := request.get(key, ""), str) or "\0" in text:
        raise WarpbankError(f"the message is malformed: {key!r} must be text")
    return text


def _in_askers_folder(request: Message, name: str) -> Path:
    return Path(text_of(request, "folder"), os.path.expanduser(name))  # noqa: PTH111 (pathlib raises for ~unknown)


def _changes(request: Message) -> dict[str, Any]:
    assignments, changes = request.get("set", []), {}
    if not isinstance(assignments, list):
        raise WarpbankError("the message is malformed: 'set' must be a list")
    for assignment in assignments:
        if not isinstance(assignment, str) or "=" not in assignment:
            raise WarpbankError(f"set takes PATH=VALUE, as in bank.warp=0.5, not {assignment!r:.100}")
        path, _, text = assignment.partition("=")
        path, value = path.strip(), typed_value(text)
        is_file = path.lower().split(".")[2:] == ["file"] and isinstance(value, str) and value
        changes[path] = str(_in_askers_folder(request, value)) if is_file else value
    return changes


def _requested_preset(request: Message) -> Preset:
    """As `--preset` and `--set` would give it in the folder of the one who asks."""
    name = text_of(request, "preset")
    file = _in_askers_folder(request, name)
    if name.lower() in bundled_descriptions() or (name == file.stem and not os.path.lexists(file)):
        preset = load_preset(name)
    elif os.path.isfile(file):  # noqa: PTH113 (pathlib raises for some names); a pipe would be this process's own
        preset = load_preset(file)
    else:
        raise WarpbankError(f"there is no preset file {file}; 'warpbank presets' lists the bundled ones")
    return preset.replace(changes) if (changes := _changes(request)) else preset


def _terminate() -> None:
    """As SIGTERM from outside, which every command takes as a request to tidy up and end."""
    if sys.platform == "win32":
        _thread.interrupt_main(signal.SIGTERM)
    else:
        signal.pthread_kill(threading.main_thread().ident or 0, signal.SIGTERM)


class RemoteControl(contextlib.ExitStack):
    """Listens while it is entered. `quit`, `describe` and the `commands` are called on other threads."""

    def __init__(
        self,
        kind: str,
        session: Session,
        *,
        osc: OscAddress | None = None,
        quit: Callable[[], object] = _terminate,
        describe: Callable[[], Mapping[str, Any]] = dict,
    ) -> None:
        super().__init__()
        self._kind, self._osc_address, self._quit, self._describe = kind, osc, quit, describe
        self._chains = {_MAIN: Chain(session)}
        self._osc: OscServer | None = None
        self._first_quit = threading.Lock()
        self.commands: dict[str, Callable[[Message], Message | None]] = {
            "status": self._status,
            "set": self._set,
            "preset": self._preset,
            "bypass": self._bypass,
            "quit": self._end,
        }

    def attach(self, name: str, session: Session) -> None:
        """A further chain, such as "mic". Its session must be running."""
        if name not in self._chains:
            self._chains[name] = Chain(session)

    def __enter__(self) -> Self:
        if self._osc_address:
            self._osc = OscServer(self._osc_address, self._chains)
            self.callback(self._osc.close)
        try:
            for endpoint in endpoints():
                if endpoint.is_stale():
                    endpoint.remove()
            self.callback(Listener(new_endpoint(self._kind), self._answer).close)
        except WarpbankError as error:  # no reason to go without sound
            self._chains[_MAIN].tell(f"'warpbank ctl' cannot reach this program: {error}")
        return self

    def _answer(self, request: Message) -> Message:
        if (command := text_of(request, "command")) not in self.commands:
            raise unknown("command", command, self.commands)
        return self.commands[command](request) or {}

    def _chain(self, request: Message) -> Chain:
        if not (chain := self._chains.get(name := text_of(request, "chain"))):
            raise WarpbankError(f"{self._kind} has no {name!r:.100} chain; 'warpbank system --mic DEV' runs one")
        return chain

    def _status(self, request: Message) -> Message:
        chain, osc = self._chain(request), str(self._osc.address) if self._osc else None
        status = {"program": self._kind, "pid": os.getpid(), "osc": osc, **chain.describe()}
        if text_of(request, "chain") == _MAIN:
            status |= self._describe()
            status |= {name: other.describe() for name, other in self._chains.copy().items() if name != _MAIN}
        return status

    def _set(self, request: Message) -> Message:
        chain, changes = self._chain(request), _changes(request)
        if not changes:
            raise WarpbankError("set takes PATH=VALUE, as in bank.warp=0.5")
        return {"notes": chain.call(lambda: chain.edit(lambda document: document.change(changes)))}

    def _preset(self, request: Message) -> Message:
        chain, preset = self._chain(request), _requested_preset(request)
        return {"notes": chain.call(lambda: chain.load(preset))}

    def _bypass(self, request: Message) -> None:
        if (word := text_of(request, "bypass")) not in _BYPASS:
            raise unknown("bypass", word, _BYPASS)
        chain = self._chain(request)
        chain.call(lambda: chain.bypass(_BYPASS[word]))

    def _end(self, request: Message) -> None:
        if text_of(request, "chain") != _MAIN:
            raise WarpbankError("quit ends the whole program; leave out --mic")
        if self._first_quit.acquire(blocking=False):  # a second signal would cut the tidying short
            self._quit()
