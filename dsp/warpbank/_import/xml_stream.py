"""XML of any size, read in pieces and within limits."""

import re
from collections.abc import Collection, Iterator
from typing import IO
from xml.parsers import expat

from .._core import WarpbankError

_PIECE = 2**20
_LONGEST_TAG = 8 * 2**20
_MOST_BYTES = 32 * 2**30
_DEEPEST = 32
_MOST_WANTED = 100_000
_DOCTYPE = re.compile(rb"<!DOCTYPE[^\[>]*\[.*?\]\s*>", re.DOTALL)


def root_name(head: bytes) -> str | None:
    """In lower case, from the start of a file, if that is XML."""
    text = head.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")
    root = re.search(rb"<(?:!DOCTYPE\s+)?(?:\w+:)?([A-Za-z]\w*)", re.sub(rb"<!--[^>]*>", b"", text))
    return root[1].decode().lower() if root and text.startswith(b"<") else None


def _local(name: str) -> str:
    return name.rpartition(":")[2].lower()


def elements(stream: IO[bytes], wanted: Collection[str]) -> Iterator[tuple[str, dict[str, str]]]:
    """The name and attributes of each wanted element, in order. All names are in lower case."""
    found: list[tuple[str, dict[str, str]]] = []
    depth = count = size = 0

    def start(name: str, attributes: list[str]) -> None:
        nonlocal depth, count
        depth += 1
        if (local := _local(name)) in wanted:
            found.append((local, dict(zip(map(_local, attributes[::2]), attributes[1::2], strict=True))))
            count += 1
        if depth > _DEEPEST or count > _MOST_WANTED:
            raise WarpbankError(f"it passes the limit of {_DEEPEST} levels or {_MOST_WANTED} points")

    def end(_: str) -> None:
        nonlocal depth
        depth -= 1

    def entity(*_: object) -> None:
        raise WarpbankError("it declares XML entities, which are not read")

    parser = expat.ParserCreate(intern=None)
    parser.ordered_attributes = True
    parser.StartElementHandler, parser.EndElementHandler, parser.EntityDeclHandler = start, end, entity
    # The declarations are not needed, and some versions of iOS write ones that are not valid.
    piece = _DOCTYPE.sub(lambda found: b"\n" * found[0].count(b"\n"), stream.read(_PIECE).lstrip(b" \t\r\n"), 1)
    try:
        while piece:
            parser.Parse(piece, False)
            size += len(piece)
            # The parser's position wraps at 2 GiB where a C long has 32 bits.
            if size > _MOST_BYTES or (size - parser.CurrentByteIndex) % 2**31 > _LONGEST_TAG:
                raise WarpbankError(
                    f"it passes the limit of {_MOST_BYTES >> 30} GiB, or {_LONGEST_TAG >> 20} MiB a tag"
                )
            yield from found
            found.clear()
            piece = stream.read(_PIECE)
        parser.Parse(b"", True)
    except (expat.ExpatError, ValueError, LookupError) as error:
        raise WarpbankError(f"it is not valid XML: {error}") from error
    yield from found
