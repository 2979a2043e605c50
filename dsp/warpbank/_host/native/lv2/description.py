"""What a bundle says of one of its plugins: ports, controls, needs and presets."""

import contextlib
import dataclasses
import functools
import math
import re
from pathlib import Path
from typing import NamedTuple

from ...._core import WarpbankError
from ..controls import MOST_LABELS, Control, named_apart, tidy
from ..folders import plugin_files
from ..interface import Listed
from .lilv import lilv, text_of, uri, world_of

# The standard's own units are described in a bundle that only developers install.
_UNITS = {
    **{name: name for name in ("s", "ms", "min", "m", "cm", "mm", "km", "oct")},
    "db": "dB",
    "hz": "Hz",
    "khz": "kHz",
    "mhz": "MHz",
    "pc": "%",
    "bpm": "BPM",
    "degree": "°",
    "inch": "in",
    "bar": "bars",
    "beat": "beats",
    "frame": "frames",
    "mile": "mi",
    "cent": "cents",
    "semitone12TET": "semitones",
}
_KINDS = {"audio": "lv2:AudioPort", "control": "lv2:ControlPort", "cv": "lv2:CVPort", "atom": "atom:AtomPort"}


class Port(NamedTuple):
    number: int
    kind: str  # a key of `_KINDS`, or "" for one that the host does not know
    is_input: bool
    name: str
    traits: frozenset[str]  # the URIs of its properties and its designation
    is_side_chain: bool
    least_bytes: int
    default: float
    control: Control | None  # if it takes a number

    def has(self, *names: str) -> bool:
        return any(uri(name) in self.traits for name in names)


class Description:
    def __init__(self, bundle: Path, key: str) -> None:
        self.world = world = world_of(bundle)
        if key not in world.plugins:
            raise WarpbankError(f"{bundle} has changed since it was loaded; start Warpbank again")
        self.key, self.plugin = key, world.plugins[key]
        self._port_count = lilv().plugin_get_num_ports(self.plugin)  # which makes lilv read the plugin's files
        self.node = lilv().plugin_get_uri(self.plugin)
        self.required = set(world.texts(self.node, "lv2:requiredFeature"))
        self.features = self.required | set(world.texts(self.node, "lv2:optionalFeature"))

    def listed(self) -> Listed:
        kinds = (
            re.fullmatch(rf"{re.escape(uri('lv2:'))}(\w+)Plugin", each)
            for each in self.world.texts(self.node, "rdf:type")
        )
        category = ", ".join(sorted(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", kind[1]) for kind in kinds if kind))
        maker = text_of(lilv().plugin_get_author_name(self.plugin))
        return Listed(self.key, self.key, self.world.text(self.node, "doap:name"), maker, category)

    @functools.cached_property
    def ports(self) -> list[Port]:
        ports = [lilv().plugin_get_port_by_index(self.plugin, number) for number in range(self._port_count)]
        if not ports or not all(ports):
            raise WarpbankError("it has no ports, or their description is broken")
        return [self._port(number, lilv().port_get_node(self.plugin, port)) for number, port in enumerate(ports)]

    def _port(self, number: int, node: int) -> Port:
        world = self.world
        classes = world.texts(node, "rdf:type")
        kind = next((kind for kind, name in _KINDS.items() if uri(name) in classes), "")
        traits = frozenset(world.texts(node, "lv2:portProperty") + world.texts(node, "lv2:designation"))
        is_side_chain = kind == "audio" and (
            uri("lv2:isSideChain") in traits
            or any(world.texts(group, "pg:sideChainOf") for group in world.find(node, "pg:group"))
        )
        least_bytes = int(world.number(node, "rsz:minimumSize", 0)) if kind == "atom" else 0
        is_input, name = uri("lv2:InputPort") in classes, world.text(node, "lv2:name")
        default = tidy(world.number(node, "lv2:default", world.number(node, "lv2:minimum", 0.0)))
        port = Port(number, kind, is_input, name, traits, is_side_chain, least_bytes, default, None)
        return port._replace(control=self._control(port, node)) if kind == "control" and is_input else port

    def _control(self, port: Port, node: int) -> Control:
        world = self.world
        low, high = (tidy(world.number(node, *end)) for end in (("lv2:minimum", -math.inf), ("lv2:maximum", math.inf)))
        follows_rate = port.has("lv2:sampleRate")
        control = Control(
            port.name,
            low,
            high,
            port.default,
            stepped=port.has("lv2:integer"),
            logarithmic=port.has("pprops:logarithmic"),
            unit=self._unit(node),
            key=world.text(node, "lv2:symbol"),
            bounds_follow_rate=follows_rate,
            default_follows_rate=follows_rate and low <= port.default <= high,
        )
        if port.has("lv2:toggled"):
            return dataclasses.replace(control, low=0, high=1, default=float(port.default > 0), stepped=True)
        if not port.has("lv2:enumeration", "lv2:integer"):
            return control
        entries = {
            tidy(world.number(point, "rdf:value", 0.0)): world.text(point, "rdfs:label")
            for point in world.find(node, "lv2:scalePoint")
        }
        if not 1 < len(entries) <= MOST_LABELS or not (port.has("lv2:enumeration") or len(entries) == high - low + 1):
            return control
        points = sorted(entries)
        labels = [entries[point].strip() or f"{point:g}" for point in points]
        words = [label.lower() for label in labels]
        labels = [
            f"{label} ({at:g})" if words.count(label.lower()) > 1 else label
            for label, at in zip(labels, points, strict=True)
        ]
        return dataclasses.replace(control, low=points[0], high=points[-1], stepped=True, labels=labels, points=points)

    def _unit(self, port: int) -> str:
        for unit in self.world.find(port, "units:unit"):
            return _UNITS.get(text_of(unit).removeprefix(uri("units:"))) or self.world.text(unit, "units:symbol")
        return ""

    @functools.cached_property
    def control_ports(self) -> list[Port]:
        """Those that are the user's. The host sets the one that says whether there is time to spare."""
        return [port for port in self.ports if port.control and not port.has("lv2:freeWheeling")]

    @functools.cached_property
    def controls(self) -> list[Control]:
        return named_apart(port.control for port in self.control_ports if port.control)

    def presets(self) -> dict[str, str]:
        """Their URIs by their names: the bundle's, and those that other hosts have saved in bundles of their own."""
        world, found = self.world, {}
        for bundle in plugin_files("lv2"):
            with contextlib.suppress(OSError):
                manifest = (bundle / "manifest.ttl").read_bytes()
                if b"Preset" in manifest and b"binary" not in manifest:
                    world.load(bundle)
        for node in world.find(None, "lv2:appliesTo", self.node):
            if uri("pset:Preset") in world.texts(node, "rdf:type"):
                if not world.text(node, "rdfs:label"):
                    lilv().world_load_resource(world.address, node)
                found[text_of(node)] = world.text(node, "rdfs:label")
        names = list(found.values())
        return dict(sorted((name if name and names.count(name) == 1 else key, key) for key, name in found.items()))


description_of = functools.cache(Description)
