"""The source, and the stream that plays it, through stops, seeks and lost devices."""

import contextlib
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from warpbank import Preset, WarpbankError
from warpbank._core.errors import unknown
from warpbank._files.reader import AudioFile, Source
from warpbank.live._playback.devices import DeviceLostError, find_device, rescan
from warpbank.live._playback.live_engine import Listening
from warpbank.live._playback.player import Devices, Player

from ..sounds import SOUNDS, synthesise

INPUT = "input:"
_RETRY_S = 1.0


def open_source(address: str) -> Source | None:
    """From "file:PATH" or "sound:NAME". The live input is None."""
    kind, _, name = address.partition(":")
    if kind == "file":
        return AudioFile(Path(name).absolute(), quiet=True)
    if address != INPUT and name not in SOUNDS:
        raise unknown("test sound", name, SOUNDS)
    return None if address == INPUT else synthesise(name)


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


class Transport:
    def __init__(self, devices: Devices, loop: bool, listening: Listening) -> None:
        self.devices, self.loop, self.listening = devices, loop, listening
        self.address = ""
        self.source: Source | None = None
        self.player: Player | None = None
        self._position_s = 0.0
        self._lost: Devices | None = None
        self._tried_at = 0.0
        self._told = 0

    def choose(self, address: str) -> None:
        source = open_source(address)  # first, so that a bad file does not stop what plays
        self.pause()
        if INPUT in (address, self.address):
            self.listening = replace(self.listening, mute=address == INPUT)
        self.address, self.source, self._position_s, self._told = address, source, 0.0, 0

    def play(self, preset: Preset, devices: Devices | None = None) -> None:
        self.pause()
        if not rescan() and find_device((devices or self.devices).output, "output").host_api.startswith("JACK"):
            raise WarpbankError("the JACK server has stopped; start it, and restart Warpbank. Your settings are saved")
        if self.address == INPUT:  # whatever was safe before, the microphone may have moved since
            self.listening = replace(self.listening, mute=True)
        with contextlib.ExitStack() as failure:
            player = Player(preset, self.source, devices or self.devices, start_s=self._position_s, loop=self.loop)
            failure.push(player)
            player.monitor.listen(self.listening)
            player.start()
            failure.pop_all()
        self.player = player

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
            self.player.monitor.listen(listening)

    def poll(self, preset: Callable[[], Preset]) -> list[str]:
        """Returns what the user should be told."""
        if self._lost and time.monotonic() - self._tried_at > _RETRY_S:
            return self._resume(preset(), self._lost)
        if not (player := self.player):
            return []
        of_source = getattr(self.source, "notices", [])[self._told :]
        self._told += len(of_source)
        notices = [*of_source, *player.take_notices()]
        try:
            if not player.poll():
                self.stop()
        except DeviceLostError as error:
            self.pause()
            if not rescan():
                raise WarpbankError(
                    f"{error}. It cannot be opened again: restart Warpbank; your settings are saved"
                ) from error
            # Only the same devices will do: speakers must not take over from headphones unasked.
            self._lost = replace(
                self.devices, output=player.output.name, input=player.input.name if player.input else None
            )
            raise WarpbankError(f"{error}. Playback goes on when it is back") from error
        except WarpbankError:
            self.pause()
            raise
        return notices

    def _resume(self, preset: Preset, devices: Devices) -> list[str]:
        try:
            self.play(preset, devices)
        except WarpbankError:
            self._lost, self._tried_at = devices, time.monotonic()
            return []
        return [f"the sound device {devices.output!r} is back"]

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
        )
