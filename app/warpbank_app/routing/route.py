"""What system sound and the microphone have in common: a switch, a borrowed transport, and starting over."""

import abc
import contextlib
import time
from dataclasses import dataclass, replace

from warpbank import WarpbankError
from warpbank._core import Notice, NoticeKind
from warpbank.live._playback import DeviceLostError, Devices, Player

from ..session import Event, Session, Status

_RETRY_S = 0.25
_SLOWEST_RETRY_S = 2.0
_PATIENCE_S = 1.0  # a device that is being swapped is not worth a notice


@dataclass(frozen=True)
class RouteStatus:
    on: bool = False
    device: str = ""  # the real one
    problem: str = ""  # why nothing plays


class Route(abc.ABC):
    """Any thread may switch it. All else happens on the session's thread, after each step."""

    def __init__(self, session: Session) -> None:
        self.session, self.changed, self.status = session, Event[RouteStatus](), RouteStatus()
        self._held = contextlib.ExitStack()  # all that must be undone before it starts over
        self._is_due = self._told = False
        self._failed_at = self._retry_at = self._troubled_since = 0.0
        session.status.connect(self._tick)
        session.transport.reclaimed.connect(self._end)

    @abc.abstractmethod
    def _prepare(self) -> None:
        """Once, as it is switched on. An error leaves it off."""

    @abc.abstractmethod
    def _reconcile(self) -> None:
        """Make the routing what it should be now. After an error it is called again in a moment."""

    def switch_off(self) -> None:
        self.session.ask(self._switch_off)

    def _look_again(self) -> None:
        """For any thread."""
        self._is_due = True
        self.session.wake()

    def _switch_off(self) -> None:
        if self.status.on:
            self.session.transport.pause()

    def _switch_on(self) -> None:
        self._switch_off()
        try:
            self._prepare()
            self.session.transport.lend()
        except BaseException:
            self._end()
            raise
        self._is_due, self._troubled_since, self._told = True, 0.0, False
        self._show(RouteStatus(on=True))

    def _end(self, _: None = None) -> None:
        try:
            self._held.close()
        finally:
            self._show(RouteStatus())

    def _show(self, status: RouteStatus) -> None:
        self.status = status
        self.changed.emit(status)

    def _notify(self, text: str) -> None:
        self.session.noticed.emit(Notice(NoticeKind.DEVICE, text))

    def _play(self, devices: Devices, title: str, announcement: str) -> Player:
        session = self.session
        player = session.transport.play_route(session.editor.document.heard(), devices)
        session.ask(lambda: None)  # so that displays are told of the new engine
        if self._told or title != self.status.device:
            self._notify(announcement)
        self._troubled_since, self._told = 0.0, False
        self._show(RouteStatus(True, title))
        return player

    def _is_time(self, now: float) -> bool:
        """A try that fails is itself a change in the server, and must not bring on the next at once."""
        if self.session.transport.player:
            return self._is_due
        return now >= self._retry_at or (self._is_due and now >= self._failed_at + _RETRY_S)

    def _tick(self, _: Status) -> None:
        if not self.status.on:
            return
        transport, now = self.session.transport, time.monotonic()
        try:
            if transport.player:
                transport.player.poll()
            if self._is_time(now):
                self._is_due, self._failed_at = False, now
                self._reconcile()
                self._failed_at = 0.0
        except WarpbankError as error:
            if not isinstance(error, DeviceLostError):
                self.session.failed.emit(error)
                if not transport.player:  # trying again would not help, so the desktop gets its sound back
                    transport.pause()
                return
            self._is_due = self._is_due or bool(transport.player)
            transport.end_route()
            self._wait(str(error))
        except Exception:
            transport.pause()
            raise

    def _wait(self, problem: str) -> None:
        """One notice for each interruption."""
        now = time.monotonic()
        self._troubled_since = self._troubled_since or now
        waited_s = now - self._troubled_since
        self._retry_at = now + min(max(_RETRY_S, waited_s / 10), _SLOWEST_RETRY_S)
        if waited_s >= _PATIENCE_S and not self._told:
            self._told = True
            self._notify(f"{problem}. Warpbank waits, and goes on by itself")
        if self._told and problem != self.status.problem:
            self._show(replace(self.status, problem=problem))
