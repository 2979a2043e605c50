"""Finding a running Warpbank, and asking things of it. It loads no NumPy, Numba or Qt; `server` is the other end."""

from .client import Program, find_program, running_programs
from .messages import Message
from .single_window import WindowClaim

__all__ = ["Message", "Program", "WindowClaim", "find_program", "running_programs"]
