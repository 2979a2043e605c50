"""The timers and file descriptors that plugins ask their main thread to watch."""

import functools
import select
import time
from collections.abc import Callable
from dataclasses import dataclass

from .main_thread import main_thread

READABLE, WRITABLE, FAILED = 1, 2, 4  # as CLAP numbers them


@dataclass
class _Timer:
    period_s: float
    action: Callable[[], object]
    due: float


class Watches:
    """Each has an owner, and a number that is the owner's own. An action may start and stop any of them."""

    def __init__(self) -> None:
        self._timers: dict[tuple[int, int], _Timer] = {}
        self._files: dict[tuple[int, int], tuple[int, Callable[[int], object]]] = {}

    def start_timer(self, owner: int, number: int, period_s: float, action: Callable[[], object]) -> None:
        self._timers[owner, number] = _Timer(period_s, action, time.monotonic() + period_s)
        main_thread().polled.add(self._poll)

    def stop_timers(self, owner: int, number: int | None = None) -> None:
        self._timers = {
            key: each for key, each in self._timers.items() if key[0] != owner or number not in (None, key[1])
        }

    def watch_file(self, owner: int, file: int, events: int, action: Callable[[int], object]) -> None:
        """`action` gets the events that have come."""
        self._files[owner, file] = events, action
        main_thread().polled.add(self._poll)

    def forget_files(self, owner: int, file: int | None = None) -> None:
        self._files = {key: each for key, each in self._files.items() if key[0] != owner or file not in (None, key[1])}

    def _poll(self) -> None:
        for key, timer in list(self._timers.items()):
            if key in self._timers and timer.due <= (now := time.monotonic()):
                timer.due = now + timer.period_s
                timer.action()
        for key, (events, action) in list(self._files.items()):
            if key in self._files and (ready := _ready(key[1], events)):
                action(ready)
        if not self._timers and not self._files:
            main_thread().polled.discard(self._poll)


def _ready(file: int, events: int) -> int:
    poll = select.poll()
    poll.register(file, select.POLLIN * bool(events & READABLE) | select.POLLOUT * bool(events & WRITABLE))
    found = sum(mask for _, mask in poll.poll(0))
    kinds = {READABLE: select.POLLIN, WRITABLE: select.POLLOUT, FAILED: select.POLLERR | select.POLLHUP}
    return sum(kind for kind, mask in kinds.items() if found & mask) & events


watches = functools.cache(Watches)
