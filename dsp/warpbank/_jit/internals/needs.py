"""What Warpbank expects to find inside Numba."""

import pkgutil
from collections.abc import Iterable
from typing import Any

import numba

from ..._core import WarpbankError

KNOWN_SERIES = "0.68"
CURE = f'pip install "numba=={KNOWN_SERIES}.*"'
_ESSENTIAL = (
    "numba.core.cpu:CPUTargetOptions._nrt",
    "numba.core.callconv:CPUCallConv.call_function",
    "numba.core.callconv:CPUCallConv.get_function_type",
    "numba.core.codegen:JITCodeLibrary.get_pointer_to_function",
    "numba.core.cgutils:do_boundscheck",
    "numba.core.cgutils:raw_memmove",
    "numba.core.typing.templates:AttributeTemplate",
    "numba.core.typing.templates:infer_global",
)


def first_missing(names: Iterable[str]) -> str | None:
    for name in names:
        try:
            pkgutil.resolve_name(name)
        except (ImportError, AttributeError):
            return name
    return None


def unfit(lack: str) -> WarpbankError:
    return WarpbankError(f"Warpbank cannot work with Numba {numba.__version__}, which lacks {lack}; run: {CURE}")


if _lack := first_missing(_ESSENTIAL):
    raise unfit(_lack)

cgutils: Any = pkgutil.resolve_name("numba.core.cgutils")
templates: Any = pkgutil.resolve_name("numba.core.typing.templates")
