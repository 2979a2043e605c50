"""A real microphone through a session's chain, into the source `warpbank-mic`."""

import sys

from warpbank import Preset, WarpbankError
from warpbank.live._playback import Device, DeviceLostError, Devices, Player, ServerDevice, device_of, find_device
from warpbank.live._server import MICROPHONE

from ..session import Event, Session, Status
from .output_choice import is_real
from .route import Route
from .server_link import MICROPHONE_FEED, ServerLink, first_view

DEFAULT_PRESET = "denoise-neural"
_UNCHANGED = Preset({"format": 1, "bank": {"kind": "warped-fir", "size": 8, "warp": 0.0}})  # with next to no delay
_ELSEWHERE = (
    "a virtual microphone can be made only on Linux; here, play into a second virtual cable with "
    f"'warpbank live --input MICROPHONE --output CABLE --preset {DEFAULT_PRESET}'"
)


class Microphone(Route):
    """While its microphone is away, `warpbank-mic` stays and is silent. No other takes over."""

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.monitoring = Event[bool]()
        self._wanted, self._channel = "", 1
        self._link: ServerLink | None = None
        self._monitor: Player | None = None
        session.status.connect(self._poll_monitor)

    def switch_on(self, device: str, channel: int = 1) -> None:
        def job() -> None:
            self._switch_off()
            self._wanted, self._channel = device, channel
            self._switch_on()

        self.session.ask(job)

    def _prepare(self) -> None:
        if sys.platform != "linux":
            raise WarpbankError(_ELSEWHERE)
        view, device = first_view(MICROPHONE, "input"), find_device(self._wanted, "input")
        if not isinstance(device, ServerDevice):
            raise WarpbankError(f"{device.name!r} is not an input of {view.server}; see 'warpbank devices'")
        if self._channel > device.inputs:
            raise WarpbankError(f"the input {device.name!r} has no channel {self._channel}; it has {device.inputs}")
        self._source = device.endpoint

    def _connect(self) -> ServerLink:
        self._link = link = ServerLink(MICROPHONE, self._look_again)
        self._held.callback(setattr, self, "_link", None)
        self._held.callback(link.close)
        self._held.callback(self._stop_monitor)
        return link

    def _reconcile(self) -> None:
        link = self._link or self._connect()
        try:
            view = link.view()
            own = view.find("input", MICROPHONE) if view.is_pipewire else view.find("output", MICROPHONE_FEED)
            if not own:
                raise DeviceLostError("Warpbank's microphone has gone")
        except DeviceLostError:
            self.session.transport.end_route()
            self._held.close()
            raise
        if self.session.transport.player:
            return
        source = view.find("input", self._source.name)
        if not source or source.port != self._source.port or source.unplugged > self._source.unplugged:
            raise DeviceLostError(f"the microphone {self._source.full_title!r} is not there")
        devices = Devices(device_of(view, source), device_of(view, own), input_channel=self._channel, channels=1)
        player = self._play(devices, source.full_title, f"{source.full_title!r} goes to the source {MICROPHONE!r}")
        player.may_rest = True  # a call makes the graph run

    def monitor(self, on: bool, output: Device | str | None = None) -> None:
        """Hear what a call would, on that sink or the default. It ends with that device, since loudspeakers howl."""
        self.session.ask(lambda: self._start_monitor(output) if on else self._stop_monitor())

    def _start_monitor(self, output: Device | str | None) -> None:
        self._stop_monitor()
        if not self.status.on:
            raise WarpbankError("switch the microphone on first")
        sink = find_device(output, "output")
        if not isinstance(sink, ServerDevice) or not is_real(sink.endpoint.name):
            raise WarpbankError("the microphone can be monitored only on a real device; switch system sound on here")
        if self._link and self._link.view().feeds(sink.endpoint.name, self._source.name):
            raise WarpbankError("this microphone listens to the output, so monitoring it would howl")
        player = Player(_UNCHANGED, None, Devices(MICROPHONE, sink))
        self._monitor = player
        try:
            player.start()
        except WarpbankError:
            self._stop_monitor()
            raise
        self.monitoring.emit(True)

    def _poll_monitor(self, _: Status) -> None:
        try:
            if self._monitor:
                self._monitor.poll()
        except WarpbankError as error:
            self._stop_monitor()
            self._notify(f"monitoring has ended: {error}")

    def _stop_monitor(self) -> None:
        player, self._monitor = self._monitor, None
        if player:
            player.close()
        self.monitoring.emit(False)
