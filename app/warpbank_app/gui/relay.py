"""Brings a session's events to the window's thread."""

from collections.abc import Callable
from typing import Any, TypeVar

from PyQt6.QtCore import QObject

from ..session import Event
from .signals import signal

T = TypeVar("T")


class Relay(QObject):
    """It has no parent, since a background job may still emit after the window has gone."""

    _posted = signal(object, object)

    def __init__(self) -> None:
        super().__init__()
        self._open = True
        self._posted.connect(self._deliver)

    def forward(self, event: Event[T], slot: Callable[[T], object]) -> None:
        event.connect(lambda value: self._posted.emit(slot, value) if self._open else None)

    def close(self) -> None:
        self._open = False

    def _deliver(self, slot: Callable[[Any], object], value: Any) -> None:
        if self._open:
            slot(value)
