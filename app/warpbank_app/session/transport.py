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
from warpbank.live._playback import Connection, DeviceLostError, Devices, Listening, Player, find_device, rescan

from ..sounds import SOUNDS, synthesise
from .events import Event

INPUT = "input:"
_RETRY_S = 1.0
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
        self._mutes_input, self._waits_for_device = mutes_input, waits_for_device
        self.chosen = Event[str]()
        self.devices_chosen = Event[Devices]()
        self.started = Event[Player]()
        self.noticed = Event[Notice]()
        self.address = ""
        self.source: Source | None = None
        self.player: Player | None = None
        self._position_s = 0.0
        self._lost: Connection | None = None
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
        self.devices, self._lost = devices, None
        self.devices_chosen.emit(devices)

    def play(
        self,
        preset: Preset,
        seconds: float | None = None,
        recording: Recording | None = None,
        same_as: Connection | None = None,
    ) -> None:
        self.pause()
        if not rescan() and find_device(self.devices.output, "output").host_api.startswith("JACK"):
            raise WarpbankError("the JACK server has stopped; start it, and restart Warpbank. Your settings are saved")
        muting = self._mutes_input and self.address == INPUT  # whatever was safe before, the microphone may have moved
        if muting:
            self.listening = replace(self.listening, mute=True)
        with contextlib.ExitStack() as failure:
            player = Player(
                preset,
                self.source,
                self.devices,
                seconds=seconds,
                start_s=self._position_s,
                loop=self.loop,
                same_as=same_as,
            )
            failure.push(player)
            player.live_engine.listen(self.listening)
            if recording:
                player.record(*recording)
            player.start()
            self.player = player
            failure.pop_all()
        self.started.emit(player)
        if muting:
            self.noticed.emit(Notice(NoticeKind.INFO, _MUTED))

    def pause(self) -> None:
        player, self.player, self._lost = self.player, None, None
        if player:
            self._position_s = player.feeder.position_s if player.feeder else 0.0
            player.close()

    def stop(self) -> None:
        self.pause()
        self._position_s = 0.0

    def seek(self, seconds: float) -> None:
        self._position_s = seconds
        if self.player and self.player.feeder:
            self.player.feeder.seek(seconds)

    def set_loop(self, loop: bool) -> None:
        self.loop = loop
        if self.player and self.player.feeder:
            self.player.feeder.loop = loop

    def listen(self, listening: Listening) -> None:
        self.listening = listening
        if self.player:
            self.player.live_engine.listen(listening)

    def poll(self, preset: Callable[[], Preset]) -> None:
        if self._lost and time.monotonic() - self._tried_at > _RETRY_S:
            self._resume(preset(), self._lost)
        if not (player := self.player):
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
            self.pause()
            if isinstance(error, DeviceLostError) and self._waits_for_device:
                raise DeviceLostError(f"{error}. {self._wait_for(player.connection)}") from error
            raise

    def _wait_for(self, connection: Connection) -> str:
        """Only the same hardware will do: loudspeakers must not take over from headphones. Says what comes next."""
        if not rescan():
            return "It cannot be opened again: restart Warpbank; your settings are saved"
        if not connection.is_certain:
            return "Another device may have taken its place, so press Play to go on"
        self._lost = connection
        return "Playback goes on when it is back"

    def _resume(self, preset: Preset, connection: Connection) -> None:
        try:
            self.play(preset, same_as=connection)
        except WarpbankError:
            self._lost, self._tried_at = connection, time.monotonic()
        else:
            text = f"the sound device {connection.title!r} is back{', and muted' * self.listening.mute}"
            self.noticed.emit(Notice(NoticeKind.DEVICE, text))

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
        )
