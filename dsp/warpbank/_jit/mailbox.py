"""How a whole object, such as a new bank or a plugin's new values, reaches the running audio thread.

The control thread builds a whole `Message` and posts it with one atomic exchange. A message that
nobody has taken is replaced, so the newest wins. The audio thread marks a message `retired` when it
is done with it, and only then does the control thread let go of its memory.
"""

import numpy as np

from .compiler import inline, kernel
from .memory import atomic_exchange, atomic_load
from .structs import Ints1, Shared, Struct


class Message(Struct):
    retired: Shared


class Mailbox(Struct):
    cell: Ints1  # the address of the waiting message, or 0

    def __init__(self) -> None:
        self.cell = np.zeros(1, np.int64)
        self._posted: list[Message] = []

    def post(self, message: Message) -> None:
        """Call from one thread at a time."""
        self._posted.append(message)  # first, so that an interrupt cannot leave it posted but unowned
        unread = _exchange(self.cell, message.address)
        self._posted = [kept for kept in self._posted if kept.address != unread and not kept.retired]

    def sweep(self) -> None:
        """Let go of what has been retired. Call from the thread that posts."""
        if len(self._posted) > 1:
            self._posted = [kept for kept in self._posted if not kept.retired]


@kernel
def _exchange(cell: Ints1, address: int) -> int:
    return atomic_exchange(cell, 0, address)


@inline
def take(mailbox: Mailbox) -> int:
    """The address of the waiting message, or 0."""
    return atomic_exchange(mailbox.cell, 0, 0) if atomic_load(mailbox.cell, 0) else 0
