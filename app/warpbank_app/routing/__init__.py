"""System sound and the virtual microphone: each borrows a session's transport, and keeps it on the right devices."""

from .memory import Switches
from .microphone import DEFAULT_PRESET, Microphone
from .platforms import new_system_sound
from .route import Route, RouteStatus
from .system_sound import Wishes
from .window_routes import Choices, WindowRoutes

__all__ = [
    "DEFAULT_PRESET",
    "Choices",
    "Microphone",
    "Route",
    "RouteStatus",
    "Switches",
    "WindowRoutes",
    "Wishes",
    "new_system_sound",
]
