"""An isolated plugin's process, as the host sees it: started, watched, and started again."""

import collections
import contextlib
import threading
import weakref
from typing import Any

from ...._core import WarpbankError
from ..interface import Recipe, Values
from ..latency_probe import Reading
from ..worker import START_LIMIT_S, Worker
from .link import DONE, Link, LinkPorts, Shape, forget_link
from .system import new_name, ring

MOST_RESTARTS = 3
CALL_LIMIT_S = 10.0
OFFLINE_HANG_S, LIVE_HANG_S = 10.0, 2.0
_TICK_S = 0.05


class Connection:
    """The instances of one slot. They outlive the process: each new one gets new links."""

    def __init__(self, number: int, ports: list[LinkPorts], shape: Shape, values: Values) -> None:
        self.number, self.ports, self.shape, self.values = number, ports, shape, values
        self.links: list[Link] = []
        self.old_links: list[Link] = []  # the audio thread may still be in one

    def cut(self) -> None:
        for link in self.old_links:
            link.is_dead = 1
            ring(link.to_host)


class PluginProcess:
    """Any thread may use it. `close` it, or its watchdog keeps it alive."""

    def __init__(self, recipe: Recipe) -> None:
        self.recipe, self.is_given_up = recipe, False
        self.news: collections.deque[str] = collections.deque()  # each goes on from "the plugin X"
        self._connections: weakref.WeakSet[Connection] = weakref.WeakSet()
        self._dropped: collections.deque[int] = collections.deque()
        self._lock, self._closed = threading.RLock(), threading.Event()
        self._failures, self._cause, self._has_been_late = 0, "crashed", False
        self._chosen: dict[int, float] | None = None
        self._restarts = self._restarts_before = 0
        self.facts = self._start()
        threading.Thread(target=self._watch, name="isolated plugin", daemon=True).start()

    def _start(self) -> Any:
        self.worker = Worker(f"{__package__}.worker")
        try:
            self.worker.call(START_LIMIT_S, "prepare", self.recipe.format)
            return self.worker.call(CALL_LIMIT_S, "open", self.recipe)
        except BaseException:
            self.worker.close()
            raise

    def close(self) -> None:
        """Safe in a finalizer."""
        self._closed.set()

    def call(self, method: str, *arguments: Any) -> Any:
        with self._lock:
            self._mend()
            if self.is_given_up:
                raise WarpbankError("its process has failed too often")
            return self.worker.call(CALL_LIMIT_S, method, *arguments)

    def read(self, chosen: dict[int, float]) -> Reading:
        with self._lock:
            reading: Reading = self.call("read", chosen)
            self._chosen, self._restarts = chosen, self._restarts_before + reading.restarts
            return reading._replace(restarts=self._restarts)

    def connect(self, connection: Connection) -> None:
        """Its instances are closed when it is gone."""
        with self._lock:
            self._mend()
            if self.is_given_up:  # with no links, it stays bypassed
                return
            self._link(connection, first_usable=-connection.shape.lag)
            self._connections.add(connection)
            weakref.finalize(connection, self._dropped.append, connection.number)

    def _link(self, connection: Connection, first_usable: int) -> None:
        names = [new_name() for _ in connection.ports]
        try:
            links = [Link(name, connection.shape) for name in names]
            self.worker.call(CALL_LIMIT_S, "start", connection.number, names, connection.shape, connection.values)
        except OSError as error:
            raise WarpbankError(f"it cannot share memory with its process: {error.strerror}") from error
        finally:
            for name in names:
                forget_link(name)
        connection.links = links
        for ports, link in zip(connection.ports, links, strict=True):
            link.first_usable, ports.link = first_usable, link.address

    def _mend(self) -> None:
        """If the process has ended, start another. Offline the sound waits for that, and live it goes on dry."""
        if self.is_given_up or self.worker.process.poll() is None:
            return
        connections = list(self._connections)
        while True:
            for connection in connections:
                connection.old_links, connection.links = connection.old_links + connection.links, []
                if not self.recipe.offline:
                    connection.cut()
            self.worker.close()
            self._failures += 1
            self.is_given_up = self._failures > MOST_RESTARTS or (self.recipe.offline and self._cause != "crashed")
            then = "stays bypassed until it is changed" if self.is_given_up else "is bypassed while it starts again"
            self.news.append(f"{self._cause}, and {then}")
            self._cause = "crashed"
            if self.is_given_up or self._restarted(connections):
                break
        for connection in connections:
            connection.cut()

    def _restarted(self, connections: list[Connection]) -> bool:
        try:
            self._start()
            self._restarts_before = self._restarts
            if self._chosen is not None:
                self.worker.call(CALL_LIMIT_S, "read", self._chosen)
            for connection in connections:
                self._link(connection, first_usable=0)
        except WarpbankError:
            return False
        return True

    def _stalls(self, before: dict[tuple[str, int], int]) -> dict[tuple[str, int], int]:
        """How many ticks each link has spent on one block. Ticks, unlike a clock, stop while all is suspended."""
        with contextlib.suppress(RuntimeError):  # a connection has just come
            links = [link for connection in self._connections for link in connection.links]
            if not self._has_been_late and any(0 < link.late_block < link.counters[DONE] for link in links):
                self._has_been_late = True
                self.news.append("did not keep up, and was bypassed for a moment")
            waiting = [(link.name, done) for link in links if (done := int(link.counters[DONE])) < link.sent]
            return {place: before.get(place, 0) + 1 for place in waiting}
        return before

    def _watch(self) -> None:
        stalls: dict[tuple[str, int], int] = {}
        while not self._closed.wait(_TICK_S) and not self.is_given_up:
            limit_s, worker = OFFLINE_HANG_S if self.recipe.offline else LIVE_HANG_S, self.worker
            stalls = self._stalls(stalls)
            if max(stalls.values(), default=0) * _TICK_S > limit_s:
                self._cause = f"hung for {limit_s:g} s"
                worker.close()
            if self._lock.acquire(blocking=False):
                try:
                    self._mend()
                    while self._dropped and not self.is_given_up:
                        self.worker.call(CALL_LIMIT_S, "stop", self._dropped.popleft())
                except WarpbankError:
                    pass  # the next tick mends it
                finally:
                    self._lock.release()
        self.worker.close()
