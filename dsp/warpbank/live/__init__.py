"""Playing through sound devices. PortAudio is loaded when a device is first needed.

with warpbank.live.Stream("warm", file="song.flac") as stream:
    stream.set("bank.warp", 0.5)
    stream.wait()
"""

from ._playback import Device
from ._stream import Stream, devices

__all__ = ["Device", "Stream", "devices"]
