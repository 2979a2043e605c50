"""Where a sound server really plays a stream.

To PortAudio all of PulseAudio is one device, which is never lost: when headphones go, the server moves the stream
to the loudspeakers, or switches the card's port to them. ALSA's plugin cannot forbid that. So a second client
follows the stream, and cuts it off when it has been moved because its device went. A move that leaves the old
device in place was the user's choice.
"""

import contextlib
import json
import os
import threading
import uuid
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from .devices import DeviceLostError, Direction

_PULSE_TAG, _PIPEWIRE_TAG = "warpbank.stream", "warpbank.node"  # one for each of ALSA's plugins
_CONNECT_S = 2.0
_LISTEN_S = 0.5
_NOUNS = {"output": ("sink", "sink_input"), "input": ("source", "source_output")}  # the server's device and stream
_environment_lock = threading.Lock()


@dataclass(frozen=True)
class Endpoint:
    """A sink or source of the server, and the socket on it."""

    name: str
    port: str
    title: str = field(compare=False)


def _endpoint(device: Any) -> Endpoint:
    port = device.port_active
    title = f"{device.description}: {port.description}" if port else device.description
    return Endpoint(device.name, port.name if port else "", title)


def was_forced(old: Endpoint, new: Endpoint | None, devices: list[Any]) -> bool:
    """Whether a stream left `old` because that went. `devices` are the server's sinks or sources now."""
    device = next((device for device in devices if device.name == old.name), None)
    if device is None:
        return True
    if new is None or new == old or "headphone" in new.port.lower():  # plugging those in hides the loudspeakers
        return False
    return bool(old.port) and not any(port.name == old.port and port.available != "no" for port in device.port_list)


def _connect() -> Any:
    """None if there is no such server."""
    try:
        import pulsectl
    except OSError:  # no libpulse
        return None
    client = pulsectl.Pulse("warpbank-watch", connect=False)
    try:
        client.connect(autospawn=False, timeout=_CONNECT_S)
    except pulsectl.PulseError:
        client.close()
        return None
    return client


class ServerWatch:
    """For one stream, which must be opened and started inside `marking`."""

    def __init__(self, directions: list[Direction], endpoints: Mapping[Direction, Endpoint]) -> None:
        """`directions` are those that may pass through a server. `endpoints` are the only ones that will do."""
        self.endpoints = dict(endpoints)
        self.lost: Endpoint | None = None
        self.can_aim = True  # at the same endpoints again. PipeWire's plugin takes one target for both directions
        self._directions, self._tag = directions, f"stream-{uuid.uuid4().hex}"
        self._client: Any = _connect() if directions else None
        self._thread: threading.Thread | None = None
        self._closing = self._changed = False
        for direction, endpoint in endpoints.items():
            if not self._has(direction, endpoint):
                self.close()
                raise DeviceLostError(f"the sound device {endpoint.title!r} is not there; connect it")

    def _list(self, noun: str) -> list[Any]:
        return list(getattr(self._client, f"{noun}_list")())

    def _has(self, direction: Direction, endpoint: Endpoint) -> bool:
        if self._client:
            with self._until_disconnected():
                return endpoint in map(_endpoint, self._list(_NOUNS[direction][0]))
        return False

    @staticmethod
    def _until_disconnected() -> contextlib.AbstractContextManager[None]:
        """A server that dies ends the stream too."""
        import pulsectl

        return contextlib.suppress(pulsectl.PulseError, pulsectl.PulseDisconnected)

    @contextlib.contextmanager
    def marking(self) -> Iterator[None]:
        """The environment is the one way to tell ALSA's plugins anything."""
        values = {f"PULSE_PROP_{_PULSE_TAG}": self._tag} if self._client else {}
        if self._client and "PIPEWIRE_PROPS" not in os.environ:
            values["PIPEWIRE_PROPS"] = json.dumps({_PIPEWIRE_TAG: self._tag})
        if list(self.endpoints) == self._directions == ["output"]:
            values["PIPEWIRE_NODE"] = self.endpoints["output"].name
        values |= {f"PULSE_{_NOUNS[way][0].upper()}": endpoint.name for way, endpoint in self.endpoints.items()}
        with _environment_lock:
            before = {name: os.environ[name] for name in values if name in os.environ}
            os.environ.update(values)
            try:
                yield
            finally:
                for name in values.keys() - before.keys():
                    del os.environ[name]
                os.environ.update(before)

    def start(self, cut_off: Callable[[], None]) -> None:
        """Once the stream runs. `cut_off` is called on another thread."""
        if self._client:
            self._thread = threading.Thread(target=self._run, args=[cut_off], name="warpbank-watch", daemon=True)
            self._thread.start()

    def _look(self) -> None:
        for direction in self._directions:
            device_noun, stream_noun = _NOUNS[direction]
            streams = [stream for stream in self._list(stream_noun) if self._tag in stream.proplist.values()]
            if len(self._directions) > 1 and any(_PIPEWIRE_TAG in stream.proplist for stream in streams):
                self.can_aim = False
            devices, places = self._list(device_noun), [getattr(stream, device_noun) for stream in streams]
            new = next((_endpoint(device) for device in devices if device.index in places), None)
            if (old := self.endpoints.get(direction)) and was_forced(old, new, devices):
                self.lost = old
            elif new:
                self.endpoints = {**self.endpoints, direction: new}

    def _run(self, cut_off: Callable[[], None]) -> None:
        import pulsectl

        def note_change(_: object) -> None:
            self._changed = True
            raise pulsectl.PulseLoopStop

        with contextlib.closing(self._client), self._until_disconnected():
            self._client.event_callback_set(note_change)
            self._client.event_mask_set(*(noun for way in self._directions for noun in _NOUNS[way]))
            self._changed = True
            while not self._closing and not self.lost:
                if self._changed:
                    self._changed = False
                    self._look()
                else:
                    self._client.event_listen(_LISTEN_S)
            if self.lost:
                cut_off()

    def close(self) -> None:
        self._closing = True
        if self._client and not self._thread:
            self._client.close()
