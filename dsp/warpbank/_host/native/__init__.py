"""Hosting plugins in shared libraries, one folder a format. Nothing imports it until one is listed or used."""

from .catalog import NativePlugin, check_installed, find_native, native_params, native_plugins
from .main_thread import POLL_S, main_thread
from .native_design import NativeDesign
from .worker import Worker, WorkerLostError, answer_calls

__all__ = [
    "POLL_S",
    "NativeDesign",
    "NativePlugin",
    "Worker",
    "WorkerLostError",
    "answer_calls",
    "check_installed",
    "find_native",
    "main_thread",
    "native_params",
    "native_plugins",
]
