"""System sound and the virtual microphone: each borrows a session's transport, and keeps it on the right devices."""

import sys

from ..session import Session
from .cable import CableSound
from .memory import Memory
from .microphone import DEFAULT_PRESET, Microphone
from .route import Route, RouteStatus
from .server_sound import ServerSound
from .system_sound import SystemSound, Wishes

__all__ = ["DEFAULT_PRESET", "Memory", "Microphone", "Route", "RouteStatus", "SystemSound", "Wishes", "system_sound"]


def system_sound(session: Session) -> SystemSound:
    """The kind that this system needs."""
    return ServerSound(session) if sys.platform == "linux" else CableSound(session)
