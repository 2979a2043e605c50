"""Sound devices, by name. Their numbers shift whenever one is plugged in."""

import atexit
import contextlib
import functools
import sys
from dataclasses import dataclass
from typing import Any, Literal

from ... import WarpbankError
from .jack_watch import JackWatch

Direction = Literal["input", "output"]


class NoDeviceError(WarpbankError):
    """This machine has no way to play or record."""


class DeviceLostError(WarpbankError):
    """A device stopped while it played."""


@dataclass(frozen=True)
class Device:
    index: int
    name: str
    host_api: str
    inputs: int
    outputs: int
    sample_rate: int
    default_input: bool
    default_output: bool

    @property
    def is_sound_server(self) -> bool:
        """PulseAudio or PipeWire, reached through ALSA."""
        return self.host_api == "ALSA" and self.name in ("default", "pulse", "pipewire")


class _Library:
    """PortAudio, from its start to the end of the process."""

    def __init__(self) -> None:
        try:
            import sounddevice  # which starts it
        except Exception as error:  # OSError, or a class of the module that failed to load
            cure = "; install it (Debian, Ubuntu: libportaudio2; Fedora, Arch: portaudio)" * (sys.platform == "linux")
            raise NoDeviceError(f"live audio needs PortAudio, which did not load ({error}){cure}") from error
        self.module, self._watch = sounddevice, JackWatch(sounddevice)
        atexit.unregister(sounddevice._exit_handler)
        atexit.register(self.shut_down)

    def shut_down(self) -> bool:
        if open_streams or not self._watch.leave():
            return False
        with contextlib.suppress(self.module.PortAudioError):
            self.module._terminate()
        return True

    def start_again(self) -> bool:
        if not self.shut_down():
            return False
        with contextlib.suppress(self.module.PortAudioError):
            self.module._initialize()
        self._watch = JackWatch(self.module)
        return True


open_streams: list[object] = []  # with any that are stuck in closing
_library = functools.cache(_Library)


def sounddevice() -> Any:
    """The module, which not every system can load."""
    return _library().module


def rescan() -> bool:
    """Let PortAudio find the devices again. It cannot while a stream is open, nor after JACK has died."""
    return _library().start_again()


def list_devices() -> list[Device]:
    sd = sounddevice()
    try:
        apis, (default_input, default_output) = sd.query_hostapis(), sd.default.device
    except sd.PortAudioError as error:
        raise NoDeviceError(f"the sound system is not running ({error.args[0]})") from error
    return [
        Device(
            index,
            info["name"],
            apis[info["hostapi"]]["name"],
            info["max_input_channels"],
            info["max_output_channels"],
            round(info["default_samplerate"]),
            index == default_input,
            index == default_output,
        )
        for index, info in enumerate(sd.query_devices())
    ]


def find_device(wanted: str | None, direction: Direction, beside: Device | None = None) -> Device:
    """By number, name or part of a name. An input must use the same host API as the output `beside` it."""
    devices = [
        device
        for device in list_devices()
        if getattr(device, direction + "s") and (beside is None or device.host_api == beside.host_api)
    ]
    devices.sort(key=lambda device: not getattr(device, "default_" + direction))
    if wanted is None:
        if not devices:
            raise NoDeviceError(f"no sound {direction} device was found; connect one, or use 'warpbank render'")
        return devices[0]
    exact = [device for device in devices if wanted.lower() in (str(device.index), device.name.lower())]
    partial = [device for device in devices if wanted.lower() in device.name.lower()]
    if exact or len({device.name for device in partial}) == 1:
        return (exact or partial)[0]
    names = ", ".join(repr(device.name) for device in partial or devices) or "none"
    problem = "more than one" if partial else "no"
    raise WarpbankError(f"{problem} {direction} device matches {wanted!r} (there are: {names}); see 'warpbank devices'")


def accepts_rate(device: Device, channels: int, sample_rate: int) -> bool:
    sd = sounddevice()
    try:
        sd.check_output_settings(device.index, channels, "float32", samplerate=sample_rate)
    except sd.PortAudioError:
        return False
    return True
