"""`warpbank live`"""

import argparse
import contextlib
import json
import time
from pathlib import Path

from warpbank._engine.reloader import Reloader
from warpbank._files.reader import AudioFile
from warpbank.live._playback.player import Devices, Player

from . import options
from .terminal import say, show


def play_to_end(player: Player) -> None:
    player.start()
    playing, monitor = True, player.monitor
    with contextlib.closing(Reloader()) as reloader:
        reloader.watch(monitor.engine)
        while playing:
            time.sleep(0.05)
            playing = player.poll()
            for notice in (*player.take_notices(), *reloader.poll(monitor.engine.plan.preset, monitor.apply)):
                say(f"note: {notice}")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    source = parser.add_mutually_exclusive_group()
    source.add_argument("--file", type=Path, metavar="F", help="play this file")
    source.add_argument("--input", metavar="DEV", help="the input device; use headphones with a microphone")
    options.add_output_device(parser)
    options.add_preset(parser)
    parser.add_argument("--seconds", type=options.number(float, 0, 10**9), metavar="S", help="stop after this long")
    parser.add_argument("--record", type=Path, metavar="OUT", help="write what is sent to the device")
    options.add_force(parser)
    options.add_json(parser)


def run(arguments: argparse.Namespace) -> None:
    preset = options.chosen_preset(arguments)
    source = AudioFile(arguments.file) if arguments.file else None
    devices = Devices(arguments.input, arguments.output, arguments.rate, arguments.block)
    player = Player(preset, source, devices, seconds=arguments.seconds)
    with player, contextlib.suppress(KeyboardInterrupt):  # the usual way to stop, so the recording is kept
        if arguments.record:
            player.record(arguments.record, arguments.force)
        say(f"playing on {player.output.name!r} at {player.sample_rate} Hz; Ctrl-C stops")
        play_to_end(player)
    figures = player.statistics()
    if arguments.json:
        print(json.dumps(figures))
    else:
        show(
            f"{figures['frames'] / player.sample_rate:.1f} s played, {figures['xruns']} dropouts, "
            f"load {figures['load']:.1%}, latency {figures['latency']} samples"
        )
