"""What the library raises and warns with."""

import difflib
from collections.abc import Iterable

_LONGEST_NAME = 100


class WarpbankError(Exception):
    """A mistake that the user can mend. The message is one line and names the cause."""


class WarpbankWarning(UserWarning):
    """The work went on, but not quite as asked."""


def did_you_mean(name: object, known: Iterable[str]) -> str:
    """A question that offers the nearest of `known`, or nothing if none is near."""
    spellings = {word.lower(): word for word in known}
    nearest = difflib.get_close_matches(str(name)[:_LONGEST_NAME].lower(), spellings, n=1)
    return f"did you mean {spellings[nearest[0]]!r}?" if nearest else ""


def unknown(what: str, name: object, known: Iterable[str]) -> WarpbankError:
    """The error for a name that is not among `known`, with the nearest one that is."""
    names = list(known)
    cure = f"{did_you_mean(name, names)} choose from: {', '.join(names)}".lstrip()
    return WarpbankError(f"unknown {what} {repr(name)[:_LONGEST_NAME]}; {cure}")
