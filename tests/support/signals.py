"""Test signals, presets and measures."""

from pathlib import Path

import numpy as np
import pytest
from scipy import signal

import warpbank

ROOT = Path(__file__).parents[2]
RATE = 48_000
WARPED = {"kind": "warped"}
LINEAR = {"kind": "warped-fir"}
MINIMUM = {"kind": "warped-fir", "phase": "minimum"}
ORDER_2 = {"warp": [[0.5, 90]]}
EQ = {"type": "eq", "points": [[100, 3.0], [1000, 0.0], [4000, -4.0]]}


def shared(name):
    """A path in the public test data, which is kept beside the checkout."""
    path = ROOT.parent / "shared" / "data" / name
    if not path.exists():
        pytest.skip(f"the public test data is absent: {name}")
    return path


def preset(bank=None, *plugins):
    return {"format": 1, "bank": bank or {}, "plugins": list(plugins)}


def noise(frames, channels=None, seed=0):
    shape = frames if channels is None else (frames, channels)
    return (0.1 * np.random.default_rng(seed).standard_normal(shape)).astype(np.float32)


def tone(hz, frames, amplitude=0.5, rate=RATE):
    return (amplitude * np.sin(2 * np.pi * hz * np.arange(frames) / rate)).astype(np.float32)


def db(amplitude):
    return 20 * np.log10(np.abs(amplitude) + 1e-30)


def rms_db(x):
    return db(np.sqrt(np.mean(np.abs(np.asarray(x, complex)) ** 2)))


def error_db(actual, wanted):
    assert np.shape(actual) == np.shape(wanted)
    return rms_db(np.asarray(actual, complex) - wanted) - rms_db(wanted)


def impulse_response(settings, frames=16_384, rate=RATE):
    """With the latency left in."""
    x = np.zeros(frames)
    x[0] = 1
    return warpbank.Processor(settings, rate, 1).process(x)


def response_db(settings, hz, rate=RATE, frames=16_384):
    return db(signal.freqz(impulse_response(settings, frames, rate), worN=np.asarray(hz, float), fs=rate)[1])


def click_db(y, amplitude=0.5, rate=RATE):
    """The largest sample above 5 kHz, against a low tone of that amplitude."""
    high = signal.firwin(255, 4200, pass_zero=False, window=("kaiser", 14), fs=rate)
    return db(np.abs(signal.fftconvolve(np.asarray(y, float), high, "valid")).max() / amplitude)


def third_octaves_db(sound):
    power, hz = np.abs(np.fft.rfft(sound)) ** 2, np.fft.rfftfreq(len(sound), 1 / RATE)
    return 10 * np.log10(np.histogram(hz, 50 * 2 ** (np.arange(25) / 3), weights=power)[0])


def in_blocks(processor, x, sizes):
    cuts = np.cumsum(np.resize(sizes, len(x)))
    return np.concatenate([processor.process(block) for block in np.split(x, cuts[cuts < len(x)])])
