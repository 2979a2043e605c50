"""All that leans on parts of Numba that its documentation does not promise.

Some of it only saves time: the cache, and the cheap compilation of helpers. With another Numba than
the one that they were written for, both are done without. The rest cannot be replaced, so where it is
missing, the error says what to install.
"""

from .dispatch import call, entry_point
from .inspection import blocking_call
from .needs import cgutils, templates
from .shortcuts import c_function, helper_options, keep_compiled

__all__ = [
    "blocking_call",
    "c_function",
    "call",
    "cgutils",
    "entry_point",
    "helper_options",
    "keep_compiled",
    "templates",
]
