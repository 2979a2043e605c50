"""A cascade of state-variable filters with trapezoidal integrators, in float64, run as a wavefront.

    band = (s1 + g·(x - s2)) / (1 + g·(g + k)),    low = s2 + g·band
    y = input_share·x + band_share·band + low_share·low,    then s1 = 2·band - s1 and s2 = 2·low - s2

This is the topology-preserving transform of the analogue filter, as Zavalishin and Simper give it. Here y is
written in terms of x, s1 and s2, so that one multiply-add lies between a section's input and the next one's.

Each lane holds a run of consecutive sections, one in each row, and works a frame behind the lane before it.
A lane whose turn has not come, or has passed, keeps its state. So there is no added delay, and the output is
the same to the bit however the input is cut.
"""

import numpy as np
from numpy.typing import NDArray

from .._jit import (
    BLOCK,
    DOUBLE_LANES,
    Doubles1,
    Doubles2,
    Floats1,
    Vector,
    helper,
    if_less,
    inline,
    load_doubles,
    multiply_add,
    shift_in,
    store,
)

# Where each starts in a row of settings, of coefficients, and of integrators
_G, _K, _INPUT_SHARE, _BAND_SHARE, _LOW_SHARE, _SETTINGS = range(0, 6 * DOUBLE_LANES, DOUBLE_LANES)
_Y_OF_X, _Y_OF_S1, _Y_OF_S2, _S1_OF_S1, _S1_OF_REST, _S2_OF_S1, COEFFICIENTS = range(0, 7 * DOUBLE_LANES, DOUBLE_LANES)
_S1, _S2, INTEGRATORS = range(0, 3 * DOUBLE_LANES, DOUBLE_LANES)
SCRATCH = (BLOCK + DOUBLE_LANES) * DOUBLE_LANES

_WIRE = (0.0, 1.0, 1.0, 0.0, 0.0)
_LANE_NUMBERS = np.arange(float(DOUBLE_LANES))


def in_lanes(sections: NDArray[np.float64]) -> NDArray[np.float64]:
    """[section, (g, k, input share, band share, low share)] as rows of settings, filled up with plain wires."""
    padded = np.vstack([sections, np.tile(_WIRE, (-len(sections) % DOUBLE_LANES, 1))])
    return padded.reshape(DOUBLE_LANES, -1, len(_WIRE)).transpose(1, 2, 0).reshape(-1, _SETTINGS)


@helper
def set_coefficients(settings: Doubles2, coefficients: Doubles2) -> None:
    for row in range(len(settings)):
        g, low_share = load_doubles(settings, (row, _G)), load_doubles(settings, (row, _LOW_SHARE))
        of_s1 = 1 / multiply_add(g, g + load_doubles(settings, (row, _K)), 1)  # of the band-pass
        of_rest = g * of_s1
        through_band = multiply_add(g, low_share, load_doubles(settings, (row, _BAND_SHARE)))
        store(coefficients, (row, _Y_OF_X), through_band * of_rest + load_doubles(settings, (row, _INPUT_SHARE)))
        store(coefficients, (row, _Y_OF_S1), through_band * of_s1)
        store(coefficients, (row, _Y_OF_S2), low_share - through_band * of_rest)
        store(coefficients, (row, _S1_OF_S1), 2 * of_s1 - 1)
        store(coefficients, (row, _S1_OF_REST), 2 * of_rest)
        store(coefficients, (row, _S2_OF_S1), g)


@inline
def _step(x: Vector, coefficients: Doubles2, integrators: Doubles2, busy: Vector, is_edge: bool) -> Vector:
    """Pass each lane's frame through its sections. At an edge, lanes where `busy` is 0 and not 1 keep their state.

    A choice between old and new would become a masked store, which is slow on AMD's processors.
    """
    for row in range(len(coefficients)):
        c, state = coefficients[row], integrators[row]
        s1, s2 = load_doubles(state, _S1), load_doubles(state, _S2)
        new_s1 = multiply_add(load_doubles(c, _S1_OF_REST), x - s2, load_doubles(c, _S1_OF_S1) * s1)
        new_s2 = multiply_add(load_doubles(c, _S2_OF_S1), s1 + new_s1, s2)
        store(state, _S1, multiply_add(busy, new_s1, (1 - busy) * s1) if is_edge else new_s1)
        store(state, _S2, multiply_add(busy, new_s2, (1 - busy) * s2) if is_edge else new_s2)
        remembered = multiply_add(load_doubles(c, _Y_OF_S2), s2, load_doubles(c, _Y_OF_S1) * s1)
        x = multiply_add(load_doubles(c, _Y_OF_X), x, remembered)
    return x


@helper
def run_filters(
    coefficients: Doubles2, integrators: Doubles2, gain: float, samples: Floats1, outputs: Doubles1
) -> None:
    """Scale and filter up to a block in place. `outputs` is scratch."""
    frames, last, lanes = samples.size, DOUBLE_LANES - 1, load_doubles(_LANE_NUMBERS, 0)
    x = 0 * lanes
    for step in range(frames + last):
        x = shift_in(x, gain * samples[min(step, frames - 1)])
        if last <= step < frames:
            x = _step(x, coefficients, integrators, lanes, False)
        else:
            busy = if_less((step - lanes) * (lanes + (frames - 1 - step)), 0, 0, 1)
            x = _step(x, coefficients, integrators, busy, True)
        store(outputs, step * DOUBLE_LANES, x)
    for frame in range(frames):
        samples[frame] = outputs[(frame + last) * DOUBLE_LANES + last]
