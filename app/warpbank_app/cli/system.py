"""`warpbank system`"""

import argparse
import contextlib
import signal
import threading

from warpbank import Preset, Processor, WarpbankError, load_preset
from warpbank.live._playback import Devices

from ..remote.server import RemoteControl, add_osc
from ..routing import DEFAULT_PRESET, Microphone, Route, Wishes, new_system_sound
from ..session import FLAT, Session, Transport
from . import options
from .live import CHANNEL
from .terminal import say

_ENDING_SIGNALS = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name)]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_plugin_dir(parser)
    add = parser.add_argument
    add("--preset", metavar="NAME_OR_PATH", help="for the output in use now (default: the one that it remembers)")
    add("--set", action="append", default=[], metavar="PATH=VALUE", help="change a setting of that preset; repeatable")
    add("--output", metavar="DEV", help="play only on this device (default: follow the one that you pick)")
    add("--block", type=options.BLOCK, metavar="N", help="frames in a buffer (default: the sound server's)")
    add("--exclude", action="append", default=[], metavar="APP", help="leave this program's sound as it is; repeatable")
    add("--mic", metavar="DEV", help="also clean this microphone, as the source 'warpbank-mic'")
    add("--mic-preset", metavar="NAME_OR_PATH", help=f"the microphone's preset (default: {DEFAULT_PRESET})")
    add("--mic-channel", type=CHANNEL, metavar="N", help="the input that the microphone is on (default: 1)")
    add_osc(parser)


class _Chain:
    """A session that says what happens. An error before its route is up ends the command, and later ones do not."""

    def __init__(self, preset: Preset) -> None:
        self.session, self.errors = Session(preset, Transport(Devices())), list[Exception]()
        self.session.noticed.connect(lambda notice: say(f"note: {notice}"))
        self.session.failed.connect(self.errors.append)

    def check(self, route: Route) -> None:
        errors, self.errors[:] = self.errors[:], []
        for error in errors:
            if not isinstance(error, WarpbankError) or not route.status.on:
                raise error
            say(f"note: {error}")


def run(arguments: argparse.Namespace) -> None:
    if not arguments.mic and (arguments.mic_preset or arguments.mic_channel):
        raise WarpbankError("--mic-preset and --mic-channel need a microphone; add --mic DEV, or --mic default")
    options.use_plugin_dirs(arguments.plugin_dirs)
    given = options.chosen_preset(arguments) if arguments.preset else None

    def first_preset(remembered: Preset | None) -> Preset:
        own = argparse.Namespace(preset=remembered or FLAT, set=arguments.set, plugin_dirs=[])
        return given or options.chosen_preset(own)

    voice_preset = load_preset(arguments.mic_preset or DEFAULT_PRESET) if arguments.mic else None
    for preset in filter(None, (given, voice_preset)):
        Processor(preset)  # what cannot play is refused, and the rest compiled, before the desktop is touched
    chain, stop = _Chain(FLAT), threading.Event()
    sound = new_system_sound(chain.session)
    routes: dict[Route, _Chain] = {sound: chain}

    def end(*_: object) -> None:
        stop.set()
        chain.session.wake()

    with contextlib.ExitStack() as parts:
        remote = RemoteControl("system", chain.session, osc=arguments.osc, quit=end, describe=sound.describe)
        parts.enter_context(remote)
        parts.callback(chain.session.close)
        for number in _ENDING_SIGNALS:  # an exception would be lost inside a callback of the sound server's library
            if signal.getsignal(number) != signal.SIG_IGN:
                parts.callback(signal.signal, number, signal.signal(number, end))
        if voice_preset:
            voice = _Chain(voice_preset)
            microphone = Microphone(voice.session)
            microphone.switch_on(arguments.mic, arguments.mic_channel or 1)
            voice.session.step()
            voice.session.start()
            parts.callback(voice.session.quit)
            voice.check(microphone)
            routes[microphone] = voice
            remote.attach("mic", voice.session)
        wishes = Wishes(arguments.output, arguments.exclude, arguments.block)
        sound.switch_on(wishes, first_preset)
        while not stop.is_set():
            chain.session.step()
            for route, its_chain in routes.items():
                its_chain.check(route)
