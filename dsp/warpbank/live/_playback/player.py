"""One live engine and its stream, from opening the devices to closing them."""

import contextlib
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Self

from ..._core import LEAST_RATE, MOST_CHANNELS, MOST_RATE, Notice, NoticeKind, WarpbankError
from ..._files import Source
from ..._presets import Preset
from ...kernels import jump
from .._server import SERVER_STOPPED, DeviceLostError, Direction, Endpoint, current_view
from .base_stream import StreamSetup
from .devices import LOOP, Device, ServerDevice, accepts_rate, cable_of, is_alias, is_sound_server
from .feeder import Feeder
from .finding import find_both, find_device, means_default
from .fold_down import fold_down_notice
from .live_engine import LiveEngine
from .pipewire_stream import OtherRateError
from .recorder import Recorder
from .server_watch import ServerWatch, objection
from .streams import open_stream

_STALL_S = 3.0
_FADE_WAIT_S = 0.5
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
    input_channel: int | None = None  # from 1: that one alone is heard, on all outputs
    channels: int | None = None  # of the chain


def _endpoints(setup: StreamSetup) -> dict[Direction, Endpoint]:
    """What a sound server has behind the devices. ALSA's plugins begin at its defaults."""
    devices: dict[Direction, Device | None] = {"output": setup.output, "input": setup.input}
    found = {way: find_device(None, way) if d and is_sound_server(d) else d for way, d in devices.items()}
    return {way: device.endpoint for way, device in found.items() if isinstance(device, ServerDevice)}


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
        self.input: Device | None
        self.input, self.output = (
            (None, find_device(devices.output, "output")) if source else find_both(devices.input, devices.output)
        )
        self._setup = StreamSetup(self.output, self.input, devices.block, devices.trial)
        self._follows_default = isinstance(self.output, ServerDevice) and means_default(devices.output)
        self._server_watch: ServerWatch | None = None
        self.may_rest = False  # no program is playing into the input, so a chain that sleeps need not be called
        self._is_resting = False
        self._notices: list[Notice] = []
        self._load, self._calls, self._called_at = 0.0, 0, time.monotonic()
        is_monitor = isinstance(self.input, ServerDevice) and bool(self.input.endpoint.monitor_of)
        self._input_in_doubt = self.input is not None and not is_monitor
        self.feeder: Feeder | None = None
        self.recorder: Recorder | None = None
        self._connection = contextlib.ExitStack()
        with contextlib.ExitStack() as parts:
            parts.callback(self.disconnect)
            self._build(preset, source, devices)
            try:
                self._connect(may_resample=bool(devices.sample_rate))
            except OtherRateError as other:
                self._build(preset, source, replace(devices, sample_rate=other.sample_rate))
                self._connect()
            if seconds is not None:
                self._live.stop_at = round(seconds * self.sample_rate)
            if source and (start_s or (loop is not None and self.live_engine.flattens_onsets)):
                self._live.start_as_after_skip()
            if source:
                self.feeder = Feeder(self._live, source, self.sample_rate, start_s, loop)
                parts.callback(self.feeder.close)
            parts.callback(self.stop_recording)  # before the device, which may hang
            self._parts = parts.pop_all()

    def _build(self, preset: Preset, source: Source | None, devices: Devices) -> None:
        outputs = max(self.output.outputs, 2) if isinstance(self.output, ServerDevice) else self.output.outputs
        channels = min(devices.channels or max(source.channels if source else 2, 2), outputs, MOST_CHANNELS)
        self.sample_rate = devices.sample_rate or self.output.sample_rate
        if source and not devices.sample_rate and LEAST_RATE <= source.sample_rate <= MOST_RATE:
            own = accepts_rate(self.output, channels, source.sample_rate)
            self.sample_rate = source.sample_rate if own else self.sample_rate
        inputs = (devices.input_channel or min(self.input.inputs, channels)) if self.input else 0
        if self.input and inputs > self.input.inputs:
            raise WarpbankError(f"the input {self.input.name!r} has no channel {inputs}; it has {self.input.inputs}")
        self.live_engine = LiveEngine(preset, self.sample_rate, channels, inputs, devices.block)
        self._live = self.live_engine.live
        self._live.only_last_input = bool(devices.input_channel)
        if source and source.channels > channels:
            self._notices.append(Notice(NoticeKind.DEVICE, fold_down_notice(source, channels)))

    def _connect(self, may_resample: bool = True) -> None:
        if self.input and cable_of(self.input) and cable_of(self.input) == cable_of(self.output):
            raise WarpbankError(LOOP)
        endpoints = _endpoints(self._setup)
        if endpoints and (view := current_view()) and (fault := objection(view, endpoints)):
            raise DeviceLostError(fault)
        self._stream = open_stream(self.live_engine, self._setup, may_resample)
        self._connection.callback(self._stream.close)
        self.log, self._is_connected = self._stream.log, True
        if endpoints:
            self._server_watch = ServerWatch(endpoints, self._stream.cut_off)
            self._connection.callback(self._server_watch.close)

    def disconnect(self) -> None:
        """Close the devices at once. The chain, the place in the source and the recording wait for `reconnect`."""
        self._is_connected = False
        self._connection.close()

    def reconnect(self) -> None:
        """Open the very same devices again, and fade in."""
        with contextlib.ExitStack() as failure:
            failure.callback(self.disconnect)
            output, source = find_device(self.output, "output"), self.input and find_device(self.input, "input")
            self._setup = replace(self._setup, output=output, input=source)
            jump(self._live.audible.gain, 0.0)
            self._connect()
            self.start()
            failure.pop_all()

    def _follow_pick(self) -> None:
        """The server may not move the stream, so a new default that the user picked is followed from here."""
        picked = self._server_watch.take_pick() if self._server_watch and self._follows_default else None
        if not picked or max(picked.outputs, 2) < self.live_engine.engine.channels:
            return
        audible = self._live.audible
        was_up, audible.up = audible.up, False
        self._wait_until_heard(lambda: audible.gain.value == 0)
        self.disconnect()
        self.output, audible.up = picked, was_up
        self.reconnect()
        self._notices.append(Notice(NoticeKind.DEVICE, f"the sound goes on at {picked.name!r}"))

    def _wait_until_heard(self, has_faded: Callable[[], object]) -> None:
        if self._is_resting and self._live.asleep:
            return
        stream = self._stream
        deadline = time.monotonic() + _FADE_WAIT_S + 2 * stream.buffered_s
        while self.live_engine.started and stream.active and not has_faded() and time.monotonic() < deadline:
            time.sleep(0.005)
        if has_faded():  # a stream that stops drops what is buffered, which would be the fade
            time.sleep(stream.buffered_s)

    @property
    def can_reconnect(self) -> bool:
        """Whether opening it again is sure to reach the same hardware."""
        return not any(is_alias(device) for device in (self.output, self.input) if device)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def start(self) -> None:
        self.live_engine.started = True
        self._stream.start()
        self._called_at = time.monotonic()

    @property
    def delay_s(self) -> float:
        """From the input device, or the reading of a file, to the output device."""
        return self._live.latency / self.sample_rate + self._stream.delay_s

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
        is_active, now, calls = self._stream.active, time.monotonic(), self._live.calls
        if fault := self._stream.fault:
            raise DeviceLostError(fault if fault in (SERVER_STOPPED, LOOP) else f"{fault}, so playback stopped")
        if calls != self._calls:
            self._calls, self._called_at, self._load = calls, now, self._stream.load
        self._rest(now)
        if now - self._called_at > _STALL_S or not is_active:  # a dead JACK server stays "active"
            raise DeviceLostError(f"the sound device {self.output.name!r} stopped; check its cable or server")
        self._follow_pick()
        return not self._live.finished

    def _rest(self, now: float) -> None:
        live = self._live
        has_nothing_to_do = self.may_rest and bool(live.asleep) and live.wake_calls == live.wake_calls_seen
        was_resting, self._is_resting = self._is_resting, self._stream.rest(has_nothing_to_do and not self.recorder)
        if was_resting:
            self._called_at, self._load = now, self._stream.load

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
            if self._is_connected:
                self._live.stop_at = 0
                self._wait_until_heard(lambda: self._live.finished)
