"""The smoother, as plain Python."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from warpbank.kernels.smoother import Smoother, aim, step

FRAMES = 100


def path(moves):
    smoother, values = Smoother(FRAMES, 0.0), [0.0]
    for target, frames in moves:
        aim(smoother, target)
        values += [step(smoother, 1) for _ in range(frames)]
    return np.array(values)


@given(st.lists(st.tuples(st.floats(0, 1), st.integers(0, 120)), max_size=6), st.floats(0, 1))
def test_it_never_overshoots_and_ends_exactly_on_the_target(moves, last):
    values = path([*moves, (last, FRAMES)])
    assert values[-1] == last
    assert -1e-12 <= values.min() <= values.max() <= max([last, *dict(moves)]) + 1e-12


@pytest.mark.parametrize("frames", [1, 30, 50, 99])
def test_a_further_target_puts_no_corner_in_the_path(frames):
    assert np.abs(np.diff(path([(0.3, frames), (1, FRAMES + 1)]), 2)).max() <= 6 / FRAMES**2


def test_a_stream_of_new_targets_does_not_stall_it():
    assert path([(1 + frame * 1e-9, 1) for frame in range(2 * FRAMES)])[-1] > 0.95
