"""Hosting CLAP and LADSPA plugins. Nothing imports this package until one is listed or used."""

from .catalog import NativePlugin, check_installed, native_params, native_plugins
from .native_design import NativeDesign

__all__ = ["NativeDesign", "NativePlugin", "check_installed", "native_params", "native_plugins"]
