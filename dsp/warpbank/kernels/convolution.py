"""Convolution with long impulse responses, with no delay and with the same work in every block.

    y[output, n] = Σ over its inputs and over k of h[output, input, k] · x[input, n - k]

The partitions grow along the response (Gardner, "Efficient convolution without input-output delay", 1995).
The first BLOCK taps are summed directly. A level with partitions of N taps starts at tap 2N - BLOCK, which leaves
it the N / BLOCK blocks that follow each N frames of input in which to transform, multiply and transform back.
"""

import itertools
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._jit import BLOCK, LANES, copy, helper, load, multiply_add, splat, store
from .right_angle_fft import PAIR, UNIT, Floats, Span, forward_pass, inverse_pass, place_of, spectra_of, twiddles_for

Ints = NDArray[np.int64]

_SIZES = (256, 1024, 4096, 16_384, 65_536)  # of the partitions that may follow those of BLOCK taps
_PASS_COST = 3  # of one pass of a transform, against multiplying by one partition
_UNITS, _PASSES, _PARTS, _SPECTRA_AT, _HISTORY_AT, _WORK_AT = range(6)  # the columns of `levels`
_INPUT, _RESPONSE = range(2)  # the columns of `routes`


class Partitions(NamedTuple):
    head: Floats  # [response, tap]
    spectra: Floats  # for each level: [response, vector of bins, partition, real or imaginary, lane]
    twiddles: Floats  # [row, real and imaginary parts of w, w² and w³, lane]
    levels: Ints  # [level, column]
    memory_size: int  # of one channel's spectra of the past and transforms under way
    ring_size: int


def _level_sizes(taps: int) -> list[tuple[int, int]]:
    """The cheapest choice of (taps in a partition, partitions)."""

    def levels(sizes: tuple[int, ...]) -> list[tuple[int, int]]:
        ends = [*(2 * size - BLOCK for size in sizes[1:]), taps]
        return [(size, -((2 * size - BLOCK - end) // size)) for size, end in zip(sizes, ends, strict=True)]

    usable = [size for size in _SIZES if 2 * size - BLOCK < taps]
    choices = (levels((BLOCK, *sizes)) for count in range(4) for sizes in itertools.combinations(usable, count))
    best = min(choices, key=lambda choice: sum(_PASS_COST * (size.bit_length() + 1) + parts for size, parts in choice))
    return best if taps > BLOCK else []


def partitioned(responses: NDArray[np.float64]) -> Partitions:
    """From [response, tap]."""
    sizes = _level_sizes(responses.shape[1])
    spectra, levels, memory = [np.zeros(0, np.float32)], [], 0
    for size, parts in sizes:
        at, first = sum(map(len, spectra)), 2 * size - BLOCK
        levels.append([size // BLOCK, size.bit_length() // 2, parts, at, memory, memory + 2 * size * parts])
        spectra += [spectra_of(taps[first : first + size * parts], size, parts) for taps in responses]
        memory += 2 * size * (parts + 2)
    largest = max([BLOCK, *(size for size, _ in sizes)])
    head = np.pad(responses[:, :BLOCK], [(0, 0), (0, max(BLOCK - responses.shape[1], 0))]).astype(np.float32)
    table = np.array(levels, np.int64).reshape(-1, 6)
    return Partitions(
        head, np.concatenate(spectra), twiddles_for(largest.bit_length() // 2), table, memory, 4 * largest
    )


@helper
def _multiply(
    memory: Floats, spectra: Floats, routes: Ints, level: Ints, source: int, target: int, newest: int, span: Span
) -> None:
    """File the new spectra, and sum each of the past's times its partition's."""
    parts, vectors = level[_PARTS], level[_UNITS] * (BLOCK // LANES)
    for vector in range(span[0] * (BLOCK // LANES), span[1] * (BLOCK // LANES)):
        place, history = place_of(vector * LANES), level[_HISTORY_AT] + vector * parts * PAIR
        for channel in range(len(routes)):
            at = history + newest * PAIR
            store(memory, (channel, at), load(memory, (channel, source + place)))
            store(memory, (channel, at + LANES), load(memory, (channel, source + place + BLOCK)))
        for channel in range(len(routes)):
            re_re = im_im = re_im = im_re = splat(0)
            for route in range(routes.shape[1]):
                heard, slot = routes[channel, route, _INPUT], newest
                at = level[_SPECTRA_AT] + (routes[channel, route, _RESPONSE] * vectors + vector) * parts * PAIR
                for _ in range(parts):
                    past = history + slot * PAIR
                    x_re, x_im = load(memory, (heard, past)), load(memory, (heard, past + LANES))
                    h_re, h_im = load(spectra, at), load(spectra, at + LANES)
                    re_re, im_im = multiply_add(x_re, h_re, re_re), multiply_add(x_im, h_im, im_im)
                    re_im, im_re = multiply_add(x_re, h_im, re_im), multiply_add(x_im, h_re, im_re)
                    at, slot = at + PAIR, slot + 1 if slot + 1 < parts else 0
            store(memory, (channel, target + place), re_re - im_im)
            store(memory, (channel, target + place + BLOCK), re_im + im_re)


@helper
def _fetch(memory: Floats, target: int, heard: Floats, start: int, span: Span) -> None:
    for unit in range(*span):
        copy(memory, target + unit * UNIT, heard, (start + unit * BLOCK) & (len(heard) - 1), BLOCK)
        for lane in range(0, BLOCK, LANES):
            store(memory, target + unit * UNIT + BLOCK + lane, splat(0))


@helper
def _overlap(memory: Floats, source: int, units: int, due: Floats, start: int, span: Span) -> None:
    for unit in range(*span):
        for half in range(2):
            at = (start + (unit + half * units) * BLOCK) & (len(due) - 1)
            for lane in range(0, BLOCK, LANES):
                store(due, at + lane, load(due, at + lane) + load(memory, source + unit * UNIT + half * BLOCK + lane))


@helper
def _advance(
    level: Ints, spectra: Floats, twiddles: Floats, routes: Ints, memory: Floats, heard: Floats, due: Floats, now: int
) -> None:
    """One block's share of a level's jobs: fetch, the forward passes, multiply, the inverse passes, overlap."""
    units, passes, parts = level[_UNITS], level[_PASSES], level[_PARTS]
    size, turn = units * BLOCK, (now // BLOCK) & (units - 1)
    start = now - turn * BLOCK - size  # of the frames that it is working on
    multiply_cost = 1 + parts * routes.shape[1]
    share = 2 + 2 * passes * _PASS_COST + multiply_cost
    done = turn * share  # the cost that earlier blocks have paid, counted from the start of the job in hand
    for job in range(2 * passes + 3):
        cost = multiply_cost if job == passes + 1 else _PASS_COST if 0 < job < 2 * passes + 2 else 1
        if done + share > 0 and done < units * cost:
            span = max(-(-done // cost), 0), min(-(-(done + share) // cost), units)
            source, target = level[_WORK_AT] + (job & 1) * 2 * size, level[_WORK_AT] + (~job & 1) * 2 * size
            if job == passes + 1:
                _multiply(memory, spectra, routes, level, source, target, -(now // size) % parts, span)
            for channel in range(len(routes)):
                if job == 0:
                    _fetch(memory[channel], target, heard[channel], start, span)
                elif job <= passes:
                    forward_pass(memory[channel], source, target, units, twiddles, job - 1, span)
                elif job == 2 * passes + 2:
                    _overlap(memory[channel], source, units, due[channel], start + 2 * size - BLOCK, span)
                elif job > passes + 1:
                    inverse_pass(memory[channel], source, target, units, twiddles, 2 * passes + 1 - job, span)
        done -= units * cost


@helper
def sum_head(head: Floats, routes: Ints, recent: Floats, first: int, count: int, result: Floats) -> None:
    """The first BLOCK taps, for `count` frames from `first` in the block. `recent` holds the block before, and this."""
    for channel in range(len(routes)):
        for frame in range(0, count, LANES):
            a = b = c = d = splat(0)  # four sums, so that none waits for the last
            for route in range(routes.shape[1]):
                heard, taps = recent[routes[channel, route, _INPUT]], head[routes[channel, route, _RESPONSE]]
                for tap in range(0, BLOCK, 4):
                    at = BLOCK + first + frame - tap
                    a = multiply_add(taps[tap], load(heard, at), a)
                    b = multiply_add(taps[tap + 1], load(heard, at - 1), b)
                    c = multiply_add(taps[tap + 2], load(heard, at - 2), c)
                    d = multiply_add(taps[tap + 3], load(heard, at - 3), d)
            store(result, (channel, frame), (a + b) + (c + d))


@helper
def end_block(
    levels: Ints,
    spectra: Floats,
    twiddles: Floats,
    routes: Ints,
    recent: Floats,
    memory: Floats,
    heard: Floats,
    due: Floats,
    now: int,
) -> None:
    """After `now` frames, a whole number of blocks. `heard` is a ring of the input, and `due` one of the output."""
    for channel in range(len(routes)):
        copy(heard, (channel, (now - BLOCK) & (heard.shape[1] - 1)), recent, (channel, BLOCK), BLOCK)
        copy(recent, channel, recent, (channel, BLOCK), BLOCK)
        for lane in range(0, BLOCK, LANES):
            store(due, (channel, ((now - BLOCK) & (due.shape[1] - 1)) + lane), splat(0))
    for level in range(len(levels)):
        _advance(levels[level], spectra, twiddles, routes, memory, heard, due, now)
