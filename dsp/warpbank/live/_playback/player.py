"""One live stream, from opening its devices to closing them."""

import contextlib
import sys
import time
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

from ..._core import LEAST_RATE, MOST_CHANNELS, MOST_RATE, Notice, NoticeKind
from ..._files import Source
from ..._presets import Preset
from .devices import Device, DeviceLostError, Direction, accepts_rate, find_both, find_device, is_alias, is_sound_server
from .feeder import Feeder
from .live_engine import LiveEngine
from .portaudio import DeviceStream
from .recorder import Recorder
from .server_watch import Endpoint, ServerWatch

_STALL_S = 3.0
_FADE_WAIT_S = 0.5
_SERVER_BUFFER_S = 0.1  # what a sound server may hold beyond the latency that PortAudio reports
_SILENT_INPUT_S = 3.0
_SILENT_INPUT_CURES = {
    "darwin": "allow the microphone for your terminal in System Settings > Privacy & Security > Microphone, "
    "and start Warpbank again",
    "win32": "unmute it, and let desktop apps use it in Settings > Privacy & security > Microphone",
}


@dataclass(frozen=True)
class Devices:
    """What the user asked for. None leaves the choice to the system."""

    input: Device | str | None = None
    output: Device | str | None = None
    sample_rate: int | None = None
    block: int | None = None
    trial: bool = False  # all the work is done and timed, but the device gets zeros


@dataclass(frozen=True)
class Connection:
    """What a stream really used: its devices, and what a sound server had behind them."""

    devices: Mapping[Direction, Device]
    endpoints: Mapping[Direction, Endpoint]

    @property
    def is_certain(self) -> bool:
        """Whether opening it again is sure to reach the same hardware."""
        return all(way in self.endpoints or not is_alias(device) for way, device in self.devices.items())

    @property
    def title(self) -> str:
        return self.endpoints["output"].title if "output" in self.endpoints else self.devices["output"].name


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
        same_as: Connection | None = None,
    ) -> None:
        """`loop` is as in `Feeder`, and must not be None if the source is to be sought.

        With `same_as`, only those very devices will do.
        """
        wanted_input = same_as.devices.get("input") if same_as else devices.input
        wanted_output = same_as.devices["output"] if same_as else devices.output
        self.input: Device | None
        self.input, self.output = (
            (None, find_device(wanted_output, "output")) if source else find_both(wanted_input, wanted_output)
        )
        self._devices: dict[Direction, Device] = {"output": self.output}
        if self.input:
            self._devices["input"] = self.input
        self._notices: list[Notice] = []
        self._load, self._calls, self._called_at = 0.0, 0, time.monotonic()
        self._device_delay_s = 0.0
        self._input_in_doubt = self.input is not None
        self.feeder: Feeder | None = None
        self.recorder: Recorder | None = None
        with contextlib.ExitStack() as parts:
            served = [way for way, device in self._devices.items() if is_sound_server(device)]
            self._server = ServerWatch(served, same_as.endpoints if same_as else {})
            parts.callback(self._server.close)
            self._build(preset, source, devices, seconds)
            if start_s and source:
                self._live.start_as_after_skip()
            if source:
                self.feeder = Feeder(self._live, source, self.sample_rate, start_s, loop)
                parts.callback(self.feeder.close)
            with self._server.marking():
                self._stream = DeviceStream(self.live_engine, self.output, self.input, devices.block, devices.trial)
            self.watch = self._stream.watch
            parts.callback(self._stream.close)
            parts.callback(self.stop_recording)  # before the device, which may hang
            self._parts = parts.pop_all()

    def _build(self, preset: Preset, source: Source | None, devices: Devices, seconds: float | None) -> None:
        channels = min(max(source.channels if source else 2, 2), self.output.outputs, MOST_CHANNELS)
        self.sample_rate = devices.sample_rate or self.output.sample_rate
        if source and not devices.sample_rate and LEAST_RATE <= source.sample_rate <= MOST_RATE:
            own = accepts_rate(self.output, channels, source.sample_rate)
            self.sample_rate = source.sample_rate if own else self.sample_rate
        self.live_engine = LiveEngine(
            preset, self.sample_rate, channels, min(self.input.inputs, channels) if self.input else 0
        )
        self._live = self.live_engine.live
        if seconds is not None:
            self._live.stop_at = round(seconds * self.sample_rate)
        if source and source.channels > channels:
            text = f"the file's {source.channels} channels are mixed down to the device's {channels}"
            self._notices.append(Notice(NoticeKind.DEVICE, text))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def start(self) -> None:
        self.live_engine.started = True
        with self._server.marking():
            self._stream.start()
        self._server.start(self._stream.cut_off)
        self._called_at, self._device_delay_s = time.monotonic(), self._stream.delay_s

    @property
    def connection(self) -> Connection:
        return Connection(self._devices, self._server.endpoints if self._server.can_aim else {})

    @property
    def delay_s(self) -> float:
        """From the input device, or the reading of a file, to the output device."""
        return self._live.latency / self.sample_rate + self._device_delay_s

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
        if lost := self._server.lost:
            raise DeviceLostError(f"the sound device {lost.title!r} has gone, so playback stopped; connect it again")
        now, calls = time.monotonic(), self._live.calls
        if calls != self._calls:
            self._calls, self._called_at, self._load = calls, now, self._stream.load
        if now - self._called_at > _STALL_S or not self._stream.active:  # a dead JACK server stays "active"
            raise DeviceLostError(f"the sound device {self.output.name!r} stopped; check its cable or server")
        return not self._live.finished

    def take_notices(self) -> list[Notice]:
        notices, self._notices = self._notices, []
        if self.recorder and self.recorder.lost_frames:
            self.recorder.lost_frames = 0
            notices.append(Notice(NoticeKind.OUTPUT, "the disk fell behind, so the recording has a silent gap"))
        return [*notices, *self._check_input(), *self.live_engine.take_notices()]

    def _check_input(self) -> list[Notice]:
        """A real microphone always has some noise. One that macOS denies opens as usual, and gives exact zeros."""
        heard = self._live.heard
        self._input_in_doubt = self._input_in_doubt and not heard.samples.any()
        if not (self.input and self._input_in_doubt and heard.written > _SILENT_INPUT_S * self.sample_rate):
            return []
        self._input_in_doubt = False
        cure = _SILENT_INPUT_CURES.get(sys.platform, "check that it is connected, and not muted")
        return [Notice(NoticeKind.DEVICE, f"the input {self.input.name!r} gives only zeros; {cure}")]

    def statistics(self) -> dict[str, Any]:
        return {
            "frames": self._live.sent.written,
            "xruns": self._live.xruns + self._live.starved,
            "load": round(self._load, 4),
            "latency": self._live.latency,
            "sample_rate": self.sample_rate,
            "channels": self.live_engine.engine.channels,
        }

    def close(self) -> None:
        """Fade out, close the device, and finish the recording."""
        with self._parts:
            live, stream = self._live, self._stream
            live.stop_at = 0
            deadline = time.monotonic() + _FADE_WAIT_S + 2 * stream.buffered_s
            while self.live_engine.started and stream.active and not live.finished and time.monotonic() < deadline:
                time.sleep(0.005)
            if live.finished:  # ALSA drops what is buffered when it stops, which would be the fade
                time.sleep(stream.buffered_s + _SERVER_BUFFER_S * is_sound_server(self.output))
