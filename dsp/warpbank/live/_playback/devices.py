"""Sound devices, by name. Their numbers shift whenever one is plugged in."""

import atexit
import contextlib
import ctypes
import functools
import re
import sys
import threading
from dataclasses import dataclass, field, replace
from typing import Any

from .._server import Endpoint, NoDeviceError, View, current_view
from .jack_watch import JackWatch

PIPEWIRE = "PipeWire"
LOOP = "the output would come back at the input, and howl; choose another output or input"
WASAPI = "Windows WASAPI"  # PortAudio's own choice there, MME, has six times the delay
_APARTMENT_THREADED = 2  # the mode of COM that PortAudio and Qt use
SERVER_NAMES = ("default", "pulse", "pipewire")
_ALIAS_NAMES = (*SERVER_NAMES, "sysdefault", "dmix", "front")
_CABLE = re.compile(r"BlackHole( \d+ch)?|\bCABLE(-[A-D])?(?= (In|Out))")
_this_thread = threading.local()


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


@dataclass(frozen=True)
class ServerDevice(Device):
    """A sink or source of PipeWire or PulseAudio. It is reached without PortAudio."""

    endpoint: Endpoint = field(compare=False, repr=False)


def endpoint_of(device: Device) -> Endpoint:
    assert isinstance(device, ServerDevice)
    return device.endpoint


def has_gone(endpoint: Endpoint) -> str:
    return f"the sound device {endpoint.full_title!r} has gone"


def server_devices(view: View | None, first_index: int = 0) -> list[ServerDevice]:
    if view is None:
        return []
    listed = [(endpoint, True) for endpoint in view.sinks] + [(endpoint, False) for endpoint in view.sources]
    titles = [(endpoint.title, plays) for endpoint, plays in listed]
    return [
        ServerDevice(
            index,
            endpoint.title if titles.count((endpoint.title, plays)) == 1 else endpoint.name,
            view.server,
            0 if plays else len(endpoint.channels),
            len(endpoint.channels) if plays else 0,
            endpoint.sample_rate,
            not plays and endpoint.name == view.default_source,
            plays and endpoint.name == view.default_sink,
            endpoint,
        )
        for index, (endpoint, plays) in enumerate(listed, first_index)
    ]


def device_of(view: View, endpoint: Endpoint) -> ServerDevice:
    return next(device for device in server_devices(view) if device.endpoint is endpoint)


def cable_of(device: Device) -> str:
    """The name that both ends of a virtual cable share, on Windows and macOS. Empty for any other device."""
    found = _CABLE.search(device.name)
    return found[0] if found else ""


def is_sound_server(device: Device) -> bool:
    """PulseAudio or PipeWire, reached through ALSA."""
    return device.host_api == "ALSA" and device.name in SERVER_NAMES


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
        if open_streams or closing_streams or not self._watch.leave():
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


# These keep streams alive: freeing one under its running callback would crash.
open_streams: list[object] = []  # of PortAudio
closing_streams: list[object] = []  # the same, for good if their server has died
server_streams: list[object] = []
_library = functools.cache(_Library)


def sounddevice() -> Any:
    """The module, which not every system can load. Each thread calls this before it touches PortAudio."""
    _start_com()
    return _library().module


def rescan() -> bool:
    """Let PortAudio find the devices again, unless that would end an open stream. False once JACK has died."""
    if open_streams and not closing_streams:
        return True
    return not _library.cache_info().currsize or _library().start_again()


def list_devices() -> list[Device]:
    """PortAudio's, and then those of a sound server, whose defaults are then the ones that count."""
    view = current_view()
    if view is None:
        return portaudio_devices()
    others = []
    with contextlib.suppress(NoDeviceError):
        others = [replace(device, default_input=False, default_output=False) for device in portaudio_devices()]
    return [*others, *server_devices(view, len(others))]


def portaudio_devices() -> list[Device]:
    sd = sounddevice()
    try:
        apis, (default_input, default_output) = sd.query_hostapis(), sd.default.device
    except sd.PortAudioError as error:
        raise NoDeviceError(f"the sound system is not running ({error.args[0]})") from error
    for api in apis:
        if api["name"] == WASAPI and api["default_output_device"] >= 0:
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


def host_settings(device: Device) -> Any:
    """Without `auto_convert`, WASAPI takes only the rate and the channel count of the system's mixer."""
    return sounddevice().WasapiSettings(auto_convert=True) if device.host_api == WASAPI else None


def accepts_rate(device: Device, channels: int, sample_rate: int) -> bool:
    """Without WASAPI's conversion, so that a file gets the same resampler on every system."""
    if isinstance(device, ServerDevice):
        return True
    sd = sounddevice()
    try:
        sd.check_output_settings(device.index, channels, "float32", samplerate=sample_rate)
    except sd.PortAudioError:
        return False
    return True
