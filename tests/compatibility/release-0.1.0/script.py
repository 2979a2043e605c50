"""A program for Warpbank 0.1.0, which uses every public name and command. Each part returns what it found.

Run by that release, it writes recorded.json. It then needs a JACK server at 48 kHz, and
tests/native/witness.c built as a plugin in CLAP_PATH.
"""

import contextlib
import json
import os
import re
import subprocess
import sys
import tempfile
import tomllib
import warnings
from pathlib import Path

import numpy as np
import soundfile

import warpbank
import warpbank.plugins

HERE = Path(__file__).absolute().parent
RATE = 48_000
PRESETS = sorted(file.stem for file in (HERE / "presets").glob("*.toml"))


def sound(frames=12_000, channels=2):
    """A chord that swells, over faint noise. NumPy promises that RandomState's numbers never change."""
    t = np.arange(frames)[:, None] / RATE
    chord = sum(np.sin(2 * np.pi * hz * t * (1 + 0.1 * np.arange(channels))) for hz in (110, 470, 1300, 6100))
    return 0.05 * np.sin(20 * t) ** 2 * chord + 0.01 * np.random.RandomState(1).standard_normal((frames, channels))


def fingerprint(samples):
    """Projections on noise. A change to the samples moves each by about the RMS of that change."""
    samples = np.asarray(samples)
    flat = (np.stack([samples.real, samples.imag]) if np.iscomplexobj(samples) else samples).astype(float).ravel()
    projections = np.random.RandomState(2).standard_normal((6, flat.size)) @ flat / np.sqrt(flat.size)
    values = " ".join(f"{value:.7g}" for value in (np.sqrt(np.mean(flat**2)), *projections))
    return f"fingerprint {samples.dtype}{list(samples.shape)} {values}".replace(", ", ",")


def kinds(value):
    """For results that depend on the machine: only the keys, and what is under them."""
    if isinstance(value, dict):
        return {key: kinds(item) for key, item in value.items()}
    return "number" if type(value) in (int, float) else type(value).__name__


def stored_preset(name):
    warpbank.plugins.add_folder(HERE / "plugins")
    preset = warpbank.load_preset(HERE / "presets" / f"{name}.toml")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", warpbank.WarpbankWarning)
        latency, y = warpbank.Processor(preset, RATE, 2).latency, warpbank.render(sound(), RATE, preset)
    return {"name": preset.name, "description": preset.description, "latency": latency, "sound": fingerprint(y)}


def names(command):
    return {
        module.__name__: {name: callable(getattr(module, name)) for name in module.__all__ if name[0] != "_"}
        for module in (warpbank, warpbank.plugins)
    }


def arrays(command):
    table = {"format": 1, "name": "Mine", "plugins": [{"type": "gain", "gain_db": -6}]}
    preset = warpbank.Preset(data=table)
    assert preset == warpbank.load_preset(source=table) == warpbank.load_preset(preset) != warpbank.load_preset("flat")
    assert {preset: 1}[warpbank.load_preset(table)] == 1
    return {
        "default": fingerprint(warpbank.render(sound(), RATE)),
        "by keyword": fingerprint(warpbank.render(x=sound(), sample_rate=44_100.0, preset=preset)),
        "mono, by name": fingerprint(warpbank.render(sound()[:, 0].astype(np.float32), RATE, "warm")),
        "a list, by path": fingerprint(warpbank.render(sound(600).tolist(), RATE, str(HERE / "presets" / "warm.toml"))),
        "six channels": fingerprint(warpbank.render(sound(2000, 6), 16_000, table)),
    }


def stream(command):
    x = sound()
    processor = warpbank.Processor(preset=HERE / "presets" / "warm.toml", sample_rate=RATE, channels=2)
    found = {"default latency": warpbank.Processor().latency}
    found["in blocks"] = fingerprint(np.concatenate([processor.process(part) for part in np.split(x, [1, 1, 700])]))
    processor.set("plugins.0.points", [[1000, -6]])
    processor.set(path="bank.warp", value=0.5)
    processor.set("plugins.1.type", "gain")
    processor.set("plugins.1.gain_db", np.float32(-3))
    for _ in range(4):  # how a change fades in is not promised; where it ends is
        settled = processor.process(block=x)
    found["after changes"] = {"latency": processor.latency, "sound": fingerprint(settled)}
    processor.reset()
    found["after a reset"] = fingerprint(processor.process(x))
    return found


def subbands(command):
    found = {}
    for name in ("flat", "paper-lattice"):
        bands = warpbank.analyze(x=sound(3000), sample_rate=RATE, preset=HERE / "presets" / f"{name}.toml")
        assert isinstance(bands, warpbank.Subbands)
        found[name] = {key: fingerprint(getattr(bands, key)) for key in ("centers_hz", "rates_hz")}
        found[name]["band 1"] = fingerprint(bands.signals[1])
        bands.signals[0] *= 0.5
        bands.signals[1] = np.zeros_like(bands.signals[1])
        found[name]["rebuilt"] = fingerprint(warpbank.synthesize(bands=bands))
    return found


def report(command):
    shallow = {"format": 1, "bank": {"size": 16, "compensation": "cascade", "depth": 8}}
    result = warpbank.inspect(preset=shallow, sample_rate=16_000)
    figures = {key: result[key] for key in ("latency", "null_db", "alias_db", "ripple_db", "bank")}
    return {"kinds": kinds(result), **figures, "centers_hz": fingerprint(result["centers_hz"])}


def mistakes(command):
    def error_of(action):
        try:
            action()
        except warpbank.WarpbankError:
            return "WarpbankError"

    warpbank.plugins.add_folder(folder=str(HERE / "plugins"))
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        too_high = {"type": "every_gain", "notch_hz": [900, 9000]}
        warpbank.render(sound(500), 16_000, {"format": 1, "plugins": [too_high]})
    notices = [str(each.message) for each in caught if each.category is warpbank.WarpbankWarning]
    return {
        "a notice is a warning": any("the notch reaches past Nyquist" in notice for notice in notices),
        "no such preset": error_of(lambda: warpbank.load_preset("no-such-preset")),
        "whole numbers": error_of(lambda: warpbank.render(np.zeros(9, int), RATE)),
        "out of range": error_of(lambda: warpbank.Processor().set("bank.warp", 2)),
        "statuses": [command(*words)[0] for words in (["render", "absent.wav", "out.wav"], ["render", "--wrong"])],
    }


def succeeding(command):
    def run(*words):
        status, out = command(*map(str, words))
        assert status == 0, words
        return out

    return run


def flags(command):
    commands = "gui live render demo import inspect figures devices presets plugins bench soak".split()
    commands += ["plugins show", "plugins new", "plugins check"]
    helps = {name: succeeding(command)(*name.split(), "--help") for name in commands}
    return {name: dict.fromkeys(re.findall(r"^  (--[\w-]+)", text, re.M), True) for name, text in helps.items()}


def renders(command):
    run = succeeding(command)

    def written(name):
        info = soundfile.info(name)
        return {
            "form": f"{info.format} {info.subtype} {info.samplerate}",
            "sound": fingerprint(soundfile.read(name)[0]),
        }

    Path("songs/disc").mkdir(parents=True)
    for name in ("song.wav", "songs/a.wav", "songs/disc/b.flac"):
        soundfile.write(name, sound(30_000), RATE, "PCM_24")
    ways = {
        "plain.wav": [],
        "set.flac": ["--preset", HERE / "presets" / "warm.toml", "--set", "bank.warp=0.6", "--no-tags"],
        "peak.aiff": ["--subtype", "PCM_16", "--no-dither", "--normalize-peak", "-1"],
        "loud.wav": ["--subtype", "FLOAT", "--normalize-lufs", "-23", "--normalize-peak", "-1"],
        "tilt.wav": ["--plugin-dir", HERE / "plugins", "--set", "plugins.0.type=tilt", "--set=plugins.0.slope_db=-2"],
        "tail.wav": ["--tail", "--set", "plugins.0.type=delay", "--set", "plugins.0.feedback=0"],
    }
    found = {}
    for name, words in ways.items():
        run("render", "song.wav", name, *words)
        found[name] = written(name)
    found["json"] = kinds(json.loads(run("render", "song.wav", "plain.wav", "--force", "--json")))
    batch = ["render", "songs", "--out-dir", "done", "--format", "flac", "--jobs", "1", "--json"]
    for name, words in (("batch", batch), ("again", [*batch, "--skip-existing"])):
        result = json.loads(run(*words))
        files = [
            {**file, "input": Path(file["input"]).name, "output": Path(file["output"]).name} for file in result["files"]
        ]
        found[name] = {**result, "seconds": kinds(result["seconds"]), "files": files}
    return {**found, "in the batch": written("done/disc/b.flac")}


def imports(command):
    run = succeeding(command)
    texts = {
        "filters.txt": "Preamp: -4 dB\nFilter 1: ON PK Fc 900 Hz Gain 4 dB Q 1.2\nFilter 2: ON LSC Fc 90 Hz Gain 3 dB Q 0.7\n",
        "curves.csv": "frequency,soft,bright\n100,-1,-6\n1000,-2,-3\n10000,-6,0\n",
        "ears.csv": "frequency,left,right\n250,10,15\n1000,20,25\n4000,40,35\n",
    }
    ways = {"filters.txt": [], "curves.csv": ["--as", "curve", "--pick", "bright"], "ears.csv": ["--as", "audiogram"]}
    found = {}
    for name, text in texts.items():
        Path(name).write_text(text)
        run("import", name, "made.toml", "--force", *ways[name])
        found[name] = tomllib.loads(Path("made.toml").read_text("utf-8"))["plugins"][0]
    return found


def listings(command):
    run = succeeding(command)
    found = {"presets": {each["name"]: kinds(each) for each in json.loads(run("presets", "--json"))}}
    found["devices"] = kinds(json.loads(run("devices", "--json")))
    bundled = "compressor deesser delay denoise eq gain gate hearing limiter mute peq saturation solo".split()
    for name in (*bundled, "every_gain"):
        shown = json.loads(run("plugins", "--json", "show", name, "--plugin-dir", HERE / "plugins"))
        found[name] = {"kind": shown["kind"], **{key: facts["default"] for key, facts in shown["parameters"].items()}}
    return {**found, "shown": kinds(shown)}


def other_commands(command):
    run = succeeding(command)
    both = ["--preset", "flat", "--preset", "low-latency", "--set", "bank.size=16", "--rate", "16000", "--json"]
    found = {"compared": [each["latency"] for each in json.loads(run("inspect", *both))]}
    run("inspect", "--set", "bank.size=16", "--plot", "bank.png", "--export", "bank.npz", "--force")
    with np.load("bank.npz") as exported:
        found["exported"] = {key: list(exported[key].shape) for key in exported}
    run("demo", "drums", "--out-dir", "demo", "--force")
    run("plugins", "new", "fresh", "--kind", "insert", "--plugin-dir", "mine")
    run("plugins", "check", HERE / "plugins" / "fixed_gain.py")
    bench = json.loads(
        run("bench", "--preset", "flat", "--rate", "16000", "--channels", "1", "--block", "512", "--json")
    )
    found["bench"] = {**kinds(bench), "results": dict.fromkeys(bench["results"][0], True)}
    return {**found, "files": {file.as_posix(): True for file in Path().rglob("*.*") if file.suffix != ".pyc"}}


def live(command):
    soundfile.write("song.wav", sound(RATE), RATE, "FLOAT")
    device = ["--output", "system", "--rate", RATE, "--block", 1024]
    preset = ["--preset", "warm", "--set", "bank.size=32", "--plugin-dir", HERE / "plugins"]
    rest = ["--file", "song.wav", "--seconds", 0.5, "--record", "heard.wav", "--force", "--json"]
    result = json.loads(succeeding(command)("live", *device, *preset, *rest))
    heard = soundfile.info("heard.wav")
    return {"kinds": kinds(result), "latency": result["latency"], "heard": [heard.channels, round(heard.duration, 1)]}


PARTS = [names, arrays, stream, subbands, report, mistakes, flags, renders, imports, listings, other_commands, live]


def installed_command(*words):
    done = subprocess.run([Path(sys.executable).with_name("warpbank"), *words], stdout=subprocess.PIPE, text=True)
    return done.returncode, done.stdout


if __name__ == "__main__":
    recorded = {f"presets/{name}": stored_preset(name) for name in PRESETS}
    for part in PARTS:
        with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
            os.environ.pop("WARPBANK_PLUGIN_PATH", None)
            recorded[part.__name__] = part(installed_command)
    lines = [f"{json.dumps(key)}: {json.dumps(value)}" for key, value in recorded.items()]
    (HERE / "recorded.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")
