"""Sound devices, by name. Their numbers shift whenever one is plugged in."""

import atexit
import contextlib
import ctypes
import functools
import sys
import threading
from dataclasses import dataclass
from typing import Any, Literal

from ..._core import WarpbankError
from .jack_watch import JackWatch

Direction = Literal["input", "output"]
_WASAPI = "Windows WASAPI"  # PortAudio's own choice there, MME, has six times the delay
_APARTMENT_THREADED = 2  # the mode of COM that PortAudio and Qt use
_SERVER_NAMES = ("default", "pulse", "pipewire")
_ALIAS_NAMES = (*_SERVER_NAMES, "sysdefault", "dmix", "front")
_this_thread = threading.local()


class NoDeviceError(WarpbankError):
    """This machine has no way to play or record."""


class DeviceLostError(WarpbankError):
    """A device stopped while it played."""


@dataclass(frozen=True)
class Device:
    """A sound device. `inputs` and `outputs` count channels, and `sample_rate` is its own, in Hz.

    `host_api` is the sound system that it belongs to, such as "ALSA". `index` shifts when a device is plugged in.
    """

    index: int
    name: str
    host_api: str
    inputs: int
    outputs: int
    sample_rate: int
    default_input: bool
    default_output: bool


def is_sound_server(device: Device) -> bool:
    """PulseAudio or PipeWire, reached through ALSA."""
    return device.host_api == "ALSA" and device.name in _SERVER_NAMES


def is_alias(device: Device) -> bool:
    """Whether it may stand for whichever device is the default just then. Windows translates the names of those."""
    if device.host_api in ("MME", "Windows DirectSound"):
        return True
    return device.host_api == "ALSA" and device.name.startswith((*_ALIAS_NAMES, "surround"))


def _start_com() -> None:
    """WASAPI needs COM on each thread that calls it, and PortAudio starts that only on the first.

    It is never ended, since a stream's interfaces would go with it. A thread that has COM already keeps its mode.
    """
    if sys.platform == "win32" and not hasattr(_this_thread, "has_com"):
        ctypes.windll.ole32.CoInitializeEx(None, _APARTMENT_THREADED)
        _this_thread.has_com = True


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
        _start_com()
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
    """The module, which not every system can load. Each thread calls this before it touches PortAudio."""
    _start_com()
    return _library().module


def rescan() -> bool:
    """Let PortAudio find the devices again. It cannot while a stream is open, nor after JACK has died."""
    is_fresh = not _library.cache_info().currsize
    sounddevice()
    return is_fresh or _library().start_again()


def list_devices() -> list[Device]:
    sd = sounddevice()
    try:
        apis, (default_input, default_output) = sd.query_hostapis(), sd.default.device
    except sd.PortAudioError as error:
        raise NoDeviceError(f"the sound system is not running ({error.args[0]})") from error
    for api in apis:
        if api["name"] == _WASAPI and api["default_output_device"] >= 0:
            default_input, default_output = api["default_input_device"], api["default_output_device"]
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


def _named(wanted: str, devices: list[Device]) -> list[Device]:
    exact = [device for device in devices if wanted.lower() == device.name.lower()]
    return exact or [device for device in devices if wanted.lower() in device.name.lower()]


def find_device(wanted: Device | str | None, direction: Direction, beside: Device | None = None) -> Device:
    """By number, name or part of a name, or the same as one found earlier. Both ends of a stream share a host API."""
    devices = [
        device
        for device in list_devices()
        if getattr(device, direction + "s") and (beside is None or device.host_api == beside.host_api)
    ]
    devices.sort(key=lambda device: (not getattr(device, "default_" + direction), device.host_api != _WASAPI))
    if wanted is None:
        if not devices:
            raise NoDeviceError(f"no sound {direction} device was found; connect one, or use 'warpbank render'")
        return devices[0]
    if isinstance(wanted, Device):
        same = [device for device in devices if (device.host_api, device.name) == (wanted.host_api, wanted.name)]
        found, wanted = sorted(same, key=lambda device: device != wanted), wanted.name
    else:
        found = (
            [device for device in devices if wanted == str(device.index)]
            or _named(wanted, [device for device in devices if device.host_api == _WASAPI])
            or _named(wanted, devices)
        )
    if len({device.name.lower() for device in found}) == 1:
        return found[0]
    names = ", ".join(dict.fromkeys(repr(device.name) for device in found or devices)) or "none"
    problem = "more than one" if found else "no"
    raise WarpbankError(f"{problem} {direction} device matches {wanted!r} (there are: {names}); see 'warpbank devices'")


def find_both(source: Device | str | None, output: Device | str | None) -> tuple[Device, Device]:
    """An input and an output of one host API: the output's, unless the input is given so that it settles that."""
    if isinstance(source, Device) or source in [str(device.index) for device in list_devices()]:
        found = find_device(source, "input")
        with contextlib.suppress(WarpbankError):
            return found, find_device(output, "output", beside=found)
    found = find_device(output, "output")
    return find_device(source, "input", beside=found), found


def host_settings(device: Device) -> Any:
    """Without `auto_convert`, WASAPI takes only the rate and the channel count of the system's mixer."""
    return sounddevice().WasapiSettings(auto_convert=True) if device.host_api == _WASAPI else None


def accepts_rate(device: Device, channels: int, sample_rate: int) -> bool:
    """Without WASAPI's conversion, so that a file gets the same resampler on every system."""
    sd = sounddevice()
    try:
        sd.check_output_settings(device.index, channels, "float32", samplerate=sample_rate)
    except sd.PortAudioError:
        return False
    return True
