"""Chains of identical allpass sections, run as a wavefront.

    tap_n(z) = A(z)^n · x(z),    A(z) = Π (1/z - conj(a)) / (1 - a/z) over the poles a

This is the allpass transformation of order K of Kappelan, Strauß and Vary.

Tap n at time t needs tap n-1 at t and tap n at t-1, so neither sections nor samples can run side by
side. Diagonals can. A tile of up to 64 frames is held as `Phases`, and in step k, lane j passes its
four frames through section k - j, then hands the filter's memory to lane j + 1. The result is

    taps[k, p, j] = tap k - j at frame 4j + p

which stays skewed: weights are loaded with the same skew, and after a fold the skew is only a
rotation of each frame. The arithmetic is that of the plain recursion, and there is no added delay.

A tile that is only partly filled is run as a whole, and again when more frames arrive. Memory moves
on only with a `complete` tile, so the output is the same to the bit however the input is cut.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from .._jit import (
    LANES,
    PHASES,
    Floats1,
    Floats2,
    Floats3,
    Phases,
    Struct,
    Vector,
    aligned,
    helper,
    inline,
    load,
    load_one,
    load_phases,
    multiply_add,
    rows_of,
    shift_in,
    splat,
    store,
    store_phases,
    take_lane,
    view,
    zeros,
)
from .tap_delays import TapDelays, delay_taps

_A1, _A2 = range(2)  # the columns of `pole_pairs`
_ONE_POLE, _ONE_PAIR, _ANY_POLES = range(3)


class AllpassChain(Struct):
    count: int  # taps: one more than sections
    lanes: int  # lanes that a tile fills
    stride: int  # of the phases whose taps are wanted, or given: 1, 2 or 4
    swept_stride: int  # of those that the sections give, or take: tap delays move taps between phases
    real_poles: Floats1
    pole_pairs: Floats2  # [pair, (a1, a2)] of the denominator 1 + a1/z + a2/z²
    memory: Floats3  # [channel, section, value]
    handed_on: Floats3  # [step + 1, value, lane]: each lane's memory after each step
    tap_delays: TapDelays

    def __init__(
        self,
        real_poles: Sequence[float],
        pole_pairs: Sequence[tuple[float, float]],
        delays: NDArray[np.int64],
        channels: int,
        tile: int,
        stride: int,
    ) -> None:
        self.count = delays.size
        self.lanes, self.stride = tile // PHASES, stride
        self.swept_stride = 1 if delays.any() else stride
        self.real_poles = aligned(real_poles)
        self.pole_pairs = aligned(np.reshape(pole_pairs, (-1, 2)))
        order = len(real_poles) + 2 * len(pole_pairs)
        self.memory = zeros(channels, self.count + LANES, order)
        self.handed_on = zeros(self.count + LANES, order, LANES)
        self.tap_delays = TapDelays(delays, channels, self.lanes, stride)


def new_taps(count: int) -> NDArray[np.float32]:
    """Room for the skewed taps of one channel."""
    return zeros(count + LANES - 1, PHASES, LANES)


def skewed(weights: NDArray[np.float64]) -> NDArray[np.float64]:
    """Lay out one weight a tap, along the last axis, for `weights_at`."""
    return np.pad(weights[..., ::-1], [(0, 0)] * (weights.ndim - 1) + [(LANES - 1, LANES - 1)])


@inline
def steps_of(chain: AllpassChain) -> int:
    return chain.count + chain.lanes - 1


@inline
def weights_at(weights: Floats1, count: int, step: int) -> Vector:
    """Weight `step - j` in lane j, or zero where there is no such tap."""
    return load(weights, count + LANES - 2 - step)


@inline
def _outputs(w: Vector, new: Phases, minus_a: Vector) -> Phases:
    return (
        multiply_add(minus_a, new[0], w),
        multiply_add(minus_a, new[1], new[0]),
        multiply_add(minus_a, new[2], new[1]),
        multiply_add(minus_a, new[3], new[2]),
    )


@inline
def _first_order(x: Phases, w: Vector, a: Vector) -> tuple[Phases, Vector]:
    """(1/z - a) / (1 - a/z) in direct form II, from memory `w`."""
    w0 = multiply_add(a, w, x[0])
    w1 = multiply_add(a, w0, x[1])
    w2 = multiply_add(a, w1, x[2])
    w3 = multiply_add(a, w2, x[3])
    return _outputs(w, (w0, w1, w2, w3), 0.0 - a), w3


@inline
def _first_order_ahead(x: Phases, w: Vector, a: Vector) -> tuple[Phases, Vector]:
    """The same, two frames at a time: half the wait from `w` to the new memory, but a² is rounded.

    That costs a chain of 512 sections some 6 dB of its null, which the two chains of `warped` cannot spare.
    """
    w1 = multiply_add(a * a, w, multiply_add(a, x[0], x[1]))
    w3 = multiply_add(a * a, w1, multiply_add(a, x[2], x[3]))
    return _outputs(w, (multiply_add(a, w, x[0]), w1, multiply_add(a, w1, x[2]), w3), 0.0 - a), w3


@inline
def _two_terms(start: Vector, a: Vector, x: Vector, b: Vector, y: Vector) -> Vector:
    """start + a·x + b·y, with y needed last."""
    return multiply_add(b, y, multiply_add(a, x, start))


@inline
def _second_order(x: Phases, older: Vector, w: Vector, a1: Vector, a2: Vector) -> tuple[Phases, Vector, Vector]:
    """(a2 + a1/z + 1/z²) / (1 + a1/z + a2/z²) in direct form II."""
    minus_a1, minus_a2 = 0.0 - a1, 0.0 - a2
    w0 = _two_terms(x[0], minus_a2, older, minus_a1, w)
    w1 = _two_terms(x[1], minus_a2, w, minus_a1, w0)
    w2 = _two_terms(x[2], minus_a2, w0, minus_a1, w1)
    w3 = _two_terms(x[3], minus_a2, w1, minus_a1, w2)
    y0, y1 = _two_terms(older, a1, w, a2, w0), _two_terms(w, a1, w0, a2, w1)
    return (y0, y1, _two_terms(w0, a1, w1, a2, w2), _two_terms(w1, a1, w2, a2, w3)), w2, w3


@helper
def _any_order(chain: AllpassChain, channel: int, step: int, x: Phases) -> Phases:
    memory, handed_on, pairs = chain.memory, chain.handed_on, chain.pole_pairs
    for value in range(chain.real_poles.size):
        w = shift_in(load(handed_on, (step, value)), memory[channel, step, value])
        x, w = _first_order(x, w, splat(chain.real_poles[value]))
        store(handed_on, (step + 1, value), w)
    for pair in range(len(pairs)):
        value = chain.real_poles.size + 2 * pair
        older = shift_in(load(handed_on, (step, value)), memory[channel, step, value])
        w = shift_in(load(handed_on, (step, value + 1)), memory[channel, step, value + 1])
        x, older, w = _second_order(x, older, w, splat(pairs[pair, _A1]), splat(pairs[pair, _A2]))
        store(handed_on, (step + 1, value), older)
        store(handed_on, (step + 1, value + 1), w)
    return x


@inline
def _sweep(chain: AllpassChain, channel: int, taps: Floats3, tile: Floats1, summing: bool, complete: bool) -> None:
    """Analysis reads `tile` and fills `taps`. Its transpose (`summing`) reads `taps` and fills `tile`.

    Each kind of section gets a loop of its own. With one pole or one pair, the memory stays in registers.
    """
    if chain.memory.shape[2] == 1:
        _sweep_with(_ONE_POLE, chain, channel, taps, tile, summing)
    elif chain.memory.shape[2] == 2 * len(chain.pole_pairs) == 2:
        _sweep_with(_ONE_PAIR, chain, channel, taps, tile, summing)
    else:
        _sweep_with(_ANY_POLES, chain, channel, taps, tile, summing)
    if complete:
        _keep_memory(chain, channel)


@inline
def _sweep_with(kind: int, chain: AllpassChain, channel: int, taps: Floats3, tile: Floats1, summing: bool) -> None:
    memory, handed_on, taps = chain.memory[channel], chain.handed_on, rows_of(taps, PHASES)
    last, stride = chain.count - 1, chain.swept_stride
    a1 = a2 = older = w = splat(0.0)
    if kind == _ONE_POLE:
        a1 = splat(chain.real_poles[0])
    elif kind == _ONE_PAIR:
        a1, a2 = splat(chain.pole_pairs[0, _A1]), splat(chain.pole_pairs[0, _A2])
    x = (w, w, w, w)
    ends = load_phases(tile, 0)
    for step in range(steps_of(chain)):
        if kind == _ONE_POLE:  # bound by its latency: a shuffle and four multiply-adds
            x, w = _first_order(x, shift_in(w, memory[step, 0]), a1)
            store(handed_on, step + 1, w)
        elif kind == _ONE_PAIR:
            x, older, w = _second_order(x, shift_in(older, memory[step, 0]), shift_in(w, memory[step, 1]), a1, a2)
            store(handed_on, (step + 1, 0), older)
            store(handed_on, (step + 1, 1), w)
        else:
            x = _any_order(chain, channel, step, x)
        if summing:
            x = (
                x[0] + load(taps, (step, 0)),
                x[1] + load(taps, (step, 1)) if stride == 1 else x[1],
                x[2] + load(taps, (step, 2)) if stride <= 2 else x[2],
                x[3] + load(taps, (step, 3)) if stride == 1 else x[3],
            )
            if step >= last:
                ends = _take_lanes(ends, x, step - last)
        else:
            if step < LANES:
                x = _take_lanes(x, ends, step)
            store(taps, (step, 0), x[0])
            if stride <= 2:
                store(taps, (step, 2), x[2])
            if stride == 1:
                store(taps, (step, 1), x[1])
                store(taps, (step, 3), x[3])
    if summing:
        store_phases(tile, 0, ends)


@helper
def _keep_memory(chain: AllpassChain, channel: int) -> None:
    """What the last lane handed on is where the next tile starts."""
    order, lanes = chain.memory.shape[2], chain.lanes
    memory = view(chain.memory, channel, (chain.count * order,))
    handed_on = view(chain.handed_on, lanes, (memory.size, LANES))
    for cell in range(memory.size):
        memory[cell] = load_one(handed_on, (cell, lanes - 1))


@inline
def _take_lanes(x: Phases, source: Phases, lane: int) -> Phases:
    return (
        take_lane(x[0], source[0], lane),
        take_lane(x[1], source[1], lane),
        take_lane(x[2], source[2], lane),
        take_lane(x[3], source[3], lane),
    )


@helper
def fill_taps(chain: AllpassChain, channel: int, tile: Floats1, taps: Floats3, clock: int, complete: bool) -> None:
    """taps[n] = tile · A^n, each then delayed. `clock` is the time of the tile's first frame."""
    _sweep(chain, channel, taps, tile, False, complete)
    delay_taps(chain.tap_delays, channel, taps, clock, False)


@helper
def sum_taps(chain: AllpassChain, channel: int, taps: Floats3, tile: Floats1, clock: int, complete: bool) -> None:
    """tile = sum of delayed taps[n] · A^(count-1-n), by Horner's rule. Lanes with no tap must be zero."""
    delay_taps(chain.tap_delays, channel, taps, clock, True)
    _sweep(chain, channel, taps, tile, True, complete)


@inline
def _add_weighted(sums: Phases, weight: Vector, x: Phases) -> Phases:
    return sums[0] + weight * x[0], sums[1] + weight * x[1], sums[2] + weight * x[2], sums[3] + weight * x[3]


@inline
def weighted_sum(chain: AllpassChain, taps: Floats3, weights: Floats1) -> Phases:
    taps, zero = rows_of(taps, PHASES), splat(0.0)
    sums = zero, zero, zero, zero
    for step in range(steps_of(chain)):
        x = load(taps, (step, 0)), load(taps, (step, 1)), load(taps, (step, 2)), load(taps, (step, 3))
        sums = _add_weighted(sums, weights_at(weights, chain.count, step), x)
    return sums


@inline
def fill_and_weigh(
    chain: AllpassChain,
    channel: int,
    tile: Floats1,
    taps: Floats3,
    weights: tuple[Floats1, Floats1],
    both: bool,
    complete: bool,
) -> tuple[Phases, Phases]:
    """`fill_taps` and a `weighted_sum` or two in one pass, for first-order chains. Keeps only the taps' last phase."""
    memory = view(chain.memory, channel, (steps_of(chain),))
    taps, handed_on = rows_of(taps, PHASES), rows_of(chain.handed_on, 1)
    count, pole, w = chain.count, splat(chain.real_poles[0]), splat(0.0)
    x = first = second = (w, w, w, w)
    starts = load_phases(tile, 0)
    for step in range(steps_of(chain)):
        x, w = _first_order_ahead(x, shift_in(w, memory[step]), pole)
        store(handed_on, step + 1, w)
        if step < LANES:
            x = _take_lanes(x, starts, step)
        store(taps, (step, PHASES - 1), x[3])
        first = _add_weighted(first, weights_at(weights[0], count, step), x)
        if both:
            second = _add_weighted(second, weights_at(weights[1], count, step), x)
    if complete:
        _keep_memory(chain, channel)
    return first, second
