"""Private: the `neural_denoise` plugin. Three networks turn the features of `_neural_features` into gains.

    every 16 ms    heard = relu(W · features),  slow = relu(W · [heard, LSTM(heard)])     voice or noise, and its pitch
    every 4 ms     fast = LSTM(relu(W · features + W · slow))                             what has just begun or ended
    in each band   gain = sigmoid(w · relu(W · [its features, its hints from both]) + the last hint from each)

The third has the same weights in every band. docs/neural-denoise.md tells how they are trained.
"""

import functools
import math
from pathlib import Path

import numpy as np

from . import Constant, Number, ScalarState
from ._arrays import Floats
from ._neural_features import (
    BANDS,
    CENTERS_HZ,
    FEATURES,
    STRIP,
    BandFeatures,
    hear,
    in_strips,
    interpolation,
    multiply,
    row_state,
)
from .vectors import LANES, Vector, band_rows, db_to_power, larger, load, power_to_db, splat, store, write_gains

WEIGHTS = Path(__file__).with_suffix(".npz")
SLOW_UNITS, FAST_UNITS, BAND_UNITS = 192, 64, 16
SLOW_FEATURES, FAST_FEATURES = (1, 4), (0, 2)  # the ranges of features that each hears
SLOW_HINTS, FAST_HINTS = 4, 2  # to each band
SLOW_FRAMES = 4
RAMP_S = 0.002  # to each new gain
TOP_HZ = 7000  # the bands above follow the gain here
_SILENT_DB, _REST_S = -170.0, 0.25
_DB_A_NEPER = 10 / math.log(10)


@functools.cache
def _weights(file: Path) -> dict[str, Floats]:
    """A layer's matrix is [input, output], and its last row is the bias."""
    with np.load(file, allow_pickle=False) as stored:
        matrices = {name: stored[name].astype(np.float32) for name in stored.files}
    return {name: matrix if name.startswith("band") else in_strips(matrix) for name, matrix in matrices.items()}


class NeuralDenoise(BandFeatures):
    """Keeps a voice and turns down the rest, typing and barking too, with a trained network."""

    reduction_db = Number(40, 0, 60, "dB", help="The most that noise is turned down")

    slow_in, slow_gates, slow_mix, slow_out = Constant(), Constant(), Constant(), Constant()
    fast_in, fast_gates, fast_out = Constant(), Constant(), Constant()
    band_in, band_out = Constant(), Constant()
    to_bank = Constant()

    slow = row_state(2, SLOW_UNITS)  # an LSTM's outputs, and its cells
    fast = row_state(2, FAST_UNITS)
    slow_hints = row_state(SLOW_HINTS * BANDS + FAST_UNITS)  # the last are for the fast network
    fast_hints = row_state(FAST_HINTS * BANDS)
    work = row_state(2, 4 * SLOW_UNITS)  # a layer's inputs, and its sums
    gain = row_state(lambda self: math.ceil(self.band_count / STRIP) * STRIP)
    earlier_gain = band_rows()
    result_db = band_rows()
    silent_s = ScalarState(_REST_S)

    def prepare(self) -> None:
        super().prepare()
        vars(self).update(_weights(WEIGHTS))
        self.to_bank = in_strips(interpolation(CENTERS_HZ, np.minimum(self.centers_hz, TOP_HZ)))
        self.least_gain = 10 ** (-self.reduction_db / 20)
        self.memory_s = 3.0

    def process(self, levels_db: Floats, gains_db: Floats) -> None:
        was_resting = self.steps > 0 and self.silent_s >= _REST_S
        self.silent_s = self.silent_s + self.step_s if _is_silent(levels_db) else 0.0
        frame, age, is_new = 0, 0, False
        if self.silent_s < _REST_S or not was_resting:
            if self.silent_s >= _REST_S:
                _forget(self)
            frame, age = hear(self, levels_db)
            is_new = age == 0
        share = min((age + 1) * self.step_s / RAMP_S, 1.0)
        for row in range(len(self.gain)):
            if is_new:
                for at in range(0, self.band_count, LANES):
                    store(self.earlier_gain, (row, at), load(self.gain, (row, at)))
                _choose_gains(self, row, frame % SLOW_FRAMES == 0)
            for at in range(0, self.band_count, LANES):
                earlier = load(self.earlier_gain, (row, at))
                gain = earlier + share * (load(self.gain, (row, at)) - earlier)
                gain = self.least_gain + (1 - self.least_gain) * gain
                store(self.result_db, (row, at), power_to_db(gain * gain))
        write_gains(self.result_db, gains_db)


def _is_silent(levels_db: Floats) -> bool:
    for level_db in levels_db.flat:  # noqa: SIM110 (Numba has no generator expressions)
        if level_db > _SILENT_DB:
            return False
    return True


def _forget(plugin: NeuralDenoise) -> None:
    """Go back to the first step, and wait there. So what follows a silence does not depend on how long it was."""
    plugin.steps = 0
    plugin.bank_power.fill(0)
    plugin.slow.fill(0)
    plugin.fast.fill(0)
    plugin.gain.fill(0)


def _sigmoid(x: Vector) -> Vector:
    return 1 / (1 + db_to_power(x * -_DB_A_NEPER))


def _tanh(x: Vector) -> Vector:
    return 2 * _sigmoid(x + x) - 1


def _layer(source: Floats, first: int, count: int, strips: Floats, inputs: Floats, sums: Floats) -> None:
    """End `inputs` with `count` items of `source` and a 1 for the bias, and multiply."""
    end = strips.shape[1] - 1
    for at in range(0, count, LANES):
        store(inputs, end - count + at, load(source, first + at))
    inputs[end] = 1
    multiply(inputs, strips, sums)


def _rectify(sums: Floats, count: int, inputs: Floats) -> None:
    for at in range(0, count, LANES):
        store(inputs, at, larger(load(sums, at), 0))


def _lstm(state: Floats, strips: Floats, inputs: Floats, sums: Floats) -> None:
    """One step, on the rectified `sums`. Hochreiter and Schmidhuber's cell, with Gers's forget gate."""
    units = state.shape[1]
    _rectify(sums, units, inputs)
    _layer(state[0], 0, units, strips, inputs, sums)
    for at in range(0, units, LANES):
        kept = _sigmoid(load(sums, units + at)) * load(state, (1, at))
        cell = kept + _sigmoid(load(sums, at)) * _tanh(load(sums, 2 * units + at))
        store(state, (1, at), cell)
        store(state, (0, at), _sigmoid(load(sums, 3 * units + at)) * _tanh(cell))


def _choose_gains(plugin: NeuralDenoise, row: int, is_slow_frame: bool) -> None:
    features, inputs, sums = plugin.features[row, 0], plugin.work[row, 0], plugin.work[row, 1]
    slow_hints, fast_hints = plugin.slow_hints[row], plugin.fast_hints[row]
    if is_slow_frame:
        first, end = SLOW_FEATURES
        _layer(features, first * BANDS, (end - first) * BANDS, plugin.slow_in, inputs, sums)
        _lstm(plugin.slow[row], plugin.slow_gates, inputs, sums)
        _layer(plugin.slow[row, 0], 0, SLOW_UNITS, plugin.slow_mix, inputs, sums)  # the LSTM's inputs are still there
        _rectify(sums, SLOW_UNITS, inputs)
        _layer(inputs, 0, SLOW_UNITS, plugin.slow_out, inputs, slow_hints)
    first, end = FAST_FEATURES
    _layer(features, first * BANDS, (end - first) * BANDS, plugin.fast_in, inputs, sums)
    for at in range(0, FAST_UNITS, LANES):
        store(sums, at, load(sums, at) + load(slow_hints, SLOW_HINTS * BANDS + at))
    _lstm(plugin.fast[row], plugin.fast_gates, inputs, sums)
    _layer(plugin.fast[row, 0], 0, FAST_UNITS, plugin.fast_out, inputs, fast_hints)
    for at in range(0, BANDS, LANES):
        store(sums, at, _band_gains(plugin, features, fast_hints, slow_hints, at))
    multiply(sums, plugin.to_bank, plugin.gain[row])


def _band_gains(plugin: NeuralDenoise, features: Floats, fast_hints: Floats, slow_hints: Floats, at: int) -> Vector:
    weights = plugin.band_in
    logit = load(fast_hints, (FAST_HINTS - 1) * BANDS + at) + load(slow_hints, (SLOW_HINTS - 1) * BANDS + at)
    for unit in range(BAND_UNITS):
        total = splat(weights[-1, unit])
        for i in range(FEATURES):
            total += weights[i, unit] * load(features, i * BANDS + at)
        for i in range(FAST_HINTS):
            total += weights[FEATURES + i, unit] * load(fast_hints, i * BANDS + at)
        for i in range(SLOW_HINTS):
            total += weights[FEATURES + FAST_HINTS + i, unit] * load(slow_hints, i * BANDS + at)
        logit += plugin.band_out[unit, 0] * larger(total, 0)
    return _sigmoid(logit + plugin.band_out[-1, 0])
