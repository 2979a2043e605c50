"""Warpbank's places on the user's desktop: its entry in the menu, its icon, and its start at login. No Qt."""

from .items import ICON, Item
from .systems import items

__all__ = ["ICON", "Item", "items"]
