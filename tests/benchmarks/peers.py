"""Other programs' processors, each as a call that passes FRAMES of mono noise, with no host of ours in between.

FFmpeg's filters run in this process through PyAV, so no start-up, decoding or pipe is counted against them.
"""

import ctypes
import itertools
from ctypes import CFUNCTYPE, POINTER, c_char_p, c_int, c_ulong, c_void_p
from pathlib import Path

import av
import numpy as np
import pedalboard

from tests.support.signals import RATE, noise

FRAMES = 48 * 4096
BELLS = [
    {"hz": float(hz), "gain_db": (-1) ** index * 3.0, "q": 2.0} for index, hz in enumerate(np.geomspace(40, 18_000, 32))
]
_BAND = "0.01,0.12 6 -90/-90,-50/-50,0/-33"
_FILTERS = {
    "firequalizer": "gain_entry='entry(100,3);entry(1000,0);entry(4000,-4)'",
    "mcompand": "args='" + " | ".join(f"{_BAND} {hz}" for hz in (100, 400, 1600, 6400, 22000)) + "'",
    "afftdn": "nr=12",
}
_LSP = next(Path("/usr/lib/ladspa").glob("lsp-plugins-ladspa*.so"), None)


def peak_filters():
    centers, x = np.geomspace(40, 18_000, 33), noise(FRAMES)
    board = pedalboard.Pedalboard([pedalboard.PeakFilter(hz, (-1) ** i * 3.0, 2.0) for i, hz in enumerate(centers)])
    return lambda: board(x, RATE, reset=False)


def _ffmpeg(name):
    graph = av.filter.Graph()
    graph.threads = 1
    source = graph.add_abuffer(sample_rate=RATE, format="fltp", layout="mono")
    graph.link_nodes(source, graph.add(name, _FILTERS[name]), graph.add("abuffersink")).configure()
    frame = av.AudioFrame.from_ndarray(noise(FRAMES)[None], format="fltp", layout="mono")
    frame.sample_rate = RATE

    def run():
        graph.push(frame)
        try:
            while True:
                graph.pull()
        except BlockingIOError:
            pass

    return run


class _Ladspa(ctypes.Structure):
    _fields_ = (
        *((name, c_void_p) for name in ("number", "label", "properties", "name", "maker", "copyright")),
        ("ports", c_ulong),
        ("kinds", POINTER(c_int)),
        ("names", POINTER(c_char_p)),
        *((name, c_void_p) for name in ("hints", "data")),
        ("instantiate", CFUNCTYPE(c_void_p, c_void_p, c_ulong)),
        ("connect", CFUNCTYPE(None, c_void_p, c_ulong, c_void_p)),
        ("activate", CFUNCTYPE(None, c_void_p)),
        ("run", CFUNCTYPE(None, c_void_p, c_ulong)),
    )


def _lsp(label, controls):
    """A control that is not named is 1 if it is a gain, and else 0."""
    describe = ctypes.CDLL(str(_LSP)).ladspa_descriptor
    describe.argtypes, describe.restype = [c_ulong], POINTER(_Ladspa)
    every = (pointer.contents for pointer in itertools.takewhile(bool, map(describe, itertools.count())))
    plugin = next(one for one in every if ctypes.string_at(one.label).decode().endswith(f"/{label}"))
    names = [plugin.names[port].decode() for port in range(plugin.ports)]
    assert set(controls) <= set(names)
    ports = {name: np.full(1, controls.get(name, name.endswith("(G)")), np.float32) for name in names}
    ports |= {"Input": noise(FRAMES), "Output": np.zeros(FRAMES, np.float32)}
    handle = plugin.instantiate(ctypes.addressof(plugin), RATE)
    for port, name in enumerate(names):
        plugin.connect(handle, port, ports[name].ctypes.data)
    plugin.activate(handle)
    return lambda: (plugin.run(handle, FRAMES), ports["Output"])[1]


def _lsp_equaliser():
    controls = {}
    for n, bell in enumerate(BELLS):
        controls |= {f"Filter type {n}": 1, f"Filter mode {n}": 6, f"Frequency {n} (Hz)": bell["hz"]}  # the Cookbook's
        controls |= {f"Gain {n} (G)": 10 ** (bell["gain_db"] / 20), f"Quality factor {n}": bell["q"]}
    return _lsp("para_equalizer_x32_mono", controls)


def _lsp_compressor():
    controls = {"Compressor mode": 1, "Dry gain (G)": 0}
    for n, hz in enumerate(np.geomspace(100, 10_000, 7), 1):
        controls |= {f"Compression band enable {n}": 1, f"Split frequency {n} (Hz)": hz}
    for n in range(8):
        controls |= {f"Compressor enable {n}": 1, f"Ratio {n}": 3, f"Attack threshold {n} (G)": 10 ** (-50 / 20)}
        controls |= {f"Attack time {n} (ms)": 10, f"Release time {n} (ms)": 120, f"Sidechain reactivity {n} (ms)": 10}
    return _lsp("mb_compressor_mono", controls)


def peers():
    found = {"33 PeakFilters": peak_filters(), **{name: _ffmpeg(name) for name in _FILTERS}}
    if not _LSP:
        print("LSP's plugins are left out; install lsp-plugins-ladspa")
        return found
    return found | {"LSP equaliser": _lsp_equaliser(), "LSP compressor": _lsp_compressor()}
