"""Makes the volume keys, which act on Warpbank's sink, set the real device.

So the volume comes after the chain, where no compressor or hearing rule undoes it. Each device keeps its own, and
nothing gets louder when Warpbank ends.
"""

from typing import NamedTuple

from warpbank.live._server import Endpoint, Mixer

_CLOSE = 0.002


class _Level(NamedTuple):
    volume: tuple[float, ...]
    mute: bool

    def matches(self, other: "_Level") -> bool:
        return self.mute == other.mute and all(
            abs(a - b) < _CLOSE for a, b in zip(self.volume, other.volume, strict=True)
        )


def _stereo(sink: Endpoint) -> _Level:
    return _Level(sink.volume if len(sink.volume) == 2 else (max(sink.volume),) * 2, sink.mute)


def _for_device(level: _Level, device: Endpoint) -> tuple[float, ...]:
    """One with other channels than two keeps its balance."""
    if len(device.volume) == 2:
        return level.volume
    loudest = max(device.volume)
    return tuple(max(level.volume) * (value / loudest if loudest else 1) for value in device.volume)


class VolumeLink:
    """The device leads until Warpbank's sink has been seen to match it, so that no stale value reaches it."""

    def __init__(self) -> None:
        self._device = ""
        self._own: _Level | None = None  # as last seen, once the two have matched
        self._sent: _Level | None = None  # what the device had when it was last told to change

    def update(self, mixer: Mixer, own: Endpoint, device: Endpoint) -> None:
        if device.key != self._device:
            self._device, self._own, self._sent = device.key, None, None
        level, wanted = _stereo(own), _stereo(device)
        if level.matches(wanted):
            self._own, self._sent = level, None
        elif self._own and not level.matches(self._own):
            self._own, self._sent = level, wanted
            mixer.set_volume(device, _for_device(level, device), level.mute)
        elif not (self._sent and wanted.matches(self._sent)):  # or the device has not yet followed
            self._own = None
            mixer.set_volume(own, *wanted)
