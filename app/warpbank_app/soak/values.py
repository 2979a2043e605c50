"""A random value for any declared setting. Some of them do not go together, and must then be refused."""

import math
from random import Random
from typing import Any

from warpbank._core import Choice, Curve, Number, NumberOr, Param, Points, Range, Toggle, declared
from warpbank._host import Filter, Filters, Iir, Plugin
from warpbank.banks import CosineBank, DegreesParam, WarpParam, WidthsParam
from warpbank.design import LARGEST_POLE
from warpbank.plugins import InsertPlugin

_AT_AN_END = 0.1  # faults gather at the ends of a range
_MOST_COSINE_TAPS = 128  # longer designs take many seconds, in which nothing else would change


def _number(random: Random, low: float, high: float, scale: str = "linear") -> float:
    if random.random() < _AT_AN_END:
        return random.choice([low, high])
    return low * math.pow(high / low, random.random()) if scale == "log" else random.uniform(low, high)


def _hz(random: Random) -> float:
    return _number(random, 10, 30_000, "log")


def random_range(random: Random) -> tuple[float, float]:
    low = _hz(random)
    return low, low * random.uniform(1.01, 6)


def _warp(random: Random) -> Any:
    coefficient = _number(random, -LARGEST_POLE, LARGEST_POLE)
    poles = [[random.uniform(0, 0.8), random.uniform(0, 180)] for _ in range(random.randint(1, 2))]
    focus = {"focus_hz": _hz(random), "strength": random.random()}
    scale = {"scale": random.choice(["bark", "erb", "mel"]), "order": random.randint(1, 4)}
    return random.choice(["bark", "erb", coefficient, coefficient, coefficient, poles, focus, scale])


def _widths(random: Random) -> list[str]:
    parts = [random.randint(1, 3) for _ in range(random.randint(2, 4))]
    return [f"{part}/{sum(parts)}" for part in parts]


def _filter(random: Random) -> dict[str, Any]:
    table = {key: random_value(random, param) for key, param in declared(Filter, Param).items()}
    del table[random.choice(["q", "bandwidth_oct"])]
    return table


def random_value(random: Random, param: Param[Any]) -> Any:
    """A setting that cannot be drawn, such as a native plugin's id or a file, gives None."""
    match param:
        case Toggle():
            return random.random() < 0.7
        case Choice():
            return random.choice(param.choices)
        case Number():
            return _number(random, param.low, param.high, param.scale)
        case CosineBank.taps:
            return random.choice(["auto", random.randint(8, _MOST_COSINE_TAPS)])
        case NumberOr():
            number = param.low + (param.high - param.low) * _number(random, 0, 1) ** 3  # the low end is in use
            return random.choice([param.word, round(number) if param.whole else number])
        case Curve() if random.random() < 0.5:
            return _number(random, param.low, param.high, param.scale)
        case Curve() | Points():
            count = random.randint(1, 6)
            return [[_hz(random), _number(random, param.low, param.high, param.scale)] for _ in range(count)]
        case Range():
            return random_range(random)
        case WarpParam():
            return _warp(random)
        case WidthsParam():
            return _widths(random)
        case DegreesParam():
            return random.choice(["auto", [random.randint(0, 40) for _ in range(random.choice([2, 8]))]])
        case Filters():
            return [_filter(random) for _ in range(random.randint(0, 5))]
        case Iir.a:
            return [1, _number(random, -1, 1), _number(random, -0.2, 1)]
        case Iir.b:
            return [_number(random, -1, 1) for _ in range(random.randint(1, 5))]
        case Plugin.channels:
            return random.choice(["all", "all", "left", "right", [0, 1, 2]])
        case InsertPlugin.range_hz:
            return random.choice(["all", random_range(random)])
    return None
