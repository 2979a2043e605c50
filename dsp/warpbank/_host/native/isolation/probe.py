"""What stands in the host for an isolated plugin's latency probe and instances."""

import contextlib
import itertools
import math
import weakref

from ...._core import WarpbankError
from ...._jit import BLOCK, zeros
from ..channel_map import Wiring
from ..instance import STEPS, ports_entry
from ..interface import Recipe, Values
from ..latency_probe import Reading
from .link import LinkPorts, Shape, run_link
from .process import Connection, PluginProcess

_OFFLINE_LAG = 1024  # frames: enough for both processes to work at once
_GRACE_LAGS = 4  # a new stage catches up faster than real time, which its process need not match
_numbers = itertools.count()


class IsolatedProbe:
    """As a `LatencyProbe`. The process ends when this and all its copies are gone."""

    def __init__(self, recipe: Recipe, period: int, stride: int) -> None:
        self.recipe, self.process = recipe, PluginProcess(recipe)
        weakref.finalize(self, self.process.close)
        self.controls, self.unset_params, inputs, outputs, self.main_inputs, self.main_outputs = self.process.facts
        lag = math.ceil((period or _OFFLINE_LAG) / BLOCK)
        self.shape = Shape(inputs, outputs, len(self.controls), STEPS if stride < BLOCK else 1, lag)
        self.width = len(self.main_inputs)

    def read(self, chosen: dict[int, float]) -> Reading:
        reading = self.process.read(chosen)
        return reading._replace(latency=reading.latency + self.shape.lag * BLOCK)

    def copies(self, count: int, values: Values) -> "IsolatedCopies":
        return IsolatedCopies(self, count, values)


class IsolatedCopies:
    """As `Copies`."""

    def __init__(self, probe: IsolatedProbe, count: int, values: Values) -> None:
        self.entry, self._probe, shape = ports_entry(run_link, LinkPorts), probe, probe.shape
        self._ports = [LinkPorts() for _ in range(count)]
        for ports in self._ports:
            ports.inputs, ports.outputs, ports.patient = zeros(shape.inputs, BLOCK), zeros(shape.outputs, BLOCK), True
        self._connection = Connection(next(_numbers), self._ports, shape, values)
        probe.process.connect(self._connection)

    def wiring(self) -> list[Wiring]:
        return [Wiring(ports, self._probe.main_inputs, self._probe.main_outputs) for ports in self._ports]

    def go_live(self) -> int:
        if self._probe.recipe.offline:
            return 0
        for ports in self._ports:
            ports.patient, ports.grace = False, _GRACE_LAGS * self._probe.shape.lag
        return _GRACE_LAGS * self._probe.shape.lag * BLOCK

    def take_news(self) -> list[str]:
        news = self._probe.process.news
        return [news.popleft() for _ in range(len(news))]

    def save(self) -> bytes:
        """If the process has failed, the preset keeps the state that it had."""
        with contextlib.suppress(WarpbankError):
            return bytes(self._probe.process.call("save", self._connection.number))
        return b""

    def restart(self, values: Values) -> int:
        latency = int(self._probe.process.call("restart", self._connection.number, values))
        self._connection.values = values
        for ports in self._ports:
            ports.restart_wanted = 0
        return latency + self._probe.shape.lag * BLOCK

    def hand_down(self) -> None:
        for ports in self._ports:
            ports.patient = True
