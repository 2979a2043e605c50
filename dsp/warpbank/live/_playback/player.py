"""One live stream, from opening its devices to closing them."""

import contextlib
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

from ..._engine.engine import LEAST_RATE, MOST_RATE
from ..._files.reader import Source
from ..._presets.preset import Preset
from ...plugins._interface import MOST_CHANNELS
from .devices import DeviceLostError, accepts_rate, find_device
from .feeder import Feeder
from .live_engine import LiveEngine
from .portaudio import Stream
from .recorder import Recorder

_STALL_S = 3.0
_FADE_WAIT_S = 0.5


@dataclass(frozen=True)
class Devices:
    """What the user asked for. None leaves the choice to the system."""

    input: str | None = None
    output: str | None = None
    sample_rate: int | None = None
    block: int | None = None
    trial: bool = False  # all the work is done and timed, but the device gets zeros


class Player:
    """Plays a source, or with none the input device, from `start` until it ends or is closed."""

    def __init__(
        self,
        preset: Preset,
        source: Source | None,
        devices: Devices,
        *,
        seconds: float | None = None,
        start_s: float = 0.0,
        loop: bool | None = None,
    ) -> None:
        """`loop` is as in `Feeder`, and must not be None if the source is to be sought."""
        self.output = find_device(devices.output, "output")
        self.input = None if source else find_device(devices.input, "input", beside=self.output)
        channels = min(max(source.channels if source else 2, 2), self.output.outputs, MOST_CHANNELS)
        self.sample_rate = devices.sample_rate or self.output.sample_rate
        if source and not devices.sample_rate and LEAST_RATE <= source.sample_rate <= MOST_RATE:
            own = accepts_rate(self.output, channels, source.sample_rate)
            self.sample_rate = source.sample_rate if own else self.sample_rate
        self.monitor = LiveEngine(
            preset, self.sample_rate, channels, min(self.input.inputs, channels) if self.input else 0
        )
        self._live = self.monitor.live
        if seconds is not None:
            self._live.stop_at = round(seconds * self.sample_rate)
        self._notices = []
        if source and source.channels > channels:
            self._notices.append(f"the file's {source.channels} channels are mixed down to the device's {channels}")
        self._load, self._calls, self._called_at = 0.0, 0, time.monotonic()
        self.feeder: Feeder | None = None
        self.recorder: Recorder | None = None
        with contextlib.ExitStack() as parts:
            if source:
                self.feeder = Feeder(self._live, source, self.sample_rate, start_s, loop)
                parts.callback(self.feeder.close)
            self._stream = Stream(self.monitor, self.output, self.input, devices.block, devices.trial)
            self.watch = self._stream.watch
            parts.callback(self._stream.close)
            parts.callback(self.stop_recording)  # before the device, which may hang
            self._parts = parts.pop_all()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def start(self) -> None:
        self.monitor.started = True
        self._stream.start()
        self._called_at = time.monotonic()

    def record(self, path: Path, force: bool) -> None:
        """Write what is sent to the device, from now until `stop_recording` or `close`."""
        self.stop_recording()
        self.recorder = Recorder(self._live.sent, path, self.sample_rate, force)

    def stop_recording(self) -> None:
        recorder, self.recorder = self.recorder, None
        if recorder:
            recorder.close()

    def poll(self) -> bool:
        """Whether it still plays. Raises what went wrong on its threads. Call a few times a second."""
        if self.recorder and self.recorder.error:
            self.stop_recording()
        waiting = self._live.source.written - self._live.source_read
        if self.feeder and self.feeder.error and waiting < self.sample_rate // 4:  # what was read has played
            raise self.feeder.error
        now, calls = time.monotonic(), self._live.calls
        if calls != self._calls:
            self._calls, self._called_at, self._load = calls, now, self._stream.load
        elif now - self._called_at > _STALL_S or not self._stream.active:  # a dead JACK server stays "active"
            raise DeviceLostError(f"the sound device {self.output.name!r} stopped; check its cable or server")
        return not self._live.finished

    def take_notices(self) -> list[str]:
        notices, self._notices = self._notices, []
        if self.recorder and self.recorder.lost_frames:
            self.recorder.lost_frames = 0
            notices.append("the disk fell behind, so the recording has a silent gap")
        return notices + self.monitor.take_notices()

    def statistics(self) -> dict[str, Any]:
        return {
            "frames": self._live.sent.written,
            "xruns": self._live.xruns + self._live.starved,
            "load": round(self._load, 4),
            "latency": self._live.latency,
            "sample_rate": self.sample_rate,
            "channels": self.monitor.engine.channels,
        }

    def close(self) -> None:
        """Fade out, close the device, and finish the recording."""
        with self._parts:
            self._live.stop_at = 0
            deadline = time.monotonic() + _FADE_WAIT_S
            while self._live.calls and not self._live.finished and time.monotonic() < deadline:
                time.sleep(0.005)
