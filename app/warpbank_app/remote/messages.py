"""A message is one line of JSON that holds an object. A connection carries one request, and its answer."""

import json
import socket
import time
from typing import Any

from warpbank import WarpbankError

Message = dict[str, Any]
MOST_REQUEST_BYTES = 2**20
_CHUNK = 2**16


def encoded(message: Message) -> bytes:
    return json.dumps(message).encode() + b"\n"


def receive_some(connection: socket.socket, deadline: float) -> bytes:
    """One deadline serves a whole message, so that a trickle of bytes cannot put it off."""
    if (left_s := deadline - time.monotonic()) <= 0:
        raise TimeoutError
    connection.settimeout(left_s)
    return connection.recv(_CHUNK)


def receive(connection: socket.socket, seconds: float, most_bytes: int | None = None) -> Message:
    """Raises `TimeoutError` or `EOFError` if no whole line comes."""
    line, deadline, is_whole = bytearray(), time.monotonic() + seconds, False
    while not is_whole:
        if not (chunk := receive_some(connection, deadline)):
            raise EOFError
        part, newline, _ = chunk.partition(b"\n")
        line += part
        is_whole = bool(newline)
        if most_bytes and len(line) > most_bytes:
            raise WarpbankError(f"the message is over {most_bytes} bytes; put large settings in a preset file")
    try:
        message = json.loads(line)
    except (ValueError, RecursionError):
        message = None
    if not isinstance(message, dict):
        raise WarpbankError("the message is malformed; it must be one line of JSON that holds an object")
    return message
