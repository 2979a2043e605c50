from .internals.dispatch import call, entry_point

__all__ = ["call", "entry_point"]
