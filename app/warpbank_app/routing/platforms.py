"""Which kind of system sound this system needs."""

import sys

from ..session import Session
from .cable import CableSound
from .server_sound import ServerSound
from .system_sound import SystemSound


def new_system_sound(session: Session) -> SystemSound:
    return ServerSound(session) if sys.platform == "linux" else CableSound(session)
