"""From a datagram to addresses and their arguments."""

import struct
from collections.abc import Iterator
from typing import Any

import numpy as np

from warpbank import WarpbankError

_BUNDLE_HEAD = 16  # "#bundle" and a time tag
_DEEPEST = 4
_TYPE_TAGS = set(",ihfdsTF[]")
_LONGEST_ADDRESS = 256


def _as_meant(value: Any, depth: int = 0) -> Any:
    """A 32-bit 0.1 becomes 0.1 again, or it would lie outside a range that ends there."""
    if isinstance(value, list):
        if depth > _DEEPEST:
            raise ValueError("its arrays are nested too deeply")
        return [_as_meant(item, depth + 1) for item in value]
    is_single = isinstance(value, float) and abs(value) < 1e38 and float(np.float32(value)) == value
    return float(str(np.float32(value))) if is_single else value


def _unpacked(packet: bytes, depth: int = 0) -> Iterator[tuple[str, list[Any]]]:
    """python-osc's own walk through a bundle never ends at a negative size, and it skips types that it lacks."""
    from pythonosc.osc_bundle import OscBundle
    from pythonosc.osc_message import OscMessage
    from pythonosc.parsing.osc_types import get_int, get_string

    if OscBundle.dgram_is_bundle(packet) and len(packet) >= _BUNDLE_HEAD and depth < _DEEPEST:
        at = _BUNDLE_HEAD
        while at < len(packet):
            size, at = get_int(packet, at)
            if not 0 < size <= len(packet) - at:
                raise ValueError("a size in its bundle is wrong")
            yield from _unpacked(packet[at : at + size], depth + 1)
            at += size
    elif OscMessage.dgram_is_message(packet):
        address, at = get_string(packet, 0)
        if len(address) > _LONGEST_ADDRESS:
            raise ValueError("its address is too long")
        if at < len(packet) and not set(get_string(packet, at)[0]) <= _TYPE_TAGS:
            raise ValueError("it holds more than numbers, words, switches and arrays")
        yield address, _as_meant(OscMessage(packet).params)
    else:
        raise ValueError("it is no message, nor a bundle of messages")


def messages_in(packet: bytes) -> list[tuple[str, list[Any]]]:
    """All or nothing. Time tags are not waited for, so that nothing can be stored up."""
    from pythonosc import osc_message
    from pythonosc.parsing import osc_types

    try:
        return list(_unpacked(packet))
    except (osc_message.ParseError, osc_types.ParseError, struct.error, UnicodeError) as error:
        raise WarpbankError("a packet is malformed") from error
    except ValueError as error:
        raise WarpbankError(f"a packet is malformed: {error}") from error
