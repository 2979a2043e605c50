"""What is playing, the document with its undo, and the stored settings. It has no Qt in it.

A `Session` is all that playing needs. `Persistence` and `BackgroundJobs` attach to one that is to be remembered
or looked at.
"""

from .background_jobs import BackgroundJobs, Offer, Outline
from .document import FLAT, Document, is_drawn_eq
from .events import Event
from .persistence import Persistence
from .session import Session
from .stored import Stored, read_stored, settings_file, stored_in, user_presets_folder
from .transport import INPUT, Recording, Status, Transport
from .views import Doubles, Measurement, PluginView, Snapshot

__all__ = [
    "FLAT",
    "INPUT",
    "BackgroundJobs",
    "Document",
    "Doubles",
    "Event",
    "Measurement",
    "Offer",
    "Outline",
    "Persistence",
    "PluginView",
    "Recording",
    "Session",
    "Snapshot",
    "Status",
    "Stored",
    "Transport",
    "is_drawn_eq",
    "read_stored",
    "settings_file",
    "stored_in",
    "user_presets_folder",
]
