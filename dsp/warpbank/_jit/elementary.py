"""Extremes, logarithm, exponential, sine and cosine on vectors, good to a few units in float32's last place.

LLVM would call the C library once for each lane.
"""

import math

from .compiler import inline
from .vector import Vector, clamp, exponent_of, if_less, power_of_two, truncate

_LN2 = math.log(2.0)
_OCTAVES_PER_DB = math.log2(10.0) / 20.0


@inline
def larger(a: Vector, b: Vector) -> Vector:
    """The larger of the two, in each lane."""
    return if_less(b, a, a, b)


@inline
def smaller(a: Vector, b: Vector) -> Vector:
    """The smaller of the two, in each lane."""
    return if_less(a, b, a, b)


@inline
def magnitude(x: Vector) -> Vector:
    """|x|, in each lane."""
    return larger(x, 0 - x)


@inline
def _nearest(x: Vector) -> Vector:
    """The nearest whole number, for x above -1024."""
    return truncate(x + 1024.5) - 1024.0


@inline
def db_to_gain(db: Vector) -> Vector:
    """10^(db/20). Exactly 1 at 0 dB."""
    octaves = clamp(db * _OCTAVES_PER_DB, -120.0, 120.0)
    whole = _nearest(octaves)
    x = (octaves - whole) * _LN2
    series = 1 / 6 + x * (1 / 24 + x * (1 / 120 + x * (1 / 720 + x * (1 / 5040))))
    return (1.0 + x * (1.0 + x * (0.5 + x * series))) * power_of_two(whole)


@inline
def db_to_power(db: Vector) -> Vector:
    """10^(db/10)."""
    return db_to_gain(db + db)


@inline
def power_to_db(power: Vector) -> Vector:
    """10·log10(power), and no lower than -200 dB."""
    power = clamp(power, 1e-20, 1e36)
    whole = exponent_of(power * math.sqrt(2.0))
    mantissa = power * power_of_two(0.0 - whole)
    s = (mantissa - 1.0) / (mantissa + 1.0)
    q = s * s
    logarithm = whole * _LN2 + s * (2.0 + q * (2 / 3 + q * (2 / 5 + q * (2 / 7))))
    return logarithm * (10.0 / math.log(10.0))


@inline
def cos_sin(turns: Vector) -> tuple[Vector, Vector]:
    """Cosine and sine of an angle in whole turns: series at a quarter of the angle, doubled twice."""
    x = (turns - _nearest(turns)) * (math.pi / 2)
    q = x * x
    c = 1.0 + q * (-1 / 2 + q * (1 / 24 + q * (-1 / 720 + q * (1 / 40320))))
    s = x * (1.0 + q * (-1 / 6 + q * (1 / 120 + q * (-1 / 5040 + q * (1 / 362880)))))
    c, s = c * c - s * s, 2.0 * c * s
    return c * c - s * s, 2.0 * c * s
