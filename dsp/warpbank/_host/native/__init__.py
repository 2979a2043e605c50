"""Hosting plugins in shared libraries, one folder a format. Nothing imports it until one is listed or used."""

from .catalog import NativePlugin, check_installed, find_native, locate, native_params, native_plugins
from .editing import EditedPlugin
from .main_thread import POLL_S, join_serving, main_thread
from .native_design import NativeDesign
from .search import Builds, grouped_builds, search_builds
from .worker import Worker, WorkerLostError, answer_calls, listen

__all__ = [
    "POLL_S",
    "Builds",
    "EditedPlugin",
    "NativeDesign",
    "NativePlugin",
    "Worker",
    "WorkerLostError",
    "answer_calls",
    "check_installed",
    "find_native",
    "grouped_builds",
    "join_serving",
    "listen",
    "locate",
    "main_thread",
    "native_params",
    "native_plugins",
    "search_builds",
]
