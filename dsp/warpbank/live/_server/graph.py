"""A connection to PipeWire. The nodes and links that it makes die with it, however the process ends."""

import errno
import threading
from collections.abc import Callable, Mapping
from typing import Literal, TypeVar

from . import libpipewire as pw
from .errors import SERVER_STOPPED, DeviceLostError
from .view import reachable

_PATIENCE_S = 3.0
T = TypeVar("T")


class Graph:
    """`changed` is called on PipeWire's thread, after anything has come or gone."""

    def __init__(self, changed: Callable[[], object] = lambda: None) -> None:
        self.library, self.is_alive = pw.library(), True
        self._changed, self._news = changed, threading.Condition()
        self._objects: dict[int, tuple[str, dict[str, str]]] = {}  # replaced, never changed, so any thread may read
        self._done, self._refusal = -1, ""
        self._core_listener = pw.Listener({pw.CORE_DONE: self._on_done, pw.CORE_ERROR: self._on_error})
        self._listener = pw.Listener({pw.GLOBAL_ADDED: self._on_added, pw.GLOBAL_REMOVED: self._on_removed})
        with self.library.locked() as c:
            self.core = self.library.connect()
            self._proxies = [pw.call(self.core, pw.GET_REGISTRY, pw.VERSION, 0)]
            for proxy, listener in ((self.core, self._core_listener), (self._proxies[0], self._listener)):
                c.pw_proxy_add_object_listener(proxy, listener.hook, listener.table, None)

    def _tell(self) -> None:
        self._changed()
        with self._news:
            self._news.notify_all()

    def _on_done(self, _: int, __: int, sequence: int) -> None:
        self._done = sequence
        self._tell()

    def _on_error(self, _: int, origin: int, __: int, code: int, message: bytes) -> None:
        if origin == pw.CORE_ID and code == -errno.EPIPE:
            self.is_alive = False
        else:
            self._refusal = message.decode(errors="replace")
        self._tell()

    def _on_added(self, _: int, number: int, __: int, kind: bytes, ___: int, properties: int) -> None:
        self._objects = {**self._objects, number: (kind.decode().rpartition(":")[2], pw.read_dict(properties))}
        self._tell()

    def _on_removed(self, _: int, number: int) -> None:
        self._objects = {other: found for other, found in self._objects.items() if other != number}
        self._tell()

    def wait_for(self, what: str, find: Callable[[], T | None], every_s: float = _PATIENCE_S) -> T:
        """`find` is tried after each event, and `every_s`. It must not take the library's lock."""
        with self._news:
            for _ in range(round(_PATIENCE_S / every_s)):
                self._news.wait_for(lambda: not self.is_alive or find(), every_s)
                if not self.is_alive:
                    raise DeviceLostError(SERVER_STOPPED)
                if found := find():
                    return found
        raise DeviceLostError(f"PipeWire did not give {what}" + f" ({self._refusal})" * bool(self._refusal))

    def catch_up(self) -> None:
        """Wait until the server has served all requests, and told what came of them."""
        with self.library.locked():
            sequence = pw.call(self.core, pw.SYNC, pw.CORE_ID, 0)
        self.wait_for("an answer", lambda: self._done == sequence)

    def create(self, factory: str, kind: Literal["Node", "Link"], values: Mapping[str, object]) -> int:
        """Gives what `destroy` takes."""
        with self.library.locked() as c:
            properties, interface = self.library.properties(values), f"PipeWire:Interface:{kind}".encode()
            proxy: int = pw.call(self.core, pw.CREATE_OBJECT, factory.encode(), interface, pw.VERSION, properties, 0)
            c.pw_properties_free(properties)
            self._proxies += [proxy] * bool(proxy)
        return proxy

    def destroy(self, proxy: int) -> None:
        with self.library.locked() as c:
            if proxy in self._proxies:
                self._proxies.remove(proxy)
                c.pw_proxy_destroy(proxy)

    def _all(self, wanted: str) -> dict[int, dict[str, str]]:
        return {number: values for number, (kind, values) in self._objects.items() if kind == wanted}

    def node(self, name: str, side: str = "") -> int | None:
        """A device by its name. `side` is "Sink" or "Source", for a card that gives both one name."""
        for number, values in self._all("Node").items():
            kind = values.get("media.class", "")
            if values.get("node.name") == name and kind.startswith((f"Audio/{side}", "Audio/Duplex")):
                return number
        return None

    def ports(self, node: int | None, direction: Literal["in", "out"]) -> list[int]:
        """In the order of its channels."""
        ports = [
            (int(values.get("port.id", number)), number)
            for number, values in self._all("Port").items()
            if (values.get("node.id"), values.get("port.direction")) == (str(node), direction)
            and values.get("port.control") != "true"
        ]
        return [number for _, number in sorted(ports)]

    def links(self, between: Literal["node", "port"]) -> set[tuple[int, int]]:
        ends = f"link.output.{between}", f"link.input.{between}"
        return {(int(values[ends[0]]), int(values[ends[1]])) for values in self._all("Link").values()}

    def is_in_loop(self, node: int) -> bool:
        links = self.links("node")
        return node in reachable([to for origin, to in links if origin == node], links)

    def close(self) -> None:
        with self.library.locked() as c:
            if self.core:
                for proxy in reversed(self._proxies):
                    c.pw_proxy_destroy(proxy)
                c.pw_core_disconnect(self.core)
            self.core, self.is_alive = 0, False
