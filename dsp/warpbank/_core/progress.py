"""How a slow design tells whoever is waiting how far it has come."""

import contextlib
from collections.abc import Callable, Iterator, Sequence
from contextvars import ContextVar
from typing import TypeVar

T = TypeVar("T")
Listener = Callable[[str, float], None]
"""Gets what is being designed, and the share of it that is done, from 0 to 1. It may raise, to cancel."""

_listener: ContextVar[Listener | None] = ContextVar("listener", default=None)


@contextlib.contextmanager
def reporting_to(listener: Listener) -> Iterator[None]:
    """Designs made inside this block, on this thread, report to `listener`."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


def tracked(what: str, rounds: Sequence[T]) -> Iterator[T]:
    """The rounds of a design, with a report before each and one at the end."""
    listener = _listener.get() or (lambda what, done: None)
    for index, item in enumerate(rounds):
        listener(what, index / len(rounds))
        yield item
    listener(what, 1.0)
