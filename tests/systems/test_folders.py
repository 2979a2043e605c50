"""No test can reach the user's own settings, data or cache."""

import os
from pathlib import Path

import platformdirs

from tests.support.programs import finish, script, start


def test_the_tests_and_their_programs_have_folders_of_their_own():
    code = """
        from platformdirs import user_cache_dir, user_config_dir, user_data_dir
        print(*(find("warpbank") for find in (user_cache_dir, user_config_dir, user_data_dir)), sep="\\n")
    """
    here = [getattr(platformdirs, f"user_{kind}_dir")("warpbank") for kind in ("cache", "config", "data")]
    assert finish(start(script(code)))[0].splitlines() == here
    unset = {name: "" for name in os.environ if name.startswith(("XDG_", "WIN_PD_"))}
    real = finish(start(script(code), unset))[0].splitlines()
    for folder in (*here, os.environ["WARPBANK_CACHE_DIR"]):
        assert not any(map(Path(folder).is_relative_to, real))
