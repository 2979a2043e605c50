"""Real plugins from Debian's packages, and small ones built for the tests."""

import subprocess
from pathlib import Path

import numpy as np
import soundfile

import warpbank
from tests.support.signals import MINIMUM, RATE, error_db, preset
from warpbank._host.native import main_thread
from warpbank._host.native.catalog import locate
from warpbank._host.native.formats import opened
from warpbank._host.native.interface import Recipe

HERE = Path(__file__).parent
WITNESS = {"type": "clap", "id": "test.witness"}


def ladspa(id, params=None, **settings):
    return {"type": "ladspa", "id": id, "params": params or {}, **settings}


def lv2(id, params=None, **settings):
    return {"type": "lv2", "id": id, "params": params or {}, **settings}


def vst3(id, params=None, **settings):
    return {"type": "vst3", "id": id, "params": params or {}, **settings}


def zam(name, params=None, **settings):
    return {"type": "clap", "id": f"com.zamaudio.{name}", "params": params or {}, **settings}


def alone(*plugins):
    """On a bank that does nothing, and takes no time."""
    return preset(MINIMUM, *plugins)


def build(source, target, *flags):
    subprocess.run(["gcc", "-shared", "-fPIC", "-O1", *flags, HERE / source, "-o", target], check=True)


def build_unruly(folder, label, at_load="", at_run="", number=0):
    flags = f'-DLABEL="{label}"', f"-DAT_LOAD={at_load}", f"-DAT_RUN={at_run}", f"-DNUMBER={number}"
    build("unruly.c", folder / f"{label}{number or ''}.so", *flags)


def as_it_runs(plugin, x):
    """With the plugin's own latency left in, as other hosts leave it."""
    padded = np.concatenate([x, np.zeros((64, *x.shape[1:]), np.float32)])
    return warpbank.Processor(alone({**plugin, "stage": "pre"}), RATE, x[0].size).process(padded)[64:]


def bursts(frames, channels):
    """Noise whose level moves, so that dynamics have work to do. It survives 16 bits unchanged."""
    envelope = 0.02 + 0.2 * np.sin(np.arange(frames)[:, None] / 2000) ** 4
    x = envelope * np.random.default_rng(1).uniform(-1, 1, (frames, channels))
    return (np.round(x * 2**15) / 2**15).astype(np.float32)


# (label, channels, parameters): each differs from doing nothing
APPLYPLUGIN_CASES = [
    ("amp_stereo", 2, {"Gain": 0.37}),
    ("lpf", 1, {"Cutoff Frequency (Hz)": 900}),
    ("delay_5s", 1, {"Delay (Seconds)": 0.013, "Dry/Wet Balance": 0.4}),
    ("sc4", 2, {"Threshold level (dB)": -28, "Ratio (1:n)": 6, "Attack time (ms)": 5}),
    ("lowpass_iir", 1, {"Cutoff Frequency": 3000, "Stages(2 poles per stage)": 2}),
    ("dj_eq", 2, {"Lo gain (dB)": -12, "Hi gain (dB)": 3}),
    ("valve", 1, {"Distortion level": 0.5, "Distortion character": 0.5}),
    ("ZamEQ2", 1, {"Boost/Cut 1": 6}),
]


def applyplugin_steps(label, channels, params, folder):
    """The largest difference from applyplugin's output, and from the input, in 16-bit steps."""
    plugin, x = locate("ladspa", label), bursts(RATE // 2, channels)
    source, target = folder / "in.wav", folder / "out.wav"
    soundfile.write(source, (x * 2**15).astype(np.int16), RATE)
    values = [str(float(params.get(name, param.default))) for name, param in plugin.params().items()]
    subprocess.run(["applyplugin", source, target, plugin.file, label, *values], check=True, capture_output=True)
    ours, theirs = as_it_runs(ladspa(label, params), x), soundfile.read(target, always_2d=True)[0]
    return np.abs(ours - theirs).max() * 2**15, np.abs(ours - x).max() * 2**15


def lv2apply(id, values, x, folder):
    """`values` are by the ports' symbols."""
    source, target = folder / "in.wav", folder / "out.wav"
    soundfile.write(source, x, RATE, "FLOAT")
    controls = [word for symbol, value in values.items() for word in ("-c", symbol, str(value))]
    subprocess.run(["lv2apply", "-i", source, "-o", target, *controls, id], check=True, capture_output=True, timeout=50)
    return soundfile.read(target, always_2d=True, dtype="float32")[0]


def as_loaded(plugin, x, frames_a_run=64):
    """An LV2 plugin at its defaults, with a channel for each of its ports."""

    def run():
        loaded = opened(None, Recipe("lv2", Path(plugin.file), plugin.key, RATE))
        loaded.activate(loaded.unset)
        loaded.ports.whole_blocks, outputs = frames_a_run == 64, []
        for block in np.split(np.pad(x, ((0, -len(x) % 64), (0, 0))), -(-len(x) // 64)):
            loaded.ports.inputs[:] = block.T
            loaded.run(np.tile(loaded.unset, (64 // frames_a_run, 1)))
            outputs.append(loaded.ports.outputs.T.copy())
        loaded.close()
        return np.concatenate(outputs)[: len(x)]

    return main_thread().run(run)


_SQUEEZE = {"Threshold": -30, "Ratio": 8}
ZAM_CASES = {  # channels, and parameters
    "ZaMaximX2": (2, {"Threshold": -24, "Output Ceiling": -6}),
    "ZaMultiComp": (1, {"Master Trim": -3}),
    "ZaMultiCompX2": (2, {"Master Trim": -3}),
    "ZamAutoSat": (1, {}),
    "ZamComp": (1, _SQUEEZE),
    "ZamCompX2": (2, _SQUEEZE),
    "ZamDelay": (1, {"Time": 30, "Feedback": 0.5}),
    "ZamDynamicEQ": (1, {"Threshold": -40, "Ratio": 4}),
    "ZamEQ2": (1, {"Boost/Cut 1": 6, "Frequency 1": 2000}),
    "ZamGEQ31": (1, {"Master Gain": -3, "158Hz": 9}),
    "ZamGate": (1, {"Threshold": -24, "Release": 10}),
    "ZamGateX2": (2, {"Threshold": -24, "Release": 10}),
    "ZamGrains": (1, {"Grains": 4}),
    "ZamHeadX2": (2, {"Azimuth": 45}),
    "ZamPhono": (1, {"Phono Filter Type": 1}),
    "ZamTube": (1, {"Tube Drive": 3, "Bass": 7}),
    "ZamVerb": (2, {"Wet / Dry": 75}),
}


def vst3_errors_db(name):
    """Against the VST3 build in pedalboard: the error of the CLAP build, of the same VST3 build, and of the input."""
    import pedalboard  # slow to import

    channels, params = ZAM_CASES[name]
    controls = {control.name: control for control in locate("clap", zam(name)["id"]).controls}
    theirs, x = pedalboard.load_plugin(f"/usr/lib/vst3/{name}.vst3"), bursts(RATE, channels)
    for parameter in theirs._parameters:  # its own setters round to a thousand steps
        if parameter.name in params:
            control = controls[parameter.name]
            parameter.raw_value = (params[parameter.name] - control.low) / (control.high - control.low)
    wanted = theirs.process(x.T.copy(), RATE, buffer_size=64).T
    ours = [warpbank.render(x, RATE, alone(kind(name, params, stage="pre"))) for kind in (zam, vst3)]
    return [error_db(y, wanted) for y in (*ours, x)]
