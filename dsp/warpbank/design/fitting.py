"""Least-squares and minimax fits of real parameters to real or complex errors."""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._core import tracked
from .warp import Doubles

Model = Callable[[Doubles], tuple[NDArray[Any], NDArray[Any]]]
"""From parameters to the errors and their Jacobian, [error, parameter]."""

_MANY_PARAMETERS = 64
_NORMS = (4, 8, 16, 32, 64, 128, 256, 512, 1024)


def _as_real(values: NDArray[Any]) -> Doubles:
    return np.concatenate([values.real, values.imag]) if np.iscomplexobj(values) else values


def _condensed(errors: Doubles, jacobian: Doubles) -> tuple[Doubles, Doubles]:
    """The same problem, rotated so that it has only one row more than it has parameters.

    LAPACK does this many times faster than SciPy's MINPACK would on the whole.
    """
    rotated = np.asarray(np.linalg.qr(np.column_stack([jacobian, errors]), mode="r"))
    return rotated[:, -1].copy(), rotated[:, :-1].copy()


def least_squares(model: Model, start: Doubles, steps: int = 100) -> Doubles:
    from scipy import optimize  # slow to import

    @functools.lru_cache(maxsize=1)  # SciPy asks for the errors and the Jacobian apart
    def evaluated(parameters: bytes) -> tuple[Doubles, Doubles]:
        errors, jacobian = model(np.frombuffer(parameters))
        errors, jacobian = _as_real(errors), _as_real(jacobian)
        return _condensed(errors, jacobian) if start.size > _MANY_PARAMETERS else (errors, jacobian)

    def part(index: int) -> Callable[..., Any]:
        return lambda x: evaluated(x.tobytes())[index]

    found = optimize.least_squares(
        part(0),
        start,
        part(1),
        method="lm",
        ftol=1e-5,
        xtol=1e-14,
        gtol=1e-14,
        x_scale=1.0,
        max_nfev=steps,
    )
    return np.array(found.x, float)


def _in_norm(model: Model, norm: int, peak: float) -> Model:
    """Errors whose squares sum to those of `model` to the power `norm`, in units of `peak`."""

    def powered(parameters: Doubles) -> tuple[NDArray[Any], NDArray[Any]]:
        errors, jacobian = model(parameters)
        sizes = np.clip(np.abs(errors) / peak, 1e-30, 10 ** (100 / norm))
        weights, directions = sizes ** (norm / 2 - 1) / peak, np.exp(1j * np.angle(errors))[:, None]
        directions = directions if np.iscomplexobj(errors) else directions.real
        outward = directions * (directions.conj() * jacobian).real
        return weights * errors, weights[:, None] * (jacobian + (norm / 2 - 1) * outward)

    return powered


def minimax(model: Model, start: Doubles, what: str, steps: int = 40) -> Doubles:
    """The least peak error, approached through ever higher norms from the least-squares fit."""
    best = least_squares(model, start)
    for norm in tracked(what, _NORMS):
        best = least_squares(_in_norm(model, norm, np.abs(model(best)[0]).max()), best, steps)
    return best
