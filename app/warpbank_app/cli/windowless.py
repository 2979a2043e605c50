"""The program under pythonw, which opens no console and so has no standard error. Its messages go to a log."""

import sys

import platformdirs

from . import program

if __name__ == "__main__":
    log = platformdirs.user_log_path("warpbank", ensure_exists=True) / "warpbank.log"
    sys.stderr = log.open("w", buffering=1, encoding="utf-8")
    sys.exit(program())
