"""System sound on Windows and macOS, through a virtual cable that the user has installed and made the default."""

import sys

from warpbank import WarpbankError
from warpbank.live._playback import (
    Device,
    DeviceLostError,
    Devices,
    cable_of,
    find_device,
    is_alias,
    list_devices,
    rescan,
)

from .system_sound import SystemSound

_INSTALL = {
    "darwin": "install BlackHole 2ch (existential.audio/blackhole)",
    "win32": "install VB-CABLE (vb-audio.com/Cable)",
}
_COMBINED = ("multi-output", "aggregate")  # macOS's names for devices that may hold the cable


def _is_real(device: Device) -> bool:
    combined = any(word in device.name.lower() for word in _COMBINED)
    return bool(device.outputs) and not (cable_of(device) or is_alias(device) or combined)


class CableSound(SystemSound):
    def _prepare(self) -> None:
        if self.wishes.left_out:
            raise WarpbankError(
                "programs can be left out only on Linux; give them another output in the system's settings"
            )
        self.session.transport.pause()
        rescan()
        devices = list_devices()
        cables = [device for device in devices if device.inputs and cable_of(device) and not is_alias(device)]
        if not cables:
            raise WarpbankError(f"system sound needs a virtual cable; {_INSTALL.get(sys.platform, 'install one')}")
        self._output, self._present = self._find_output(devices), {device.name for device in devices}
        default = next((cable_of(device) for device in devices if device.default_output), "")
        self._cable = min(
            cables, key=lambda cable: (cable.host_api != self._output.host_api, cable_of(cable) != default)
        )
        if cable_of(self._cable) != default:
            ends = [device.name for device in devices if device.outputs and cable_of(device) == cable_of(self._cable)]
            end = max(ends, key=len, default="the cable")
            self._notify(f"make {end!r} the system's output, and undo that when Warpbank ends")

    def _find_output(self, devices: list[Device]) -> Device:
        """Once the cable is the default, the device that was used last is the one that the user picked."""
        real = [device for device in devices if _is_real(device)]
        output = find_device(self.wishes.output, "output")
        if output in real:
            return output
        if not self.wishes.output:
            for name in self.memory.titles():
                if name in [device.name for device in real]:
                    return find_device(name, "output")
        names = ", ".join(dict.fromkeys(repr(device.name) for device in real)) or "none"
        raise WarpbankError(f"{output.name!r} may lead back into the cable; name a real output (there are: {names})")

    def _reconcile(self) -> None:
        if self.session.transport.player:
            return
        rescan()
        try:
            devices = Devices(find_device(self._cable, "input"), find_device(self._output, "output"))
        except WarpbankError as error:
            raise DeviceLostError(f"the sound device {self._output.name!r}, or the cable, has gone") from error
        self._play_on(self._output.name, self._output.name, devices)
        self.memory.remember(self._output.name, self._output.name, self.session.editor.document.preset)
