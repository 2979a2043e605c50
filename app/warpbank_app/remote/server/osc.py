"""OSC over UDP. Of the messages for one address only the newest waits, so a flood cannot pile up."""

import argparse
import ipaddress
import socket
import threading
import time
from collections.abc import Mapping
from typing import Any, NamedTuple

from warpbank import WarpbankError
from warpbank._core import NoticeKind

from .chain import Chain
from .osc_packets import messages_in
from .osc_rules import allowed_value
from .watcher import Watcher

_LOOPBACK = "127.0.0.1"
_LARGEST_PACKET = 65_535
_MOST_WAITING = 256
_READING_S = 0.005
_REST_S = 0.01  # after each spell of reading, so that a flood leaves the interpreter to the other threads
_COMPLAINT_S = 1.0


class OscAddress(NamedTuple):
    host: str
    port: int

    def __str__(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"


def _address(text: str) -> OscAddress:
    host, _, port = text.rpartition(":")
    host = _LOOPBACK if host in ("", "localhost") else host.removeprefix("[").removesuffix("]")
    try:
        if 0 <= int(port) < 2**16:
            return OscAddress(str(ipaddress.ip_address(host)), int(port))
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(
        f"{text!r} is not a port, as in 9000, or an IP address and port, as in 0.0.0.0:9000"
    )


def add_osc(parser: argparse.ArgumentParser) -> None:
    help = "take OSC messages on this UDP port; from this machine alone, unless an address is given"
    parser.add_argument("--osc", type=_address, metavar="[ADDRESS:]PORT", help=help)


class _Inbox:
    """The messages that wait for one chain. Its session's queue holds at most one job of ours."""

    def __init__(self, chain: Chain) -> None:
        self.chain, self._lock = chain, threading.Lock()
        self._waiting: dict[str, list[Any]] = {}
        self._complained_at, self._untold = -_COMPLAINT_S, 0

    def post(self, messages: Mapping[str, list[Any]]) -> None:
        with self._lock:
            if len(self._waiting.keys() | messages.keys()) > _MOST_WAITING:
                raise WarpbankError(f"over {_MOST_WAITING} addresses came at once; send fewer")
            if not self._waiting:
                self.chain.session.ask(self._serve)
            self._waiting.update(messages)

    def complain(self, text: str) -> None:
        """At most once a second. The next complaint counts those in between."""
        with self._lock:
            if time.monotonic() - self._complained_at < _COMPLAINT_S:
                self._untold += 1
                return
            untold, self._untold, self._complained_at = self._untold, 0, time.monotonic()
        self.chain.tell(f"OSC: {text:.500}{f' ({untold} more were refused before this)' * bool(untold)}")

    def _serve(self) -> None:
        with self._lock:
            messages, self._waiting = self._waiting, {}
        editor, changes = self.chain.session.editor, {}
        editor.commit()  # so that the rules see the very preset that is changed
        preset = editor.document.preset.to_dict()
        for path, arguments in messages.items():
            try:
                if path != "bypass":
                    changes[path] = allowed_value(preset, path, arguments)
                elif arguments in ([0], [1]):
                    self.chain.bypass(bool(arguments[0]))
                else:
                    raise WarpbankError("it takes 0 or 1")
            except WarpbankError as error:
                self.complain(f"{path}: {error}")
        self._apply(changes)

    def _apply(self, changes: Mapping[str, Any]) -> None:
        """Together if they can be. Otherwise a bad one does not take the others with it."""
        try:
            if changes:
                self.chain.edit(lambda document: document.change(changes))
        except WarpbankError as error:
            if len(changes) == 1:
                self.complain(str(error))
                return
            for path, value in changes.items():
                self._apply({path: value})


class OscServer:
    """`chains` are by the first part of an address, and "" has the rest. It may change while this runs."""

    def __init__(self, address: OscAddress, chains: Mapping[str, Chain]) -> None:
        self._chains, self._inboxes = chains, dict[str, _Inbox]()
        try:
            self._socket = _bound(address)
        except OSError as error:
            cure = "choose another port, or an address of this machine"
            raise WarpbankError(f"cannot take OSC on {address}: {error.strerror}; {cure}") from error
        self.address = OscAddress(*self._socket.getsockname()[:2])
        reach = "" if ipaddress.ip_address(address.host).is_loopback else "; all who can reach it can change the sound"
        chains[""].tell(f"taking OSC on {self.address}{reach}", NoticeKind.INFO)
        self._watcher = Watcher("osc", self._socket, self._read)

    def close(self) -> None:
        self._watcher.close()

    def _inbox(self, name: str, chain: Chain) -> _Inbox:
        if name not in self._inboxes or self._inboxes[name].chain is not chain:
            self._inboxes[name] = _Inbox(chain)
        return self._inboxes[name]

    def _read(self) -> None:
        started = time.monotonic()
        while time.monotonic() - started < _READING_S:
            try:
                packet = self._socket.recv(_LARGEST_PACKET)
            except OSError:
                break
            try:
                self._post(packet)
            except WarpbankError as error:
                self._inbox("", self._chains[""]).complain(str(error))
        time.sleep(_REST_S)

    def _post(self, packet: bytes) -> None:
        sorted_out: dict[_Inbox, dict[str, list[Any]]] = {}
        for address, arguments in messages_in(packet):
            parts = address[1:].split("/")
            chain = self._chains.get(parts[0]) if parts[0] else None
            inbox = self._inbox(parts.pop(0), chain) if chain else self._inbox("", self._chains[""])
            path = ".".join(parts[:3] + ["/".join(parts[3:])] * (len(parts) > 3))  # a native name may hold a slash
            sorted_out.setdefault(inbox, {})[path] = arguments
        for inbox, messages in sorted_out.items():
            inbox.post(messages)


def _bound(address: OscAddress) -> socket.socket:
    udp = socket.socket(socket.AF_INET6 if ":" in address.host else socket.AF_INET, socket.SOCK_DGRAM)
    try:
        udp.bind(address)
    except OSError:
        udp.close()
        raise
    return udp
