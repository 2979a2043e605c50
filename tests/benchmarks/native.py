"""Native plugins against other hosts, and the figures of `range_hz`: ./run bench native"""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

import warpbank
from tests.native.support import APPLYPLUGIN_CASES, ZAM_CASES, alone, applyplugin_steps, ladspa, vst3_errors_db
from tests.support.signals import RATE, error_db, noise, response_db


def against_vst3(name):
    """In a process of its own, as pedalboard may hang or crash on a plugin."""
    try:
        done = subprocess.run([sys.executable, "-m", __spec__.name, name], capture_output=True, text=True, timeout=40)
    except subprocess.TimeoutExpired:
        return "no answer from pedalboard in 40 s"
    results = [line for line in done.stdout.splitlines() if line.startswith("error")]
    return results[0] if results else f"ended with {done.returncode}: {done.stderr.strip().splitlines()[-1:]}"


def main():
    with tempfile.TemporaryDirectory() as folder:
        for case in APPLYPLUGIN_CASES:
            print(f"{case[0]:14} {applyplugin_steps(*case, Path(folder))[0]:.3f} steps of 16 bits from applyplugin")
    for name in ZAM_CASES:
        print(f"{name:14} against pedalboard: {against_vst3(name)}", flush=True)
    x = noise(RATE)
    for range_hz in ([100, 300], [300, 3000], [900, 1100], [4000, 9000], [10_000, 24_000]):
        neutral, muting = (alone(ladspa("amp_mono", {"Gain": gain}, range_hz=range_hz)) for gain in (1, 0))
        null = error_db(warpbank.render(x, RATE, neutral), x)
        left = response_db(muting, [np.mean(range_hz), np.sqrt(np.prod(range_hz))]).max()
        latency = warpbank.Processor(neutral, RATE).latency
        print(f"{range_hz!s:14} null {null:.0f} dB, muted to {left:.0f} dB, latency {latency}")


if __name__ == "__main__":
    if len(sys.argv) > 1:
        print(
            "error of CLAP {:.0f} dB, of VST3 {:.0f} dB, of the input {:.0f} dB".format(*vst3_errors_db(sys.argv[1])),
            flush=True,
        )
    else:
        main()
