"""Whether PortAudio may be shut down.

PortAudio joins any JACK server that it finds, whichever device plays, and aborts the process if it is
shut down after that server has gone. It has no way to ask, so a second client joins beside it.
"""

import contextlib
import ctypes
from typing import Any

_NO_START_SERVER = 1


class JackWatch:
    def __init__(self, sd: Any) -> None:
        """Right after PortAudio has started."""
        self._client: ctypes.c_void_p | None = None
        self._gone = False
        with contextlib.suppress(OSError, sd.PortAudioError):
            if any(api["name"].startswith("JACK") for api in sd.query_hostapis()):
                self._jack = ctypes.CDLL("libjack.so.0")
                self._jack.jack_client_open.restype = ctypes.c_void_p
                self._client = ctypes.c_void_p(self._jack.jack_client_open(b"warpbank-watch", _NO_START_SERVER, None))

    def leave(self) -> bool:
        """False, now and from now on, if the server has gone."""
        client, self._client = self._client, None
        if client:
            self._gone = self._jack.jack_activate(client) != 0 or self._jack.jack_client_close(client) != 0
        return not self._gone
