"""What is playing, the document with its undo, and the stored settings. It has no Qt in it.

A `Session` is all that playing needs. `Persistence` and `BackgroundJobs` attach to one that is to be remembered
or looked at.
"""

from .background_jobs import BackgroundJobs, Outline
from .document import FLAT, Document, is_drawn_eq
from .events import Event
from .library import Offer, Scan, search_offers
from .opening import Opener
from .persistence import Persistence
from .plugin_editors import PluginEditors
from .queue_transport import Entry, QueueTransport, QueueView
from .responses import Response
from .session import Session
from .stored import Stored, read_stored, settings_file, stored_in
from .transport import INPUT, Recording, Status, Transport
from .views import Doubles, Measurement, PluginView, Snapshot

__all__ = [
    "FLAT",
    "INPUT",
    "BackgroundJobs",
    "Document",
    "Doubles",
    "Entry",
    "Event",
    "Measurement",
    "Offer",
    "Opener",
    "Outline",
    "Persistence",
    "PluginEditors",
    "PluginView",
    "QueueTransport",
    "QueueView",
    "Recording",
    "Response",
    "Scan",
    "Session",
    "Snapshot",
    "Status",
    "Stored",
    "Transport",
    "is_drawn_eq",
    "read_stored",
    "search_offers",
    "settings_file",
    "stored_in",
]
