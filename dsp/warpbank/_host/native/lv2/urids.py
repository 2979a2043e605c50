"""The map between URIs and numbers that all LV2 plugins share.

It is compiled, since some plugins use it on the audio thread. Only a URI that is new takes the lock.
"""

import ctypes
import functools
from typing import Any

import numpy as np
from numba import types

from ...._jit import Bytes1, Ints1, Struct, at, atomic_exchange, atomic_load, c_function, helper, zeros

_MOST_URIS, _MOST_BYTES = 2**17, 2**23


class Urids(Struct):
    table: Ints1  # [hash]: a URID, or 0. It is never more than half full
    starts: Ints1  # [URID]: where its URI is in `characters`
    characters: Bytes1
    first_character: int  # its address
    count: int
    used: int
    lock: Ints1

    def __init__(self) -> None:
        self.table, self.starts = zeros(2 * _MOST_URIS, dtype=np.int64), zeros(_MOST_URIS + 1, dtype=np.int64)
        self.characters, self.lock = np.zeros(_MOST_BYTES, np.uint8), zeros(1, dtype=np.int64)
        self.first_character = self.characters.ctypes.data
        number, name = types.uint32, types.CPointer(types.uint8)
        self._functions = (
            c_function(number(types.int64, name), _map),
            c_function(types.int64(types.int64, number), _unmap),
        )
        self._features = [(ctypes.c_void_p * 2)(self.address, function.address) for function in self._functions]
        self.map, self.unmap = map(ctypes.addressof, self._features)  # an LV2_URID_Map and an LV2_URID_Unmap

    def number(self, uri: str) -> int:
        prototype = ctypes.CFUNCTYPE(ctypes.c_uint32, ctypes.c_void_p, ctypes.c_char_p)
        return int(prototype(self._functions[0].address)(self.address, uri.encode()))


@helper
def _look_up(urids: Urids, uri: Any, length: int) -> tuple[int, int]:
    """Its URID or 0, and its place in the table, or where it would go."""
    place = 0
    for i in range(length):
        place = (place * 131 + uri[i]) % (urids.table.size - 1)
    urid = atomic_load(urids.table, place)
    while urid:
        start, same = urids.starts[urid], 0
        while same <= length and urids.characters[start + same] == uri[same]:
            same += 1
        if same > length:
            break
        place = (place + 1) % urids.table.size
        urid = atomic_load(urids.table, place)
    return urid, place


def _map(handle: int, uri: Any) -> int:
    urids, length = at(Urids, handle), 0
    while uri[length]:
        length += 1
    urid, place = _look_up(urids, uri, length)
    if urid:
        return urid
    while atomic_exchange(urids.lock, 0, 1):
        pass
    urid, place = _look_up(urids, uri, length)
    if not urid and urids.count < _MOST_URIS and urids.used + length < _MOST_BYTES:
        for i in range(length):
            urids.characters[urids.used + i] = uri[i]
        urid = urids.count + 1
        urids.starts[urid] = urids.used
        urids.count, urids.used = urid, urids.used + length + 1
        atomic_exchange(urids.table, place, urid)
    atomic_exchange(urids.lock, 0, 0)
    return urid


def _unmap(handle: int, urid: int) -> int:
    urids = at(Urids, handle)
    return urids.first_character + int(urids.starts[urid]) if 0 < urid <= urids.count else 0


urids = functools.cache(Urids)
