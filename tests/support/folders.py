"""Keeping the tests out of the user's own settings, data and cache."""

import os
from pathlib import Path

import platformdirs


def kernel_cache():
    """Compiled code outlives a run of the tests, which would else spend minutes on it."""
    return os.environ.get("WARPBANK_TEST_CACHE_DIR") or str(Path(__file__).parents[2] / ".cache")


def own_folders(home):
    """Environment variables that put all three under `home`. Windows takes no notice of the XDG ones."""
    names = {
        "XDG_CONFIG_HOME": "config",
        "XDG_DATA_HOME": "data",
        "XDG_CACHE_HOME": "cache",
        "XDG_STATE_HOME": "state",
        "WARPBANK_RUNTIME_DIR": "running",  # so that no test reaches a Warpbank that the user has running
        "WIN_PD_OVERRIDE_APPDATA": "roaming",
        "WIN_PD_OVERRIDE_LOCAL_APPDATA": "local",
    }
    return {variable: str(Path(home, name)) for variable, name in names.items()}


def move_into(home):
    """For this process and those that it starts. An old platformdirs ignores the variables, hence the check."""
    os.environ.update(own_folders(home), WARPBANK_CACHE_DIR=kernel_cache())
    os.environ.update(PULSE_SERVER=f"unix:{home}/none", PIPEWIRE_REMOTE=f"{home}/none")  # not the user's sound server
    os.environ.pop("WARPBANK_PLUGIN_PATH", None)
    for find in (platformdirs.user_config_path, platformdirs.user_data_path, platformdirs.user_cache_path):
        if not (found := find("warpbank")).is_relative_to(home):
            raise RuntimeError(f"the tests would use {found}; upgrade platformdirs")
