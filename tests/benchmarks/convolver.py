"""The convolver against pedalboard's Convolution, and how evenly it works: ./run bench convolver"""

import contextlib
import tempfile
import time
from pathlib import Path

import numpy as np
import pedalboard
import soundfile
from scipy import signal

import warpbank
from tests.support.signals import MINIMUM, RATE, error_db, noise, preset
from tests.support.stage import staged
from warpbank.live._playback import Devices, Player, empty_stream, find_device
from warpbank_app.sounds import synthesise

LENGTHS = (512, 4096, RATE, 10 * RATE)
ROUNDS = 3
TURNS, SECONDS = 6, 4


def block_seconds(process, blocks):
    """Each block's least time in several rounds, which leaves out what the system took."""
    seconds = np.zeros((ROUNDS, len(blocks)))
    for row in seconds:
        for index, block in enumerate(blocks):
            start = time.perf_counter()
            process(block)
            row[index] = time.perf_counter() - start
    return seconds.min(axis=0)


def turn_on_jack(chain):
    """Dropouts, and the longest callback in µs of processor time. With no chain the callback is empty."""
    if chain is None:
        stream, live = empty_stream(find_device("system", "output"), RATE, 64)
    else:
        devices = Devices(output="system", block=64, trial=True)
        stream = Player(warpbank.load_preset(chain), synthesise("drums"), devices, loop=True)
        live = stream.live_engine.live
    with contextlib.closing(stream):
        stream.start()
        time.sleep(SECONDS)
        assert live.calls > 0.9 * SECONDS * RATE / 64
        return live.xruns, 1e6 * stream.log.longest_s.max()


def on_jack(chains):
    """In short turns, because a machine's own dropouts come in bursts."""
    print(f"On JACK at blocks of 64, with 10 s of taps, in {TURNS} turns of {SECONDS} s:")
    with staged(block=64):
        turns = np.array([[turn_on_jack(chain) for chain in chains.values()] for _ in range(TURNS)])
    for name, (dropouts, longest) in zip(chains, turns.transpose(1, 2, 0).astype(int).tolist(), strict=True):
        print(f"{name:14}  dropouts {dropouts}  longest callback {longest} µs")


def main():
    x = noise(2**16, 2)  # whole periods of the largest partition
    print("Stereo at 48 kHz, in µs a block, calls from Python included. A block of 64 lasts 1333 µs.")
    print("   taps  routing       error   256: Warpbank  pedalboard   64: mean  worst")
    chains = {"empty callback": None}
    with tempfile.TemporaryDirectory() as folder:
        for length, channels in [*((length, 2) for length in LENGTHS), (LENGTHS[-1], 4)]:
            taps = noise(length, channels, seed=1) / length**0.5
            soundfile.write(file := str(Path(folder, f"{length}-{channels}.wav")), taps, RATE, "FLOAT")
            chain = preset(MINIMUM, {"type": "convolver", "file": file})
            long = noise(length + RATE, 2).astype(float)
            wanted = signal.fftconvolve(np.repeat(long, channels // 2, axis=1), taps.astype(float), axes=0)
            error = error_db(warpbank.render(long, RATE, chain), wanted[: len(long)].reshape(len(long), -1, 2).sum(1))
            process = warpbank.Processor(chain).process
            ours, short = (1e6 * block_seconds(process, np.split(x, len(x) // size)) for size in (256, 64))
            theirs = np.nan
            if channels == 2:
                peer = pedalboard.Convolution(file)
                blocks = [np.ascontiguousarray(block.T) for block in np.split(x, len(x) // 256)]
                theirs = 1e6 * block_seconds(lambda block, peer=peer: peer(block, RATE, 256, False), blocks).mean()
            routing = "per channel" if channels == 2 else "true stereo"
            chains[routing] = chain  # the longest is the last
            print(
                f"{length:7}  {routing}  {error:4.0f} dB  {ours.mean():14.1f}  {theirs:10.1f}"
                f"  {short.mean():9.1f}  {short.max():5.1f}"
            )
        on_jack(chains)


if __name__ == "__main__":
    main()
