"""`warpbank demo`"""

import argparse
from pathlib import Path

import platformdirs

from warpbank import WarpbankError, load_preset, render
from warpbank._core import check_target, unknown
from warpbank._files import audio_writer
from warpbank.live._playback import Devices, NoDeviceError

from ..demos import DEMOS
from ..session import Transport
from ..sounds import synthesise
from . import options
from .live import play_to_end
from .terminal import say, show


def write_demos(names: list[str], folder: Path, force: bool) -> None:
    from ..plots import plot_comparison  # Matplotlib is slow to import

    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise WarpbankError(f"cannot make the folder {folder}: {error.strerror}") from error
    files = {name: [folder / f"{name}{end}" for end in ("-before.wav", "-after.wav", ".png")] for name in names}
    for path in (path for paths in files.values() for path in paths):
        check_target(path, force)
    for name, (before, after, plot) in files.items():
        demo = DEMOS[name]
        clip = synthesise(demo.sound)
        processed = render(clip.samples, clip.sample_rate, demo.preset)
        for path, audio in ((before, clip.samples), (after, processed)):
            with audio_writer(path, clip.sample_rate, clip.channels, subtype="PCM_24", force=force) as writer:
                writer.write(audio)
        plot_comparison(clip.samples, processed, clip.sample_rate, f"{name}: {demo.listen_for}", plot, force)
        for path in (before, after, plot):
            show(str(path))


def write_demos_instead(reason: str, names: list[str]) -> None:
    """For a machine with no screen or no sound."""
    folder = platformdirs.user_cache_path("warpbank") / "demo"
    say(f"{reason}. Rendering the demo instead")
    write_demos(names, folder, force=True)
    say(f"the demo is in {folder}")


def _play(name: str, devices: Devices) -> None:
    demo = DEMOS[name]
    clip = synthesise(demo.sound)

    def play(preset: str, label: str) -> None:
        transport = Transport(devices)
        transport.choose(f"sound:{demo.sound}", clip)
        play_to_end(load_preset(preset), transport, lambda _: say(f"{name}, {label}"))

    play("flat", "before")
    play(demo.preset, f"after. {demo.listen_for}")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("name", nargs="?", metavar="NAME", help=f"{', '.join(DEMOS)} (default: all)")
    parser.add_argument("--out-dir", type=Path, metavar="DIR", help="write the audio and a plot instead")
    options.add_force(parser)
    options.add_output_device(parser)


def run(arguments: argparse.Namespace) -> None:
    if arguments.name is not None and arguments.name not in DEMOS:
        raise unknown("demo", arguments.name, DEMOS)
    names = [arguments.name] if arguments.name else list(DEMOS)
    if arguments.out_dir:
        write_demos(names, arguments.out_dir, arguments.force)
        return
    try:
        for name in names:
            _play(name, Devices(None, arguments.output, arguments.rate, arguments.block))
    except NoDeviceError as error:
        write_demos_instead(str(error).partition(";")[0], names)
