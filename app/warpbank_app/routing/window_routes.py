"""The window's system sound and microphone, which come back as they were left."""

import contextlib
import functools
import time
from collections.abc import Sequence
from typing import NamedTuple

from warpbank import Preset, WarpbankError, load_preset
from warpbank.live._playback import Device, DeviceLostError, Devices
from warpbank.live._server import MICROPHONE, MixerWatch, View

from ..session import FLAT, Event, Session, Status, Transport
from .memory import Switches
from .microphone import DEFAULT_PRESET, Microphone
from .platforms import new_system_sound
from .route import Route, RouteStatus
from .system_sound import Wishes

_SAVE_S = 1.0


class Choices(NamedTuple):
    programs: tuple[str, ...]  # that play now
    microphones: tuple[tuple[str, str], ...]  # titles and names


def _choices(view: View | None) -> Choices:
    if view is None:
        return Choices((), ())
    programs = {stream.names[0] for stream in view.playing if stream.is_of_a_program}
    sources = [source for source in view.sources if not source.monitor_of and source.name != MICROPHONE]
    return Choices(tuple(sorted(programs)), tuple((source.title, source.name) for source in sources))


class WindowRoutes:
    """For the window's thread. System sound borrows the window's session, and the microphone has `voice`."""

    def __init__(self, session: Session) -> None:
        self.sound, self._session = new_system_sound(session), session
        self.voice = Session(FLAT, Transport(Devices()))
        self.microphone = Microphone(self.voice)
        self.choices_found = Event[Choices]()
        self.switches_found = Event[Switches]()
        self._memory, self._watch = self.sound.memory, contextlib.ExitStack()
        self._has_voice = self._is_quitting = False
        self._saved_voice, self._saved_at = FLAT, 0.0
        self._shown: dict[Route, RouteStatus] = {self.sound: RouteStatus(), self.microphone: RouteStatus()}
        self.sound.changed.connect(functools.partial(self._note, self.sound, "system_sound"))
        self.microphone.changed.connect(functools.partial(self._note, self.microphone, "microphone_on"))
        self.voice.failed.connect(session.failed.emit)
        self.voice.status.connect(self._save_voice_soon)
        self.voice.closing.connect(self._save_voice)
        session.transport.devices_chosen.connect(lambda _: self._sound_on() if self.sound.status.on else None)

    def restore(self, with_sound: bool = True) -> None:
        def job() -> None:
            switches = self._memory.switches()
            self.switches_found.emit(switches)
            if switches.system_sound and with_sound:
                self._sound_on()
            if switches.microphone_on:
                self.switch_microphone(True, switches.microphone, switches.microphone_channel)

        self._session.ask(job)

    def switch_sound(self, on: bool) -> None:
        self._session.ask(self._sound_on if on else self.sound.switch_off)

    def _sound_on(self) -> None:
        devices = self._session.transport.devices
        output = devices.output.name if isinstance(devices.output, Device) else devices.output
        self.sound.switch_on(Wishes(output, self._memory.switches().left_out, devices.block), self._first_preset)

    def _first_preset(self, remembered: Preset | None) -> Preset:
        """A device that has none takes the window's, unless that is another device's."""
        shown = self._session.editor.document.preset
        return remembered or (FLAT if self._memory.owners_of(shown) else shown)

    def leave_out(self, programs: Sequence[str]) -> None:
        self.sound.leave_out(programs)
        self._session.ask(lambda: self._memory.remember_switches(left_out=list(programs)))

    def switch_microphone(self, on: bool, device: str, channel: int) -> None:
        self._start_voice()
        self.microphone.switch_on(device, channel) if on else self.microphone.switch_off()
        self.voice.ask(lambda: self._memory.remember_switches(microphone=device, microphone_channel=channel))

    def monitor(self, on: bool) -> None:
        """On the device that system sound plays on, and not through its preset."""
        transport = self._session.transport
        player = transport.player if transport.routed else None
        self.microphone.monitor(on, player.output if player else transport.devices.output)

    def _start_voice(self) -> None:
        """Only when it is first wanted, since it compiles."""
        if not self._has_voice:
            self._has_voice = True
            self.voice.ask(self._restore_voice)
            self.voice.start()

    def _restore_voice(self) -> None:
        editor = self.voice.editor
        preset = self.voice.playable(self._memory.microphone_preset() or load_preset(DEFAULT_PRESET))
        editor.restore(editor.document.holding(0, preset))
        self._saved_voice = editor.document.preset

    def _save_voice_soon(self, _: Status) -> None:
        if time.monotonic() - self._saved_at > _SAVE_S:
            self._save_voice()

    def _save_voice(self, _: None = None) -> None:
        if (preset := self.voice.editor.document.preset) is not self._saved_voice:
            self._saved_voice, self._saved_at = preset, time.monotonic()
            self._memory.remember_microphone_preset(preset)

    def _note(self, route: Route, switch: str, status: RouteStatus) -> None:
        before, self._shown[route] = self._shown[route], status
        if status.problem and not before.problem and route is self.sound:
            self._session.failed.emit(DeviceLostError(f"{status.problem}. System sound goes on when it can"))
        if status.on != before.on and not self._is_quitting:
            try:
                self._memory.remember_switches(**{switch: status.on})
            except WarpbankError as error:  # no reason to go without the route
                self._session.failed.emit(error)

    def watch_choices(self, on: bool) -> None:
        """While it is on, `choices_found` follows the sound server."""
        self._watch.close()
        if on:
            with contextlib.suppress(DeviceLostError):
                self._watch.callback(MixerWatch(lambda view: self.choices_found.emit(_choices(view))).close)

    def quit(self) -> None:
        """Before the window's session quits."""
        self._is_quitting = True
        self._watch.close()
        if self._has_voice:
            self.voice.quit()
