"""A route's connection to the sound server, and the virtual device that it keeps there."""

import contextlib
import subprocess
import sys
import uuid
from collections.abc import Callable

from warpbank import WarpbankError
from warpbank.live._playback import DeviceLostError
from warpbank.live._server import (
    MICROPHONE,
    SERVER_STOPPED,
    SINK,
    Direction,
    Graph,
    Mixer,
    MixerWatch,
    View,
    current_view,
)

from . import guardian

MICROPHONE_FEED = f"{MICROPHONE}-feed"  # PulseAudio has no source that can be played into
_TITLES = {SINK: "Warpbank", MICROPHONE: "Warpbank Microphone"}
_NODE = {
    "factory.name": "support.null-audio-sink",
    "node.virtual": True,
    "priority.session": 1,  # never the default by chance
    "session.suspend-timeout-seconds": 0,  # WirePlumber 0.4.13 can crash if an idle node goes before that time
    "state.restore-props": False,  # a volume from an earlier run would be passed on to the real device
}
_NODES = {
    SINK: {"media.class": "Audio/Sink", "audio.position": "FL,FR", "monitor.channel-volumes": False},
    MICROPHONE: {"media.class": "Audio/Source/Virtual", "audio.position": "MONO", "monitor.channel-volumes": True},
}
_NULL_SINK = "format=float32le norewinds=1"  # without the second it sleeps for 2 s at a time
NO_SERVER = (
    "this needs PipeWire (with pipewire-pulse) or PulseAudio, and neither answers; start one, or use 'warpbank live'"
)


def first_view(own: str, direction: Direction) -> View:
    """For a route that is about to make the device `own`."""
    if not (view := current_view()):
        raise WarpbankError(NO_SERVER)
    if view.find(direction, own):
        cure = "end the Warpbank that made it ('warpbank ctl quit'), or 'pactl unload-module module-null-sink'"
        raise WarpbankError(f"there is a device {own!r} already; {cure}")
    return view


class ServerLink:
    """Makes the device `own`. Closing it, or any end of the process, removes that and gives the default back."""

    def __init__(self, own: str, changed: Callable[[], object]) -> None:
        self._token, self._home = uuid.uuid4().hex, ""
        self._graph: Graph | None = None
        with contextlib.ExitStack() as parts:
            self.mixer = parts.enter_context(contextlib.closing(Mixer()))
            view = self.mixer.view()
            if view.find("output", own) or view.find("input", own):
                raise DeviceLostError(f"another program has made a device {own!r}")
            if not view.default_sink and view.is_pipewire and own == SINK:
                raise DeviceLostError("PipeWire has no output device")
            self._guardian = subprocess.Popen(
                [sys.executable, "-P", guardian.__file__, self._token],
                stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                start_new_session=True,  # out of reach of Ctrl-C, and of a terminal that closes
                bufsize=0,
            )
            parts.callback(self._dismiss_guardian)
            if view.is_pipewire:
                self._graph = graph = parts.enter_context(contextlib.closing(Graph(changed)))
            parts.callback(lambda: guardian.restore(self._token, self._home))
            if view.is_pipewire:
                graph.create(
                    "adapter", "Node", {**_NODE, **_NODES[own], "node.name": own, "node.description": _TITLES[own]}
                )
                graph.wait_for(f"the device {own!r}", lambda: graph.ports(graph.node(own), "out"))
            else:
                self._load_modules(own, view)
            parts.callback(MixerWatch(lambda _: changed()).close)
            self._parts = parts.pop_all()

    def _load_modules(self, own: str, view: View) -> None:
        def properties(title: str) -> str:
            return f"\"device.description='{title}' warpbank.owner={self._token}\""

        default = view.find("output", view.default_sink)
        sink = f"{_NULL_SINK} rate={default.sample_rate if default else 48_000}"
        if own == SINK:
            self.mixer.load_module(
                "module-null-sink", f"sink_name={SINK} {sink} channels=2 sink_properties={properties(_TITLES[own])}"
            )
            return
        feed = (
            f"sink_name={MICROPHONE_FEED} {sink} channels=1 sink_properties={properties('Feed of Warpbank Microphone')}"
        )
        self.mixer.load_module("module-null-sink", feed)
        source = f"source_name={own} master={MICROPHONE_FEED}.monitor source_properties={properties(_TITLES[own])}"
        self.mixer.load_module("module-remap-source", source)

    def view(self) -> View:
        if self._graph and not self._graph.is_alive:
            raise DeviceLostError(SERVER_STOPPED)
        return self.mixer.view()

    def leave_default_to(self, sink: str) -> None:
        """The sink that becomes the default afterwards. With none, the default is left alone."""
        if sink != self._home and self._guardian.stdin:
            self._home = sink
            with contextlib.suppress(OSError):
                self._guardian.stdin.write(f"{sink}\n".encode())

    def _dismiss_guardian(self) -> None:
        with self._guardian:
            self._guardian.kill()

    def close(self) -> None:
        self._parts.close()
