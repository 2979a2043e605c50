"""What can go wrong with a device."""

from ..._core import WarpbankError

SERVER_STOPPED = "the sound server stopped"


class NoDeviceError(WarpbankError):
    """This machine has no way to play or record."""


class DeviceLostError(WarpbankError):
    """A device, or its server, stopped while it was in use."""
