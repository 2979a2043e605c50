"""A sound server at one moment, as plain values."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from typing import Literal, TypeVar

Direction = Literal["input", "output"]
SINK, MICROPHONE = "warpbank", "warpbank-mic"  # the devices that `warpbank system` makes
_WAVE_ORDER = (
    *("front-left", "front-right", "front-center", "lfe"),
    *("rear-left", "rear-right", "rear-center", "side-left", "side-right"),
)
T = TypeVar("T", bound=Hashable)


def reachable(starts: Iterable[T], edges: Iterable[tuple[T, T]]) -> set[T]:
    reached, edges = set(starts), list(edges)
    while more := {to for origin, to in edges if origin in reached} - reached:
        reached |= more
    return reached


@dataclass(frozen=True)
class Endpoint:
    """A sink or a source, and the socket on it that is in use."""

    name: str
    title: str
    port: str = ""
    port_title: str = ""
    index: int = -1
    channels: tuple[str, ...] = ("front-left", "front-right")
    sample_rate: int = 48_000
    volume: tuple[float, ...] = (1.0, 1.0)  # as mixers show it: the cube root of the gain
    mute: bool = False
    priority: int = 0
    unplugged: bool = False
    monitor_of: str = ""  # the sink that a source listens to
    group: str = ""  # shared by the parts of one filter or loopback

    @property
    def key(self) -> str:
        """A card's headphones and its loudspeakers are two devices."""
        return f"{self.name}:{self.port}" if self.port else self.name

    @property
    def full_title(self) -> str:
        return f"{self.title}: {self.port_title}" if self.port_title else self.title

    def wave_order(self) -> list[int]:
        """Its channels, in the order that audio files have them."""
        places = list(range(len(self.channels)))
        if set(self.channels) <= set(_WAVE_ORDER):
            places.sort(key=lambda place: _WAVE_ORDER.index(self.channels[place]))
        return places


@dataclass(frozen=True)
class AppStream:
    """What a program plays or records."""

    index: int
    device: str
    names: tuple[str, ...] = ()  # of the program
    group: str = ""
    is_aimed: bool = False  # it named its device, and does not follow the default
    is_paused: bool = False

    @property
    def is_of_a_program(self) -> bool:
        """And not of Warpbank, a filter or a loopback."""
        return bool(self.names) and not self.group and "Warpbank" not in self.names


@dataclass(frozen=True)
class View:
    is_pipewire: bool
    default_sink: str
    default_source: str
    sinks: tuple[Endpoint, ...]
    sources: tuple[Endpoint, ...]
    playing: tuple[AppStream, ...] = ()
    recording: tuple[AppStream, ...] = ()

    @property
    def server(self) -> str:
        return "PipeWire" if self.is_pipewire else "PulseAudio"

    def endpoints(self, direction: Direction) -> tuple[Endpoint, ...]:
        return self.sinks if direction == "output" else self.sources

    def find(self, direction: Direction, name: str) -> Endpoint | None:
        """In PipeWire's graph, Warpbank's own source can be played into."""
        among = self.sources if self.is_pipewire and name == MICROPHONE else self.endpoints(direction)
        return next((endpoint for endpoint in among if endpoint.name == name), None)

    def feeds(self, sink: str, source: str) -> bool:
        """Whether sound that is played on `sink` can come back at `source`, now or after a change of the default."""
        return source in self.downstream(sink)

    def downstream(self, sink: str) -> set[str]:
        """The names of all that its sound can reach. Warpbank's own sink may lead to any real one."""
        edges = [(each.monitor_of, each.name) for each in self.sources if each.monitor_of]
        edges += [(each.name, each.group) for each in self.sinks if each.group]
        edges += [(each.group, each.name) for each in self.sources if each.group and not each.monitor_of]
        edges += [(stream.device, stream.group) for stream in self.recording if stream.group]
        for stream in self.playing:
            if stream.group:
                edges += [(stream.group, each.name) for each in self.sinks if each.name == stream.device]
                edges += [(stream.group, each.name) for each in self.sinks if not stream.is_aimed]
        edges += [(SINK, each.name) for each in self.sinks if not each.name.startswith(MICROPHONE)]
        return reachable([sink], edges)
