"""`warpbank devices`"""

import argparse
import dataclasses
import json

from warpbank.live._playback import Device, list_devices

from . import options
from .terminal import say, show_table


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_json(parser)


def run(arguments: argparse.Namespace) -> None:
    devices = list_devices()
    if arguments.json:
        names = [field.name for field in dataclasses.fields(Device)]
        print(json.dumps([{name: getattr(device, name) for name in names} for device in devices]))
    elif not devices:
        say("no sound device was found")
    else:
        rows = [
            (
                d.index,
                d.name,
                d.host_api,
                d.inputs,
                d.outputs,
                d.sample_rate,
                "in " * d.default_input + "out" * d.default_output,
            )
            for d in devices
        ]
        show_table([("", "Name", "System", "In", "Out", "Hz", "Default"), *rows])
