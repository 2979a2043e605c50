"""Private: a preset's linear part, in forms that other equalisers take."""

from .exporter import FORMS, export_preset

__all__ = ["FORMS", "export_preset"]
