"""The parts of lilv that the host uses. It reads LV2's descriptions, presets and states, which are in Turtle."""

import contextlib
import ctypes
import functools
import os
from collections.abc import Iterator
from ctypes import CFUNCTYPE, c_bool, c_char_p, c_double, c_float, c_int, c_uint32, c_void_p
from pathlib import Path
from types import SimpleNamespace
from typing import Any

from ...._core import WarpbankError
from ..interface import text

PREFIXES = {
    "atom": "http://lv2plug.in/ns/ext/atom#",
    "bufsz": "http://lv2plug.in/ns/ext/buf-size#",
    "doap": "http://usefulinc.com/ns/doap#",
    "lv2": "http://lv2plug.in/ns/lv2core#",
    "opts": "http://lv2plug.in/ns/ext/options#",
    "param": "http://lv2plug.in/ns/ext/parameters#",
    "pg": "http://lv2plug.in/ns/ext/port-groups#",
    "pprops": "http://lv2plug.in/ns/ext/port-props#",
    "pset": "http://lv2plug.in/ns/ext/presets#",
    "rdf": "http://www.w3.org/1999/02/22-rdf-syntax-ns#",
    "rdfs": "http://www.w3.org/2000/01/rdf-schema#",
    "rsz": "http://lv2plug.in/ns/ext/resize-port#",
    "state": "http://lv2plug.in/ns/ext/state#",
    "units": "http://lv2plug.in/ns/extensions/units#",
    "urid": "http://lv2plug.in/ns/ext/urid#",
    "work": "http://lv2plug.in/ns/ext/worker#",
}
LIBRARY_NAMES = (
    "liblilv-0.so.0",
    "liblilv-0.0.dylib",
    "/opt/homebrew/lib/liblilv-0.0.dylib",
    "/usr/local/lib/liblilv-0.0.dylib",
    "lilv-0.dll",
    "liblilv-0.dll",
)
_CURE = "apt install liblilv-0-0, dnf install lilv-libs, pacman -S lilv, or brew install lilv"

SetPortValue = CFUNCTYPE(None, c_char_p, c_void_p, c_void_p, c_uint32, c_uint32)
_P = c_void_p
_PROTOTYPES: dict[str, tuple[Any, ...]] = {  # the result, and then the arguments
    "free": (None, _P),
    "file_uri_parse": (_P, c_char_p, _P),
    "new_uri": (_P, _P, c_char_p),
    "new_file_uri": (_P, _P, c_char_p, c_char_p),
    "node_as_float": (c_float, _P),
    "node_as_string": (c_char_p, _P),
    "node_is_float": (c_bool, _P),
    "node_is_int": (c_bool, _P),
    "nodes_free": (None, _P),
    **{f"{kind}_begin": (_P, _P) for kind in ("nodes", "plugins")},
    **{f"{kind}_{step}": (_P, _P, _P) for kind in ("nodes", "plugins") for step in ("get", "next")},
    **{f"{kind}_is_end": (c_bool, _P, _P) for kind in ("nodes", "plugins")},
    "world_new": (_P,),
    "world_find_nodes": (_P, _P, _P, _P, _P),
    "world_get_all_plugins": (_P, _P),
    "world_load_bundle": (None, _P, _P),
    "world_load_resource": (c_int, _P, _P),
    "plugin_get_author_name": (_P, _P),
    "plugin_get_library_uri": (_P, _P),
    "plugin_get_num_ports": (c_uint32, _P),
    "plugin_get_port_by_index": (_P, _P, c_uint32),
    "plugin_get_uri": (_P, _P),
    "plugin_instantiate": (_P, _P, c_double, _P),
    "port_get_node": (_P, _P, _P),
    "instance_free": (None, _P),
    "state_free": (None, _P),
    "state_get_num_properties": (c_uint32, _P),
    "state_new_from_instance": (_P, *[_P] * 9, c_uint32, _P),
    "state_new_from_string": (_P, _P, _P, c_char_p),
    "state_new_from_world": (_P, _P, _P, _P),
    "state_restore": (None, _P, _P, SetPortValue, _P, c_uint32, _P),
    "state_to_string": (_P, _P, _P, _P, _P, c_char_p, c_char_p),
}


def uri(name: str) -> str:
    """In full, from a short name such as "lv2:port"."""
    prefix, _, rest = name.partition(":")
    return PREFIXES[prefix] + rest


@functools.cache
def lilv() -> Any:
    """Its functions, named without their prefix."""
    for name in LIBRARY_NAMES:
        with contextlib.suppress(OSError):
            library = ctypes.CDLL(name)
            found = {key: CFUNCTYPE(*types)((f"lilv_{key}", library)) for key, types in _PROTOTYPES.items()}
            return SimpleNamespace(**found)
    raise WarpbankError(f"LV2 plugins need the library lilv; install it with {_CURE}")


def taken(string: int | None) -> bytes:
    """Text that lilv has made, and that is now freed."""
    result = ctypes.string_at(string) if string else b""
    lilv().free(string)
    return result


def text_of(node: int | None) -> str:
    return text(lilv().node_as_string(node)) if node else ""


def _items(kind: str, collection: int | None) -> Iterator[int]:
    begin, is_end, get, following = (getattr(lilv(), f"{kind}_{step}") for step in ("begin", "is_end", "get", "next"))
    place = begin(collection) if collection else None
    while place and not is_end(collection, place):
        yield get(collection, place)
        place = following(collection, place)


class World:
    """What one bundle says, so that another copy of a plugin cannot take its place. It is never freed."""

    def __init__(self, bundle: Path) -> None:
        self.address, self._bundles, self._nodes = lilv().world_new(), set[Path](), dict[str, int]()
        self.load(bundle)
        plugins = _items("plugins", lilv().world_get_all_plugins(self.address))
        self.plugins = {text_of(lilv().plugin_get_uri(plugin)): plugin for plugin in plugins}

    def load(self, bundle: Path) -> None:
        if bundle not in self._bundles:
            self._bundles.add(bundle)
            lilv().world_load_bundle(self.address, lilv().new_file_uri(self.address, None, os.fsencode(f"{bundle}/")))

    def node(self, name: str) -> int:
        """For a short name."""
        if name not in self._nodes:
            self._nodes[name] = lilv().new_uri(self.address, uri(name).encode())
        return self._nodes[name]

    def find(self, subject: int | None, predicate: str, value: int | None = None) -> Iterator[int]:
        """The values, or else the subjects, that fit. Each node lasts until the iterator ends."""
        nodes = lilv().world_find_nodes(self.address, subject, self.node(predicate), value)
        try:
            yield from _items("nodes", nodes)
        finally:
            lilv().nodes_free(nodes)

    def texts(self, subject: int, predicate: str) -> list[str]:
        return [*map(text_of, self.find(subject, predicate))]

    def text(self, subject: int, predicate: str) -> str:
        return next(iter(self.texts(subject, predicate)), "")

    def number(self, subject: int, predicate: str, default: float) -> float:
        nodes = self.find(subject, predicate)
        numbers = [lilv().node_as_float(n) for n in nodes if lilv().node_is_float(n) or lilv().node_is_int(n)]
        return float(numbers[0]) if numbers else default


world_of = functools.cache(World)
