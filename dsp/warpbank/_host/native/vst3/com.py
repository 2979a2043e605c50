"""VST3's objects: each is a pointer to a table of functions, which starts with queryInterface, addRef and release."""

import ctypes
import functools
import sys
import uuid
from collections.abc import Callable
from ctypes import CFUNCTYPE, POINTER, c_int32, c_uint32, c_void_p
from typing import Any, ClassVar

OK, FALSE = 0, 1
NO_INTERFACE = 0x80004002 - 2**32 if sys.platform == "win32" else -1


def id_bytes(digits: str) -> bytes:
    """Windows keeps an id in COM's order of bytes."""
    return uuid.UUID(digits).bytes_le if sys.platform == "win32" else uuid.UUID(digits).bytes


def id_digits(raw: bytes) -> str:
    return (uuid.UUID(bytes_le=raw) if sys.platform == "win32" else uuid.UUID(bytes=raw)).hex.upper()


class Interface:
    def __init__(self, digits: str, /, **methods: tuple[Any, ...]) -> None:
        """The methods come in the order of the table, each as its result and its arguments after `this`."""
        self.id = id_bytes(digits)
        common = {"query": (c_int32, c_void_p, POINTER(c_void_p)), "add_ref": (c_uint32,), "release": (c_uint32,)}
        self.prototypes = {name: CFUNCTYPE(each[0], c_void_p, *each[1:]) for name, each in (common | methods).items()}
        self.places = {name: place for place, name in enumerate(self.prototypes)}


UNKNOWN = Interface("00000000-00000000-C0000000-00000046")


class Foreign:
    """One of a plugin's objects. Its methods are those of the interface."""

    def __init__(self, address: int, interface: Interface) -> None:
        self.address, self._interface = address, interface

    def function(self, name: str) -> int:
        table = ctypes.cast(self.address, POINTER(POINTER(c_void_p)))[0]
        return int(table[self._interface.places[name]])

    def __getattr__(self, name: str) -> Callable[..., Any]:
        if name not in self._interface.prototypes:
            raise AttributeError(name)
        method = functools.partial(self._interface.prototypes[name](self.function(name)), self.address)
        setattr(self, name, method)
        return method

    def viewed_as(self, interface: Interface) -> "Foreign | None":
        """It must be released too."""
        found = c_void_p()
        return Foreign(found.value, interface) if self.query(interface.id, found) == OK and found.value else None


_held: dict[int, "Own"] = {}  # by the address of each of its interfaces


@functools.cache
def _table(interface: Interface) -> tuple[Any, list[Any]]:
    def forward(name: str, this: int, *arguments: Any) -> Any:
        return getattr(_held[this], name)(*arguments) if this in _held else FALSE

    functions = [prototype(functools.partial(forward, name)) for name, prototype in interface.prototypes.items()]
    return (c_void_p * len(functions))(*(ctypes.cast(function, c_void_p) for function in functions)), functions


class Own:
    """One of the host's objects, with the methods of its `interfaces`. They take the GIL."""

    interfaces: ClassVar[tuple[Interface, ...]]

    def __init__(self) -> None:
        """Its maker holds one reference."""
        self._references = 1
        self._pointers = [c_void_p(ctypes.addressof(_table(interface)[0])) for interface in self.interfaces]
        self._addresses = {
            each.id: ctypes.addressof(at) for each, at in zip(self.interfaces, self._pointers, strict=True)
        }
        self.address = self._addresses[UNKNOWN.id] = ctypes.addressof(self._pointers[0])
        _held.update(dict.fromkeys(self._addresses.values(), self))

    def query(self, id: int, found: Any) -> int:
        found[0] = address = self._addresses.get(ctypes.string_at(id, 16))
        if address is None:
            return NO_INTERFACE
        self.add_ref()
        return OK

    def add_ref(self) -> int:
        self._references += 1
        return self._references

    def release(self) -> int:
        self._references -= 1
        if not self._references:
            for address in self._addresses.values():
                _held.pop(address, None)
            self.forget()
        return self._references

    def forget(self) -> None:
        """Release what it holds."""
