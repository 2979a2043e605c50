"""Ends a stream whose devices are no longer what it was opened for, where the server itself would play on.

A card switches from its headphones to its loudspeakers and stays one sink, and a new loopback can close a circle.
"""

from collections.abc import Callable, Mapping

from .._server import SERVER_STOPPED, Direction, Endpoint, MixerWatch, View
from .devices import LOOP, ServerDevice, device_of, has_gone


def objection(view: View, endpoints: Mapping[Direction, Endpoint]) -> str:
    """Why sound must not flow between these endpoints now, if there is a reason."""
    for direction, endpoint in endpoints.items():
        now = view.find(direction, endpoint.name)
        if now is None or (now.unplugged and not endpoint.unplugged):
            return has_gone(endpoint)
        if now.port != endpoint.port:
            return f"the sound device {endpoint.full_title!r} has given way to {now.port_title!r}"
    if len(endpoints) == 2 and view.feeds(endpoints["output"].name, endpoints["input"].name):
        return LOOP
    return ""


class ServerWatch:
    """Calls `cut_off` with an objection, on a thread of its own, and notes when the user picks another output."""

    def __init__(self, endpoints: Mapping[Direction, Endpoint], cut_off: Callable[[str], None]) -> None:
        self._endpoints, self._cut_off = endpoints, cut_off
        self._default = ""
        self._pick: ServerDevice | None = None
        self.close = MixerWatch(self._see).close

    def _see(self, view: View | None) -> None:
        if fault := objection(view, self._endpoints) if view else SERVER_STOPPED:
            self._cut_off(fault)
        elif view and view.default_sink != self._default:
            self._pick = self._other_default(view) if self._default else None
            self._default = view.default_sink

    def _other_default(self, view: View) -> ServerDevice | None:
        """One that it is safe to go to. The old device is still there, so the server did not choose it."""
        sink = view.find("output", view.default_sink)
        if not sink or sink.name == self._endpoints["output"].name:
            return None
        return None if objection(view, {**self._endpoints, "output": sink}) else device_of(view, sink)

    def take_pick(self) -> ServerDevice | None:
        pick, self._pick = self._pick, None
        return pick
