"""LADSPA 1.1: its descriptor, the meaning of its hints, and an instance's life."""

import ctypes
import functools
import itertools
import math
from ctypes import CFUNCTYPE, POINTER, c_char_p, c_float, c_int, c_ulong, c_void_p
from pathlib import Path

import numpy as np

from ...._core import WarpbankError
from ...._jit import zeros
from ..connected_ports import ConnectedPorts, main_inputs
from ..controls import Control, named_apart, tidy
from ..instance import ports_entry
from ..interface import Listed, LoadedPlugin, Values, load_library, text
from .kernel import run_ladspa

_INPUT, _AUDIO = 0x1, 0x8
_BOUNDED_BELOW, _BOUNDED_ABOVE, _TOGGLED, _SAMPLE_RATE, _LOGARITHMIC, _INTEGER = (1 << bit for bit in range(6))
_DEFAULT_MASK = 0x3C0
_DEFAULT_PLACES = {0x40: 0.0, 0x80: 0.25, 0xC0: 0.5, 0x100: 0.75, 0x140: 1.0}  # between the bounds
_DEFAULT_NUMBERS = {0x200: 0.0, 0x240: 1.0, 0x280: 100.0, 0x2C0: 440.0}
_LATENCY = ("latency", "_latency")  # the standard does not mark the port


class _Hint(ctypes.Structure):
    _fields_ = (("flags", c_int), ("low", c_float), ("high", c_float))


class _Descriptor(ctypes.Structure):
    _fields_ = (
        ("unique_id", c_ulong),
        ("label", c_char_p),
        ("properties", c_int),
        ("name", c_char_p),
        ("maker", c_char_p),
        ("copyright", c_char_p),
        ("port_count", c_ulong),
        ("port_kinds", POINTER(c_int)),
        ("port_names", POINTER(c_char_p)),
        ("port_hints", POINTER(_Hint)),
        ("implementation_data", c_void_p),
        ("instantiate", CFUNCTYPE(c_void_p, c_void_p, c_ulong)),
        ("connect_port", CFUNCTYPE(None, c_void_p, c_ulong, c_void_p)),
        ("activate", CFUNCTYPE(None, c_void_p)),
        ("run", c_void_p),
        ("run_adding", c_void_p),
        ("set_run_adding_gain", c_void_p),
        ("deactivate", CFUNCTYPE(None, c_void_p)),
        ("cleanup", CFUNCTYPE(None, c_void_p)),
    )


@functools.cache
def _descriptors(file: Path) -> dict[str, _Descriptor]:
    """By label and number. A library with no entry point is a plugin's helper, and has none."""
    describe = getattr(load_library(file), "ladspa_descriptor", None)
    if describe is None:
        return {}
    describe.argtypes, describe.restype = [c_ulong], POINTER(_Descriptor)
    found = itertools.takewhile(bool, map(describe, itertools.count()))
    return {f"{text(each.contents.label)}#{each.contents.unique_id}": each.contents for each in found}


def _control(name: str, hint: _Hint) -> Control:
    flags, low, high = hint.flags, tidy(hint.low), tidy(hint.high)
    default = _DEFAULT_NUMBERS.get(flags & _DEFAULT_MASK, 0.0)
    place = _DEFAULT_PLACES.get(flags & _DEFAULT_MASK)
    if place is not None:
        # From a bound of 0, the standard's formula leads to 0, and other hosts follow it.
        geometric = flags & _LOGARITHMIC and low >= 0 and high > 0
        default = low ** (1 - place) * high**place if geometric else low * (1 - place) + high * place
    if flags & _TOGGLED:
        return Control(name, 0, 1, float(default > 0), stepped=True)
    return Control(
        name,
        low if flags & _BOUNDED_BELOW else -math.inf,
        high if flags & _BOUNDED_ABOVE else math.inf,
        default,
        stepped=bool(flags & _INTEGER),
        logarithmic=bool(flags & _LOGARITHMIC),
        bounds_follow_rate=bool(flags & _SAMPLE_RATE),
        default_follows_rate=bool(flags & _SAMPLE_RATE) and place is not None,
    )


class LadspaPlugin(LoadedPlugin):
    ports: ConnectedPorts
    _handle: int | None = None
    _active = False

    @staticmethod
    def listed(file: Path) -> list[Listed]:
        """Of two with one label, the later has it."""
        found = reversed(_descriptors(file).items())
        return [Listed(key, text(each.label), text(each.name), text(each.maker)) for key, each in found]

    @staticmethod
    def entry() -> int:
        return ports_entry(run_ladspa, ConnectedPorts)

    def open(self) -> None:
        file, key = self.recipe.file, self.recipe.key
        if key not in _descriptors(file):
            raise WarpbankError(f"{file} has changed since it was loaded; start Warpbank again")
        self._descriptor = descriptor = _descriptors(file)[key]
        names = [text(descriptor.port_names[port]) for port in range(descriptor.port_count)]
        inputs, outputs, controls, meters = (
            [port for port in range(len(names)) if descriptor.port_kinds[port] & (_AUDIO | _INPUT) == kind]
            for kind in (_AUDIO | _INPUT, _AUDIO, _INPUT, 0)
        )
        self.declared = named_apart(_control(names[port], descriptor.port_hints[port]) for port in controls)
        self.unset = np.array([control.default for control in self.controls], float)
        self.main_inputs = main_inputs([names[port] for port in inputs], len(outputs))
        self.main_outputs = list(range(len(outputs)))
        self._meters = zeros(len(meters), 1)
        self._latency_rows = [row for row, port in enumerate(meters) if names[port].lower() in _LATENCY]

        self._handle = descriptor.instantiate(ctypes.addressof(descriptor), round(self.sample_rate))
        if not self._handle or not descriptor.run:
            raise WarpbankError(f"it refused to start at {self.sample_rate:g} Hz")
        self.ports = ports = ConnectedPorts()
        ports.run, ports.handle = descriptor.run, self._handle
        rows = [*ports.lay_out(len(inputs), len(outputs), len(controls)), *self._meters]
        for port, row in zip(inputs + outputs + controls + meters, rows, strict=True):
            descriptor.connect_port(self._handle, port, row.ctypes.data)

    def activate(self, values: Values) -> None:
        self.ports.controls[:] = values  # some plugins size their buffers from these
        if self._descriptor.activate:
            self._descriptor.activate(self._handle)
        self._active = True

    def deactivate(self) -> None:
        if self._active and self._descriptor.deactivate:
            self._descriptor.deactivate(self._handle)
        self._active = False

    def run(self, steps: Values) -> None:
        run_ladspa(self.ports, steps)

    def latency(self) -> float:
        return float(self._meters[self._latency_rows[0], 0]) if self._latency_rows else 0.0

    def close(self) -> None:
        self.deactivate()
        if self._handle and self._descriptor.cleanup:
            self._descriptor.cleanup(self._handle)
        self._handle = None
