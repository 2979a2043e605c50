"""One split in two and its inverse, for each kind of filter. All work on a signal's even and odd samples."""

import math
from abc import ABC, abstractmethod
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..design import fir_gain, qmf
from ..kernels import Line, StepGraph
from .base import Doubles
from .stored import stored

_FORGOTTEN = 1e-8


class TwoChannel(ABC):
    """A split and a merge together delay by taps - 1."""

    ringing: int  # the length of the lowpass's impulse response

    def split(self, graph: StepGraph, source: Line) -> list[Line]:
        """The low band, and the high band with its spectrum reversed."""
        return self._to_bands(graph, [graph.pick(source, graph.line(source.rate / 2), delay) for delay in (0, 1)])

    def merge(self, graph: StepGraph, low: Line, high: Line) -> Line:
        output = graph.line(2 * low.rate)
        for delay, phase in enumerate(self._to_phases(graph, low, high)):
            graph.pick(phase, output, delay)
        return output

    @abstractmethod
    def _to_bands(self, graph: StepGraph, phases: list[Line]) -> list[Line]: ...

    @abstractmethod
    def _to_phases(self, graph: StepGraph, low: Line, high: Line) -> list[Line]: ...

    @abstractmethod
    def lowpass_gain(self, omega: Doubles) -> Doubles:
        """The highpass has the same at π - ω."""

    @abstractmethod
    def coefficients(self) -> dict[str, NDArray[Any]]: ...


class _Mirrored(TwoChannel):
    """H(z) and H(-z), then 2·H(z) and -2·H(-z). They share the polyphase parts of H."""

    @abstractmethod
    def _filter(self, graph: StepGraph, source: Line, phase: int) -> Line: ...

    def _to_bands(self, graph: StepGraph, phases: list[Line]) -> list[Line]:
        filtered = [self._filter(graph, line, phase) for phase, line in enumerate(phases)]
        return graph.mix(filtered, np.array([[1.0, 1], [1, -1]]))

    def _to_phases(self, graph: StepGraph, low: Line, high: Line) -> list[Line]:
        mixed = graph.mix([low, high], np.array([[2.0, -2], [2, 2]]))
        return [self._filter(graph, line, phase) for phase, line in enumerate(mixed)]


class Johnston(_Mirrored):
    def __init__(self, taps: int) -> None:
        (self._lowpass,), self.ringing = stored(qmf.johnston, taps), taps

    def _filter(self, graph: StepGraph, source: Line, phase: int) -> Line:
        return graph.fir(source, self._lowpass[phase::2])

    def lowpass_gain(self, omega: Doubles) -> Doubles:
        return fir_gain(self._lowpass, omega)

    def coefficients(self) -> dict[str, NDArray[Any]]:
        return {"lowpass": self._lowpass}


class Reduced(_Mirrored):
    """The Johnston filter, cut down to a recursive one of order taps/2 (Ekanayake and Premaratne)."""

    def __init__(self, taps: int) -> None:
        self._direct, self._poles, self._residues = qmf.balanced_reduction(stored(qmf.johnston, taps)[0], taps // 2)
        self.ringing = math.ceil((np.log(_FORGOTTEN / np.abs(self._residues)) / np.log(np.abs(self._poles))).max())

    def _filter(self, graph: StepGraph, source: Line, phase: int) -> Line:
        """Every other sample of a mode is a mode with its pole squared."""
        direct = self._residues.sum().real if phase else self._direct
        return graph.modes(source, direct, self._poles**2, self._residues * self._poles ** (1 + phase))

    def lowpass_gain(self, omega: Doubles) -> Doubles:
        z = np.exp(1j * omega)[:, None]
        modes = self._residues / (z - self._poles) + self._residues.conj() / (z - self._poles.conj())
        gain: Doubles = np.abs(self._direct + modes.sum(axis=1) / 2)
        return gain

    def coefficients(self) -> dict[str, NDArray[Any]]:
        return {"direct": np.array(self._direct), "poles": self._poles, "residues": self._residues}


class Paraunitary(TwoChannel):
    """Vaidyanathan and Hoang's lattice. Any angles reconstruct exactly, so rounding costs only attenuation."""

    def __init__(self, taps: int, angle_bits: int | None) -> None:
        (self._angles,), self.ringing = stored(qmf.lattice_angles, taps), taps
        if angle_bits is not None:
            self._angles = np.rint(self._angles * 2**angle_bits) / 2**angle_bits
        self._filters = math.sqrt(2) * qmf.lattice_filters(self._angles)

    def _to_bands(self, graph: StepGraph, phases: list[Line]) -> list[Line]:
        return graph.lattice(phases, self._angles)

    def _to_phases(self, graph: StepGraph, low: Line, high: Line) -> list[Line]:
        """Exchanging the two signals turns each rotation the other way, and delays the other signal."""
        return graph.lattice([high, low], self._angles[::-1])

    def lowpass_gain(self, omega: Doubles) -> Doubles:
        return fir_gain(self._filters[0], omega)

    def coefficients(self) -> dict[str, NDArray[Any]]:
        return {"angles": self._angles, "lowpass": self._filters[0], "highpass": self._filters[1]}
