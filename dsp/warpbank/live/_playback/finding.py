"""From what the user asked for to a device."""

import contextlib
import os
from collections.abc import Sequence
from typing import TypeVar

from ..._core import WarpbankError
from .._server import DeviceLostError, Direction, NoDeviceError, current_view
from .devices import (
    PIPEWIRE,
    SERVER_NAMES,
    WASAPI,
    Device,
    ServerDevice,
    device_of,
    has_gone,
    is_sound_server,
    list_devices,
    portaudio_devices,
    server_devices,
)

_CHOSEN_BY = {"output": ("PULSE_SINK", "PIPEWIRE_NODE"), "input": ("PULSE_SOURCE",)}  # as for ALSA's plugins
D = TypeVar("D", bound=Device)


def _exactly(wanted: str, devices: Sequence[D]) -> list[D]:
    by_node = [device for device in devices if isinstance(device, ServerDevice) and device.endpoint.name == wanted]
    return [*by_node] or [device for device in devices if wanted.lower() == device.name.lower()]


def _partly(wanted: str, devices: Sequence[D]) -> list[D]:
    found = [device for device in devices if wanted.lower() in device.name.lower()]
    real = [device for device in found if not (isinstance(device, ServerDevice) and device.endpoint.monitor_of)]
    return real or found


def _facing(direction: Direction, devices: Sequence[D]) -> list[D]:
    """With the default first."""
    found = [device for device in devices if getattr(device, direction + "s")]
    return sorted(found, key=lambda device: (not getattr(device, "default_" + direction), device.host_api != WASAPI))


def _only(found: Sequence[D], wanted: str, direction: Direction, among: Sequence[Device]) -> D:
    if len({device.name.lower() for device in found}) == 1:
        return found[0]
    names = ", ".join(dict.fromkeys(repr(device.name) for device in found or among)) or "none"
    problem = "more than one" if found else "no"
    raise WarpbankError(f"{problem} {direction} device matches {wanted!r} (there are: {names}); see 'warpbank devices'")


def _default(direction: Direction, devices: Sequence[D]) -> D:
    if not devices:
        raise NoDeviceError(f"no sound {direction} device was found; connect one, or use 'warpbank render'")
    return devices[0]


def means_default(output: Device | str | None) -> bool:
    """Whether it stands for the sound server's default, whichever that may be later."""
    is_unnamed = is_sound_server(output) if isinstance(output, Device) else output in (None, *SERVER_NAMES)
    return is_unnamed and not any(map(os.environ.get, _CHOSEN_BY["output"]))


def _servers_default(direction: Direction, served: Sequence[ServerDevice]) -> ServerDevice:
    name = next((os.environ[key] for key in _CHOSEN_BY[direction] if os.environ.get(key)), None)
    return _only(_exactly(name, served), name, direction, served) if name else _default(direction, served)


def _same_again(wanted: ServerDevice, direction: Direction) -> ServerDevice:
    view = current_view()
    if view and (endpoint := view.find(direction, wanted.endpoint.name)) and endpoint.key == wanted.endpoint.key:
        return device_of(view, endpoint)
    raise DeviceLostError(f"{has_gone(wanted.endpoint)}; connect it again")


def _in_portaudio(wanted: Device | str | None, direction: Direction, beside: Device | None = None) -> Device:
    devices = [d for d in _facing(direction, portaudio_devices()) if beside is None or d.host_api == beside.host_api]
    if wanted is None:
        return _default(direction, devices)
    if isinstance(wanted, Device):
        same = [device for device in devices if (device.host_api, device.name) == (wanted.host_api, wanted.name)]
        return _only(sorted(same, key=lambda device: device != wanted), wanted.name, direction, devices)
    found = [device for device in devices if wanted == str(device.index)]
    for group in ([device for device in devices if device.host_api == WASAPI], devices):
        found = found or _exactly(wanted, group) or _partly(wanted, group)
    return _only(found, wanted, direction, devices)


def find_device(wanted: Device | str | None, direction: Direction) -> Device:
    """By number, name or part of a name, or the same as one found earlier.

    What PortAudio would reach through a sound server is given as that server's own device.
    """
    if isinstance(wanted, ServerDevice):
        return _same_again(wanted, direction)
    if not (view := current_view()):
        return _in_portaudio(wanted, direction)
    served = _facing(direction, server_devices(view))
    if wanted is None or wanted in SERVER_NAMES:
        return _servers_default(direction, served)
    if isinstance(wanted, Device):
        device = _in_portaudio(wanted, direction)
    elif found := _exactly(wanted, served):
        return found[0]
    else:
        devices = _facing(direction, list_devices())
        matches = [device for device in devices if wanted == str(device.index)] or _exactly(wanted, devices)
        device = _only(matches or _partly(wanted, served) or _partly(wanted, devices), wanted, direction, devices)
    if is_sound_server(device):
        return _servers_default(direction, served)
    is_same_graph = device.host_api.startswith("JACK") and view.server == PIPEWIRE
    return next(iter(_exactly(device.name, served) if is_same_graph else []), device)


def find_both(source: Device | str | None, output: Device | str | None) -> tuple[Device, Device]:
    """An input and an output of one host API: the output's, unless the input is given so that it settles that."""
    if current_view() or isinstance(output, ServerDevice):
        found, playing = find_device(source, "input"), find_device(output, "output")
        if isinstance(found, ServerDevice) and isinstance(playing, ServerDevice):
            return found, playing
    if isinstance(source, Device) or source in [str(device.index) for device in portaudio_devices()]:
        found = _in_portaudio(source, "input")
        with contextlib.suppress(WarpbankError):
            return found, _in_portaudio(output, "output", beside=found)
    found = _in_portaudio(output, "output")
    return _in_portaudio(source, "input", beside=found), found
