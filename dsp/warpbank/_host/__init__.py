"""Private: finding, compiling and running plugins."""

from ..plugins._folders import plugin_files, user_folder
from ..plugins._interface import NATIVE_FORMATS, NativeInsert, Plugin
from ..plugins.align import Align
from ..plugins.compressor import Compressor
from ..plugins.eq import Eq
from ..plugins.hearing import Hearing
from ..plugins.iir import Iir, checked_poles
from ..plugins.limiter import Limiter
from ..plugins.peq import Filter, Filters
from . import registry
from .band_plugins import GainInstance, PluginGroup, grouped, run_gain_plugins, run_signal_plugins
from .compiling import explained, with_checks
from .descriptions import describe, describe_all
from .insert import InsertInstance
from .instance import MOST_FAULTS, PluginInstance
from .plugin_design import PluginDesign
from .registry import find_plugin, plugin_origins, standing_in

__all__ = [
    "MOST_FAULTS",
    "NATIVE_FORMATS",
    "Align",
    "Compressor",
    "Eq",
    "Filter",
    "Filters",
    "GainInstance",
    "Hearing",
    "Iir",
    "InsertInstance",
    "Limiter",
    "NativeInsert",
    "Plugin",
    "PluginDesign",
    "PluginGroup",
    "PluginInstance",
    "checked_poles",
    "describe",
    "describe_all",
    "explained",
    "find_plugin",
    "grouped",
    "plugin_files",
    "plugin_origins",
    "registry",
    "run_gain_plugins",
    "run_signal_plugins",
    "standing_in",
    "user_folder",
    "with_checks",
]
