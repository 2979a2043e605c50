"""`warpbank live`"""

import argparse
import functools
import json
import math
import time
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path

from warpbank import Preset, WarpbankError
from warpbank._files import AudioFile
from warpbank.live._playback import PIPEWIRE, DeviceLostError, Devices, Player

from ..remote.server import RemoteControl, add_osc
from ..session import INPUT, Recording, Session, Transport
from . import options
from .terminal import say, show

CHANNEL = options.number(int, 1, 64)


def play_to_end(
    preset: Preset,
    transport: Transport,
    started: Callable[[Player], None],
    seconds: float | None = None,
    recording: Recording | None = None,
    attached: Callable[[Session], AbstractContextManager[object]] = nullcontext,
) -> None:
    """Run a session on this thread, so that Ctrl-C can interrupt it anywhere. Its first error ends it.

    On PipeWire, where devices come and go and the server is restarted, it waits for one that is lost.
    """
    session, errors = Session(preset, transport), list[Exception]()

    def fail(error: Exception) -> None:
        if isinstance(error, DeviceLostError) and transport.waiting:
            say(f"note: {error}")
        else:
            errors.append(error)

    session.failed.connect(fail)
    transport.started.connect(lambda player: setattr(transport, "waits_for_device", player.output.host_api == PIPEWIRE))
    session.noticed.connect(lambda notice: say(f"note: {notice}"))
    transport.started.connect(started)
    try:
        with attached(session):
            session.play(seconds, recording)
            session.step()
            deadline = time.monotonic() + (math.inf if seconds is None else seconds)
            while (transport.player or transport.waiting) and not errors:
                session.step()
                if transport.waiting and time.monotonic() > deadline:
                    raise DeviceLostError("the time was up before the sound device came back; connect it again")
    finally:
        session.close()
        if errors:
            raise errors[0]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    source = parser.add_mutually_exclusive_group()
    source.add_argument("--file", type=Path, metavar="F", help="play this file")
    source.add_argument("--input", metavar="DEV", help="the input device; use headphones with a microphone")
    parser.add_argument(
        "--input-channel", type=CHANNEL, metavar="N", help="hear only this input, from 1, on both sides"
    )
    options.add_output_device(parser)
    options.add_preset(parser)
    parser.add_argument("--seconds", type=options.number(float, 0, 10**9), metavar="S", help="stop after this long")
    parser.add_argument("--record", type=Path, metavar="OUT", help="write what is sent to the device")
    options.add_force(parser)
    options.add_json(parser)
    add_osc(parser)


def run(arguments: argparse.Namespace) -> None:
    preset = options.chosen_preset(arguments)
    if arguments.file and arguments.input_channel:
        raise WarpbankError("--input-channel is for an input device; leave it out with --file")
    devices = Devices(
        arguments.input, arguments.output, arguments.rate, arguments.block, input_channel=arguments.input_channel
    )
    transport, players = Transport(devices), []
    if arguments.file:
        transport.choose(f"file:{arguments.file}", AudioFile(arguments.file, quiet=True))
    else:
        transport.choose(INPUT)

    def announce(player: Player) -> None:
        players.append(player)
        say(f"playing on {player.output.name!r} at {player.sample_rate} Hz; Ctrl-C stops")

    recording = Recording(arguments.record, arguments.force) if arguments.record else None
    try:
        remote = functools.partial(RemoteControl, "live", osc=arguments.osc)
        play_to_end(preset, transport, announce, arguments.seconds, recording, remote)
    except KeyboardInterrupt:  # once it plays, that is the usual way to stop
        if not players:
            raise
    (player,) = players
    figures = player.statistics()
    if arguments.json:
        print(json.dumps(figures))
    else:
        show(
            f"{figures['frames'] / player.sample_rate:.1f} s played, {figures['xruns']} dropouts, "
            f"load {figures['load']:.1%}, latency {figures['latency']} samples"
        )
