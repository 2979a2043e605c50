"""Real plugins from Debian's packages, and small ones built for the tests."""

import subprocess
from pathlib import Path

import numpy as np
import soundfile

import warpbank
from tests.support.signals import MINIMUM, RATE, error_db, preset
from warpbank._host.native.catalog import locate

HERE = Path(__file__).parent
WITNESS = {"type": "clap", "id": "test.witness"}


def ladspa(id, params=None, **settings):
    return {"type": "ladspa", "id": id, "params": params or {}, **settings}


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
    """The error against the VST3 build in pedalboard, and against the input."""
    import pedalboard  # slow to import

    channels, params = ZAM_CASES[name]
    controls = {control.name: control for control in locate("clap", zam(name)["id"]).controls}
    theirs, x = pedalboard.load_plugin(f"/usr/lib/vst3/{name}.vst3"), bursts(RATE, channels)
    for parameter in theirs._parameters:  # its own setters round to a thousand steps
        if parameter.name in params:
            control = controls[parameter.name]
            parameter.raw_value = (params[parameter.name] - control.low) / (control.high - control.low)
    wanted = theirs.process(x.T.copy(), RATE, buffer_size=64).T
    ours = warpbank.render(x, RATE, alone(zam(name, params, stage="pre")))
    return error_db(ours, wanted), error_db(ours, x)
