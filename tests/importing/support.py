"""Importing text, and models of what should be heard."""

from pathlib import Path

import numpy as np
import pytest
from scipy import signal

import warpbank
from tests.support.signals import RATE, db
from warpbank._import import import_eq, importer

HZ = np.geomspace(20, 18_000, 600)
Q = 0.5**0.5


def laplace(hz):
    """The Laplace variable at HZ, in units of `hz`, under the bilinear map."""
    return 1j * np.tan(np.pi * HZ / RATE) / np.tan(np.pi * hz / RATE)


def cookbook_db(kind, hz, gain_db=0.0, q=None, octaves=None, slope=None, rate=RATE):
    """Bristow-Johnson's analogue prototypes, under the bilinear map."""
    a, omega = 10 ** (gain_db / 40), 2 * np.pi * hz / rate
    s = 1j * np.tan(np.pi * HZ / rate) / np.tan(omega / 2)
    if octaves:
        q = 0.5 / np.sinh(np.log(2) / 2 * octaves * omega / np.sin(omega))
    if slope:
        q = ((a + 1 / a) * (1 / slope - 1) + 2) ** -0.5
    shelf = (s * s + a**0.5 / q * s + a) / (a * s * s + a**0.5 / q * s + 1)
    tops = {"LP": 1, "HP": s * s, "BP": s / q, "NO": s * s + 1, "AP": s * s - s / q + 1}
    others = {"PK": (s * s + s * a / q + 1) / (s * s + s / a / q + 1), "LSC": a * shelf, "HSC": a / shelf}
    return db(others[kind] if kind in others else tops[kind] / (s * s + s / q + 1))


def heard(preset, rate=RATE, channels=2, frames=2**15):
    """[channel, HZ], complex, from an impulse too quiet to be limited."""
    impulse = np.zeros((frames, channels))
    impulse[0] = 1e-4
    response = warpbank.render(impulse, rate, preset) / 1e-4
    return np.array([signal.freqz(row, worN=HZ, fs=rate)[1] for row in response.T])


def imported(text, encoding="utf-8", name="eq.txt", **options):
    Path(name).write_bytes(text.encode(encoding))
    return import_eq(name, **options)


def parsed(text, **options):
    """The plugins and the messages, without the measurements that take time and parse nothing."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(importer, "fitting_bank", lambda *_: {})
        patch.setattr(importer, "with_headroom", lambda _, data, __: data)
        preset, messages = imported(text, **options)
    return preset.to_dict()["plugins"], messages


def plugins(text, **options):
    return parsed(text, **options)[0]
