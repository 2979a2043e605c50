"""A compensator of a chain's phase, as a cascade of sparse stages.

    C(z) · A(z)^N ≈ z^-latency

It repeats, for each section, the compensator of depth d of Parfieniuk and Petrovsky: for a pole a, it leaves
z^-d - a^d. `design.compensators` makes it. It follows the tile rule of `allpass_chain`.
"""

from collections.abc import Sequence

import numpy as np

from .._jit import (
    BLOCK,
    LANES,
    Floats1,
    Floats2,
    Ints1,
    Ints2,
    Struct,
    aligned,
    copy,
    helper,
    load,
    splat,
    store,
    whole_vectors,
    zeros,
)

Terms = Sequence[tuple[int, float]]
"""(delay, coefficient) pairs."""

# The columns of a cascade's `stages`: where its two kinds of term start, where they end, and its input's history.
_FORWARD, _FEEDBACK, _END, _HISTORY = range(4)


class SparseCascade(Struct):
    """One section, repeated. Its stages give y = sum b·x[t - d] + sum a·y[t - d], feedback at d ≥ 16."""

    repeats: int
    stages: Ints2  # [stage, column]
    delays: Ints1
    coefficients: Floats1
    lines: Floats2  # [channel]: for each stage in turn, its input's history and then the tile

    def __init__(self, section: Sequence[tuple[Terms, Terms]], repeats: int, channels: int) -> None:
        terms: list[tuple[int, float]] = []
        stages = []
        for index, (forward, feedback) in enumerate(section):
            # A stage's input line is also where the stage before it finds its own past.
            history = whole_vectors(max(delay for delay, _ in (*forward, *section[index - 1][1])))
            stages.append((len(terms), len(terms) + len(forward), len(terms) + len(forward) + len(feedback), history))
            terms += [*forward, *feedback]
        self.repeats = repeats if section else 0
        self.stages = aligned(np.reshape(stages, (-1, 4)), np.int64)
        self.delays = aligned([delay for delay, _ in terms], np.int64)
        self.coefficients = aligned([coefficient for _, coefficient in terms])
        self.lines = zeros(channels, (repeats + 1) * sum(stage[_HISTORY] + BLOCK for stage in stages))


@helper
def run_cascade(cascade: SparseCascade, channel: int, tile: Floats1, frames: int, complete: bool) -> None:
    """Filter the first `frames` values of `tile` in place."""
    if cascade.repeats == 0:
        return
    stages, delays, coefficients, lines = (cascade.stages, cascade.delays, cascade.coefficients, cascade.lines[channel])
    x = stages[0, _HISTORY]
    copy(lines, x, tile, 0, BLOCK)
    for _ in range(cascade.repeats):
        for stage in range(len(stages)):
            y = x + BLOCK + stages[stage + 1 if stage + 1 < len(stages) else 0, _HISTORY]
            y0 = y1 = y2 = y3 = splat(0.0)
            for term in range(np.uint64(stages[stage, _FORWARD]), np.uint64(stages[stage, _FEEDBACK])):
                b, at = splat(coefficients[term]), x - delays[term]
                y0, y1 = y0 + b * load(lines, at), y1 + b * load(lines, at + LANES)
                y2, y3 = y2 + b * load(lines, at + 2 * LANES), y3 + b * load(lines, at + 3 * LANES)
            store(lines, y, y0)
            store(lines, y + LANES, y1)
            store(lines, y + 2 * LANES, y2)
            store(lines, y + 3 * LANES, y3)
            for at in range(y, y + frames if stages[stage, _FEEDBACK] < stages[stage, _END] else y, LANES):
                total = load(lines, at)
                for term in range(np.uint64(stages[stage, _FEEDBACK]), np.uint64(stages[stage, _END])):
                    total += coefficients[term] * load(lines, at - delays[term])
                store(lines, at, total)
            x = y
    copy(tile, 0, lines, x, BLOCK)
    if complete:  # one move ages every history; what it drags across the borders is overwritten
        copy(lines, 0, lines, frames, x)
