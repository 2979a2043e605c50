"""The source, and the stream that plays it, through stops, seeks and lost devices."""

import contextlib
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

from warpbank import Preset, WarpbankError
from warpbank._core import Notice, NoticeKind, unknown
from warpbank._files import AudioFile, Source
from warpbank.live._playback import DeviceLostError, Devices, Listening, Player, ServerDevice, find_device, rescan

from ..sounds import SOUNDS, synthesise
from .events import Event

INPUT = "input:"
_RETRY_S = 0.5
_MUTED = "the input is muted, because a microphone near a speaker howls. Put on headphones, then unmute"


def open_source(address: str) -> Source | None:
    """From "file:PATH" or "sound:NAME". The live input is None."""
    kind, _, name = address.partition(":")
    if kind == "file":
        return AudioFile(Path(name).absolute(), quiet=True)
    if address != INPUT and name not in SOUNDS:
        raise unknown("test sound", name, SOUNDS)
    return None if address == INPUT else synthesise(name)


class Recording(NamedTuple):
    path: Path
    force: bool


@dataclass(frozen=True)
class Status:
    source: str
    playing: bool
    waiting: bool  # for a device that was lost
    recording: bool
    position_s: float
    listening: Listening
    load: float
    dropouts: int
    delay_s: float = 0.0  # from input to output, with the devices' own as far as they tell it
    asleep: bool = False  # the input has been silent for so long that the chain rests
    routed: bool = False  # the desktop's sound plays, and not the source


class Transport:
    """For the session's thread alone."""

    def __init__(
        self,
        devices: Devices,
        *,
        loop: bool | None = None,
        listening: Listening | None = None,
        mutes_input: bool = False,
        waits_for_device: bool = False,
    ) -> None:
        """With `loop` None a source plays once, exactly as it is, and cannot be sought."""
        self.devices, self.loop, self.listening = devices, loop, listening or Listening()
        self._mutes_input, self.waits_for_device = mutes_input, waits_for_device
        self.chosen = Event[str]()
        self.devices_chosen = Event[Devices]()
        self.started = Event[Player]()
        self.noticed = Event[Notice]()
        self.reclaimed = Event[None]()
        self.address = ""
        self.source: Source | None = None
        self.player: Player | None = None
        self._position_s = 0.0
        self.routed = False
        self._lost: Player | None = None
        self._tried_at = 0.0
        self._told = 0

    def choose(self, address: str, source: Source | None = None) -> None:
        """`source` is what the address names, if that is open already."""
        source = source or open_source(address)  # first, so that a bad file does not stop what plays
        self.pause()
        if self._mutes_input and INPUT in (address, self.address):
            self.listening = replace(self.listening, mute=address == INPUT)
        self.address, self.source, self._position_s, self._told = address, source, 0.0, 0
        self.chosen.emit(address)

    def use_devices(self, devices: Devices) -> None:
        """From the next `play` on."""
        self.devices = devices
        self._give_up_waiting()
        self.devices_chosen.emit(devices)

    def play(self, preset: Preset, seconds: float | None = None, recording: Recording | None = None) -> None:
        if self.routed:
            return
        self.pause()
        if not rescan() and find_device(self.devices.output, "output").host_api.startswith("JACK"):
            raise WarpbankError("the JACK server has stopped; start it, and restart Warpbank. Your settings are saved")
        muted = self._mute_input()
        player = Player(preset, self.source, self.devices, seconds=seconds, start_s=self._position_s, loop=self.loop)
        self._start(player, recording)
        if muted:
            self.noticed.emit(Notice(NoticeKind.INFO, _MUTED))

    def _mute_input(self) -> bool:
        """Whatever was safe before, the microphone may have moved."""
        muting = self._mutes_input and self.address == INPUT
        if muting:
            self.listening = replace(self.listening, mute=True)
        return muting

    def _start(self, player: Player, recording: Recording | None = None) -> None:
        with contextlib.ExitStack() as failure:
            failure.push(player)
            player.live_engine.listen(self.listening)
            if recording:
                player.record(*recording)
            player.start()
            self.player = player
            failure.pop_all()
        self.started.emit(player)

    def lend(self) -> None:
        """From now on it plays only what `play_route` says, until `pause`, which emits `reclaimed`."""
        self.pause()
        self.routed, self.listening = True, replace(self.listening, mute=False)

    def play_route(self, preset: Preset, devices: Devices) -> Player:
        """The borrower polls the player, and decides what follows a lost device."""
        self.end_route()
        self._start(player := Player(preset, None, devices))
        return player

    def end_route(self) -> None:
        player, self.player = self.player, None
        if player:
            player.close()

    def pause(self) -> None:
        if self.routed:
            self.routed = False
            try:
                self.end_route()
            finally:
                self.reclaimed.emit(None)
        self._give_up_waiting()
        player, self.player = self.player, None
        if player:
            self._position_s = player.feeder.position_s if player.feeder else 0.0
            player.close()

    def _give_up_waiting(self) -> None:
        lost, self._lost = self._lost, None
        if lost:
            lost.close()

    def stop(self) -> None:
        self.pause()
        self._position_s = 0.0

    def seek(self, seconds: float) -> None:
        self._position_s = seconds
        if (player := self.player or self._lost) and player.feeder:
            player.feeder.seek(seconds)

    def set_loop(self, loop: bool) -> None:
        self.loop = loop
        if (player := self.player or self._lost) and player.feeder:
            player.feeder.loop = loop

    def listen(self, listening: Listening) -> None:
        self.listening = listening
        if self.player:
            self.player.live_engine.listen(listening)

    def poll(self, preset: Callable[[], Preset]) -> None:
        if self._lost and time.monotonic() - self._tried_at > _RETRY_S:
            self._resume(preset(), self._lost)
        if self.routed or not (player := self.player):
            return
        for remark in getattr(self.source, "notices", [])[self._told :]:
            self._told += 1
            self.noticed.emit(Notice(NoticeKind.INPUT, str(remark)))
        try:
            if not player.poll():
                self.stop()
                for notice in player.take_notices():
                    self.noticed.emit(notice)
        except WarpbankError as error:
            if isinstance(error, DeviceLostError) and self.waits_for_device:
                raise DeviceLostError(f"{error}. {self._wait_for(player)}") from error
            self.pause()
            raise

    def _wait_for(self, player: Player) -> str:
        """Only the same hardware will do: loudspeakers must not take over from headphones. Says what comes next."""
        player.disconnect()
        if not (isinstance(player.output, ServerDevice) or rescan()):
            self.pause()
            return "It cannot be opened again: restart Warpbank; your settings are saved"
        if not player.can_reconnect:
            self.pause()
            return "Another device may have taken its place, so press Play to go on"
        self._position_s = player.feeder.position_s if player.feeder else 0.0
        self.player, self._lost, self._tried_at = None, player, time.monotonic()
        return "Playback goes on when it is back"

    def _resume(self, preset: Preset, player: Player) -> None:
        self._tried_at = time.monotonic()
        self._mute_input()
        with contextlib.suppress(WarpbankError):
            if not isinstance(player.output, ServerDevice):
                rescan()
            if preset != player.live_engine.engine.plan.preset:
                player.live_engine.apply(preset)
            player.live_engine.listen(self.listening)
            player.reconnect()
            self.player, self._lost = player, None
            text = f"the sound device {player.output.name!r} is back{', and muted' * self.listening.mute}"
            self.noticed.emit(Notice(NoticeKind.DEVICE, text))

    @property
    def waiting(self) -> bool:
        return self._lost is not None

    def status(self) -> Status:
        player = self.player
        figures: dict[str, Any] = player.statistics() if player else {"load": 0.0, "xruns": 0}
        position_s = player.feeder.position_s if player and player.feeder else self._position_s
        recording = bool(player and player.recorder)
        return Status(
            self.address,
            bool(player),
            bool(self._lost),
            recording,
            position_s,
            self.listening,
            figures["load"],
            figures["xruns"],
            player.delay_s if player else 0.0,
            bool(player and player.live_engine.live.asleep),
            self.routed,
        )
