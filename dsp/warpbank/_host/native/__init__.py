"""Hosting CLAP and LADSPA plugins. Nothing imports this package until one is listed or used."""

from .catalog import NativePlugin, check_installed, native_params, native_plugins

__all__ = ["NativePlugin", "check_installed", "native_params", "native_plugins"]
