"""System sound on PipeWire and PulseAudio: programs play into the sink `warpbank`, which is made the default."""

import contextlib

from warpbank import WarpbankError
from warpbank.live._playback import DeviceLostError, Devices, ServerDevice, device_of, find_device
from warpbank.live._server import SINK, AppStream, Endpoint, View

from .output_choice import OutputChoice, is_real, loops
from .server_link import ServerLink, first_view
from .system_sound import SystemSound
from .volume_link import VolumeLink


class ServerSound(SystemSound):
    _link: ServerLink | None = None

    def _prepare(self) -> None:
        view = first_view(SINK, "output")
        self._choice = OutputChoice(self._fixed_output(view, self.wishes.output) if self.wishes.output else None)
        self._choice.note(view)
        self._warned = ""

    def _fixed_output(self, view: View, wanted: str) -> str:
        try:
            if wanted.lower() == SINK:
                raise WarpbankError("Warpbank cannot play into its own sink; name a real output")
            device = find_device(wanted, "output")
        except WarpbankError:
            if key := self._known_output(wanted):
                return key.partition(":")[0]
            raise
        if not isinstance(device, ServerDevice) or not is_real(device.endpoint.name):
            raise WarpbankError(f"{device.name!r} is not an output of {view.server}; see 'warpbank devices'")
        return device.endpoint.name

    def _connect(self) -> ServerLink:
        self._choice.start_over()
        self._volume, self._placed = VolumeLink(), dict[int, str]()
        self._link = link = ServerLink(SINK, self._look_again)
        self._held.callback(setattr, self, "_link", None)
        self._held.callback(link.close)
        self._held.callback(self._gather, link)
        return link

    def _reconcile(self) -> None:
        link = self._link or self._connect()
        try:
            view = link.view()
            own, heard = view.find("output", SINK), view.find("input", f"{SINK}.monitor")
            if not (own and heard):
                raise DeviceLostError("Warpbank's sink has gone")
        except DeviceLostError:
            self.session.transport.end_route()
            self._held.close()
            raise
        self._present = {sink.key for sink in view.sinks if not sink.unplugged}
        self._choice.note(view)
        self._warn_of_loop(view)
        link.leave_default_to(self._choice.home(view))
        if not (output := self._choice.output(view)):
            wanted = self.wishes.output
            raise DeviceLostError(
                f"the sound device {wanted!r} is not there" if wanted else "there is no output device"
            )
        if view.is_pipewire:
            self._volume.update(link.mixer, own, output)
        if not (self.session.transport.player and self._owner and self._owner[0] == output.key):
            self._play_on(output.key, output.full_title, Devices(device_of(view, heard), device_of(view, output)))
            self._is_due = True  # that took a while, and the user may have picked again
        elif view.default_sink == SINK:
            self._place_programs(link, view, own, output)
        elif not self._choice.is_passed_over:
            link.mixer.set_default_sink(SINK)
        if player := self.session.transport.player:
            player.may_rest = all(stream.is_paused for stream in view.playing if stream.device == SINK)
            player.poll()

    def _warn_of_loop(self, view: View) -> None:
        picked = view.find("output", view.default_sink)
        if picked and is_real(picked.name) and loops(view, picked) and picked.name != self._warned:
            self._warned = picked.name
            self._notify(f"{picked.title!r} plays to the default device, which would howl; give it a device of its own")

    def _is_left_out(self, stream: AppStream) -> bool:
        return bool({name.lower() for name in stream.names} & {name.lower() for name in self.wishes.left_out})

    def _place_programs(self, link: ServerLink, view: View, own: Endpoint, output: Endpoint) -> None:
        """Each is moved once, so that a move by the user holds."""
        placed, self._placed = self._placed, {}
        for stream in view.playing:
            if not (stream.is_of_a_program and stream.device):
                continue
            to, before = output if self._is_left_out(stream) else own, placed.get(stream.index)
            origins = [SINK, before] + [output.name] * (not stream.is_aimed)
            if to.name not in (before, stream.device) and stream.device in origins:
                link.mixer.move(stream, to)
            self._placed[stream.index] = to.name

    def _gather(self, link: ServerLink) -> None:
        """A move to the default makes the server forget that a program was left out."""
        with contextlib.suppress(DeviceLostError):
            view = link.view()
            for stream in view.playing:
                if self._placed.get(stream.index) == stream.device != SINK and (own := view.find("output", SINK)):
                    link.mixer.move(stream, own)
