"""A small process that outlives Warpbank, to undo what a crash or SIGKILL would leave in the sound server.

    python guardian.py TOKEN

Each line of its standard input names the sink to make the default. The end of that input means that Warpbank has
gone. It imports nothing of Warpbank, so that it stays small.
"""

import contextlib
import signal
import sys


def restore(token: str, default_sink: str) -> None:
    """Set the default, if one is named, and unload the modules that have the token among their arguments."""
    import pulsectl

    failures = pulsectl.PulseError, pulsectl.PulseDisconnected, pulsectl._pulsectl.pa.CallError
    with contextlib.suppress(*failures), pulsectl.Pulse("Warpbank", connect=False) as client:
        client.connect(autospawn=False)
        if default_sink:
            with contextlib.suppress(*failures):
                client.sink_default_set(default_sink)
        for module in reversed(client.module_list()):
            if token in (module.argument or ""):
                client.module_unload(module.index)


if __name__ == "__main__":
    signal.signal(signal.SIGTERM, signal.SIG_IGN)  # a service manager sends it to all of Warpbank's processes
    restore(sys.argv[1], ["", *sys.stdin.buffer.read().decode().splitlines()][-1])
