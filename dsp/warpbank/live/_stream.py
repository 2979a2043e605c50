"""The public face of playback."""

import math
import os
import threading
import time
import warnings
from pathlib import Path
from typing import Any, Self

from .._core import WarpbankError, WarpbankWarning
from .._files import AudioFile
from .._presets import Preset, PresetLike, load_preset
from ._playback import Device, Devices, Player, list_devices, rescan

_POLL_S = 0.02


def devices() -> list[Device]:
    """The sound devices. Without PipeWire or PulseAudio, new ones appear only while no stream is open."""
    rescan()
    return list_devices()


def _wanted(device: Device | str | int | None) -> Device | str | None:
    return device if device is None or isinstance(device, Device) else str(device)


class Stream:
    """Plays a file or an input device through a preset, for as long as its `with` block lasts.

    `preset` is what `load_preset` takes. Give either `file` or `input`. A device is one of `devices()`, a name,
    part of a name, or an index; with no `output` the system's default plays. An input is heard at once, so use
    headphones with a microphone.

    A file plays at its own rate if the device takes that, and is resampled otherwise. The output never passes
    full scale. Leaving the block fades it out, so call `wait` to hear a file to its end. If a device is lost the
    sound stops, and the next call raises `WarpbankError`. Notices come as `WarpbankWarning`.
    """

    def __init__(
        self,
        preset: PresetLike = "flat",
        *,
        file: str | os.PathLike[str] | None = None,
        input: Device | str | int | None = None,
        output: Device | str | int | None = None,
    ) -> None:
        if (file is None) == (input is None):
            raise WarpbankError("a stream plays one source: give either file= or input=")
        self._preset = load_preset(preset)
        self._source = None if file is None else AudioFile(Path(file))
        self._devices = Devices(_wanted(input), _wanted(output))
        self._player: Player | None = None
        self._setting = threading.Lock()

    def __enter__(self) -> Self:
        if self._player:
            raise WarpbankError("this stream is playing already; make another Stream")
        player = Player(self._preset, self._source, self._devices)
        try:
            player.start()
        except BaseException:
            player.close()
            raise
        self._player = player
        return self

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        with self._playing():
            try:
                if kind is None:
                    self._poll()
            finally:
                self._player = None

    @property
    def preset(self) -> Preset:
        """The preset, with all that was `set`."""
        return self._preset

    @property
    def sample_rate(self) -> int:
        """Of the device, in Hz."""
        return self._playing().sample_rate

    @property
    def latency(self) -> int:
        """The delay of the bank and the plugins in samples, without the device's own."""
        return self._playing().live_engine.engine.plan.latency

    def set(self, path: str, value: Any) -> None:
        """Change a setting, such as "bank.warp" or "plugins.0.points", with no click.

        It returns once the change is designed and handed over. A value that is refused changes nothing.
        """
        with self._setting:
            preset = self._preset.replace({path: value})
            self._playing().live_engine.apply(preset)
            self._preset = preset
        self._poll()

    def wait(self, timeout_s: float | None = None) -> bool:
        """Wait until the file has played, but at most `timeout_s` seconds. True if it has. An input never ends."""
        deadline = time.monotonic() + (math.inf if timeout_s is None else timeout_s)
        while self._poll():
            if (left_s := deadline - time.monotonic()) <= 0:
                return False
            time.sleep(min(left_s, _POLL_S))
        return True

    def _playing(self) -> Player:
        if self._player is None:
            raise WarpbankError("this stream is not playing; use it inside 'with Stream(...) as stream:'")
        return self._player

    def _poll(self) -> bool:
        player = self._playing()
        for notice in player.take_notices():
            warnings.warn(str(notice), WarpbankWarning, stacklevel=3)
        return player.poll()
