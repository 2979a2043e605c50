"""How a session tells whoever is interested."""

import contextlib
from collections.abc import Callable, Iterator
from typing import Generic, TypeVar

T = TypeVar("T")


class Event(Generic[T]):
    """Listeners are called in order, on the thread that emits."""

    def __init__(self) -> None:
        self.listeners: tuple[Callable[[T], object], ...] = ()

    def connect(self, listener: Callable[[T], object]) -> None:
        self.listeners = (*self.listeners, listener)

    def emit(self, value: T) -> None:
        for listener in self.listeners:
            listener(value)


@contextlib.contextmanager
def reporting(failed: Event[Exception]) -> Iterator[None]:
    """Turn errors into events. A session must outlive even a bug."""
    try:
        yield
    except Exception as error:
        failed.emit(error)
