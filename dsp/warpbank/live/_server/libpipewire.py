"""The part of libpipewire's C interface that Warpbank uses. It has been stable since release 0.3."""

import atexit
import contextlib
import ctypes
import functools
import struct
from collections.abc import Callable, Iterator, Mapping
from ctypes import CFUNCTYPE, POINTER, c_char_p, c_int, c_size_t, c_uint32, c_void_p
from typing import Any

from .errors import DeviceLostError

CORE_ID = 0
VERSION = 3  # of the registry, nodes and links
INPUT, OUTPUT = 0, 1
MAP_BUFFERS, RT_PROCESS = 1, 4
PARAM_LATENCY = 15
_HOOK_BYTES = 128  # more than a `spa_hook`
_POD_FORMATS = {3: "I", 4: "i", 5: "q", 6: "f"}  # Id, Int, Long, Float
_P = c_void_p
_FUNCTIONS: dict[str, list[Any]] = {  # the result, then the arguments
    "pw_init": [None, _P, _P],
    "pw_get_library_version": [c_char_p],
    "pw_log_set_level": [None, c_int],
    "pw_thread_loop_new": [_P, c_char_p, _P],
    "pw_thread_loop_get_loop": [_P, _P],
    "pw_thread_loop_start": [c_int, _P],
    "pw_thread_loop_stop": [None, _P],
    "pw_thread_loop_lock": [None, _P],
    "pw_thread_loop_unlock": [None, _P],
    "pw_context_new": [_P, _P, _P, c_size_t],
    "pw_context_connect": [_P, _P, _P, c_size_t],
    "pw_core_disconnect": [c_int, _P],
    "pw_proxy_destroy": [None, _P],
    "pw_proxy_add_object_listener": [None, _P, _P, _P, _P],
    "pw_properties_new_string": [_P, c_char_p],
    "pw_properties_set": [c_int, _P, c_char_p, c_char_p],
    "pw_properties_free": [None, _P],
    "pw_filter_new": [_P, _P, c_char_p, _P],
    "pw_filter_add_listener": [None, _P, _P, _P, _P],
    "pw_filter_add_port": [_P, _P, c_int, c_int, c_size_t, _P, _P, c_uint32],
    "pw_filter_connect": [c_int, _P, c_int, _P, c_uint32],
    "pw_filter_get_node_id": [c_uint32, _P],
    "pw_filter_destroy": [None, _P],
}
# The core's methods are macros over a table: their places in it, and their types.
SYNC = 3, CFUNCTYPE(c_int, _P, c_uint32, c_int)
GET_REGISTRY = 6, CFUNCTYPE(_P, _P, c_uint32, c_size_t)
CREATE_OBJECT = 7, CFUNCTYPE(_P, _P, c_char_p, c_char_p, c_uint32, _P, c_size_t)
# Events: their places in a table, and their types.
CORE_DONE = 2, CFUNCTYPE(None, _P, c_uint32, c_int)
CORE_ERROR = 4, CFUNCTYPE(None, _P, c_uint32, c_int, c_int, c_char_p)
GLOBAL_ADDED = 1, CFUNCTYPE(None, _P, c_uint32, c_uint32, c_char_p, c_uint32, _P)
GLOBAL_REMOVED = 2, CFUNCTYPE(None, _P, c_uint32)
FILTER_PARAM = 4, CFUNCTYPE(None, _P, _P, c_uint32, _P)
FILTER_PROCESS = 7, CFUNCTYPE(None, _P, _P)
Entry = tuple[int, Any]


class _Dict(ctypes.Structure):
    _fields_ = (("flags", c_uint32), ("count", c_uint32), ("keys_and_values", POINTER(c_char_p)))


class _Interface(ctypes.Structure):
    _fields_ = (("type", c_char_p), ("version", c_uint32), ("methods", POINTER(_P)), ("data", _P))


class Listener:
    """A table of version 0 with these events, as functions or addresses. It must outlive what it listens to."""

    def __init__(self, events: Mapping[Entry, Callable[..., None] | int]) -> None:
        self.hook, self.table = ctypes.create_string_buffer(_HOOK_BYTES), (_P * 16)()
        self._functions = {place: kind(function) for (place, kind), function in events.items()}
        for place, function in self._functions.items():
            self.table[place] = ctypes.cast(function, _P)


def call(proxy: int, method: Entry, *arguments: object) -> Any:
    interface, (place, kind) = _Interface.from_address(proxy), method
    return kind(interface.methods[place])(interface.data, *arguments)


def read_dict(address: int | None) -> dict[str, str]:
    if not address:
        return {}
    found = _Dict.from_address(address)
    words = [(found.keys_and_values[at] or b"").decode(errors="replace") for at in range(2 * found.count)]
    return dict(zip(words[::2], words[1::2], strict=True))


def read_numbers(address: int) -> dict[int, float]:
    """The plain numbers among the properties of a `spa_pod_object`, by their keys."""
    body, numbers = ctypes.string_at(address + 8, c_uint32.from_address(address).value), {}
    at = 8  # past the object's type and id
    while at + 16 <= len(body):
        key, _, size, kind = struct.unpack_from("4I", body, at)
        if kind in _POD_FORMATS:
            (numbers[key],) = struct.unpack_from(_POD_FORMATS[kind], body, at + 16)
        at += 16 + -(-size // 8) * 8
    return numbers


class Library:
    """libpipewire with one context and its thread, until the process ends."""

    def __init__(self) -> None:
        try:
            self.c = ctypes.CDLL("libpipewire-0.3.so.0")
        except OSError as error:
            raise DeviceLostError(f"PipeWire's library did not load ({error})") from error
        for name, (result, *arguments) in _FUNCTIONS.items():
            function = getattr(self.c, name)
            function.restype, function.argtypes = result, arguments
        self.c.pw_init(None, None)
        self.c.pw_log_set_level(0)  # its complaints about a server that has gone would bury the one notice
        version = tuple(map(int, self.c.pw_get_library_version().split(b".")[:2]))
        real_time = {"config.name": "client-rt.conf"} if version < (1, 4) else {}  # later the usual file asks for it
        self._loop = self.c.pw_thread_loop_new(b"warpbank-graph", None)
        self.context = self.c.pw_context_new(self.c.pw_thread_loop_get_loop(self._loop), self.properties(real_time), 0)
        if not self.context or self.c.pw_thread_loop_start(self._loop) < 0:
            raise DeviceLostError("PipeWire's library did not start; check its client configuration")
        atexit.register(self.c.pw_thread_loop_stop, self._loop)  # or it would call into a Python that has ended

    @contextlib.contextmanager
    def locked(self) -> Iterator[Any]:
        """Gives the C functions. Events come with this lock held."""
        self.c.pw_thread_loop_lock(self._loop)
        try:
            yield self.c
        finally:
            self.c.pw_thread_loop_unlock(self._loop)

    def connect(self) -> int:
        """A new core. With the lock held."""
        core: int = self.c.pw_context_connect(self.context, self.properties({"application.name": "Warpbank"}), 0)
        if not core:
            raise DeviceLostError("PipeWire does not answer")
        return core

    def properties(self, values: Mapping[str, object]) -> int:
        """New `pw_properties`, which begin with a `spa_dict`. Most functions that take them free them."""
        made: int = self.c.pw_properties_new_string(b"")
        for key, value in values.items():
            text = str(value).lower() if isinstance(value, bool) else str(value)
            self.c.pw_properties_set(made, key.encode(), text.encode())
        return made


library = functools.cache(Library)
# For Warpbank's nodes. On the other's thread they would start after Python's callbacks, and miss the first cycles.
audio_library = functools.cache(Library)
