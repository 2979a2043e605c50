"""Gather the recordings, train the network of `neural_denoise`, write its weights into the plugin, and check them."""

import argparse
from pathlib import Path

import numpy as np
import soxr
import torch

from warpbank._core import written_atomically
from warpbank.plugins import neural_denoise

from . import corpus, held_out
from .checks import disagreement_db, scores
from .network import Network
from .trainer import Trainer

_MOST_DISAGREEMENT_DB = -80


def _arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="run train", description=__doc__)
    add = parser.add_argument
    add("--folder", type=Path, default=corpus.FOLDER, help="for the recordings, and the checkpoint that a run resumes")
    add("--seed", type=int, default=1)
    add("--steps", type=int, default=6120, help="the learning rate falls to zero at this step")
    add("--output", type=Path, default=neural_denoise.WEIGHTS, help="the weights (default: the plugin's own)")
    arguments = parser.parse_args()
    if arguments.seed < 0 or arguments.steps < 1:
        parser.error("--seed must be 0 or more, and --steps 1 or more")
    if arguments.output.suffix != ".npz" or not arguments.output.parent.is_dir():
        parser.error("--output must end in .npz, and lie in a folder that exists")
    return arguments


def _check(network: Network, validation: dict[str, list[held_out.Pair]]) -> None:
    _, noisy = next(iter(validation.values()))[0]
    for rate in (8000, corpus.RATE, 48_000, 96_000):
        error_db = disagreement_db(network, soxr.resample(noisy, corpus.RATE, rate), rate)
        print(f"at {rate} Hz the plugin agrees with PyTorch to {error_db:.0f} dB")
        if not error_db < _MOST_DISAGREEMENT_DB:
            raise SystemExit(f"that is not under {_MOST_DISAGREEMENT_DB} dB, so the weights are not written")
    for kind, pairs in validation.items():
        print("validation, {}: PESQ {:.2f}, STOI {:.3f}".format(kind, *scores(pairs)))


def main() -> None:
    arguments = _arguments()
    torch.set_num_threads(1)  # more would not help matrices of this size
    torch.set_flush_denormal(True)
    validation = held_out.mixtures(arguments.folder, "validation", 12)
    trainer = Trainer(corpus.load(arguments.folder, "train"), arguments.seed)
    checkpoint = arguments.folder / "checkpoint.pt"
    if checkpoint.exists():
        trainer.resume(checkpoint)
    trainer.train(arguments.steps, lambda: trainer.save(checkpoint))

    neural_denoise.WEIGHTS = candidate = arguments.folder / "candidate.npz"
    np.savez(candidate, allow_pickle=False, **trainer.network.matrices())
    _check(trainer.network, validation)
    with written_atomically(arguments.output, force=True) as file:
        file.write_bytes(candidate.read_bytes())
    arguments.output.with_suffix(".txt").write_text(corpus.credits(), "utf-8", newline="\n")
    print(f"wrote {arguments.output}")


if __name__ == "__main__":
    try:
        main()
    except KeyboardInterrupt:
        raise SystemExit("stopped; the same command goes on from the last checkpoint") from None
