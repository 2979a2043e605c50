"""A node in PipeWire's graph, linked port by port. No session manager moves such links, so they cannot stray.

At Warpbank's own devices the links are passive: alone they do not make the graph run, so the sound card can sleep.
One more link, which carries nothing that is used, keeps it running until the chain's tails have died.
"""

import ctypes

from .._server import MICROPHONE, SERVER_STOPPED, SINK, DeviceLostError, Endpoint, Graph
from .._server import libpipewire as pw
from .base_stream import BaseStream, StreamSetup
from .devices import LOOP, endpoint_of, has_gone, server_streams
from .live_engine import LiveEngine
from .pipewire_callback import Filter, compiled_process

_NODE = {
    "media.type": "Audio",
    "media.category": "Filter",
    "media.role": "DSP",
    "media.name": "Warpbank",
    "node.name": "Warpbank",
    "node.description": "Warpbank",
    "application.name": "Warpbank",
    "node.autoconnect": False,
    "node.lock-rate": True,
}
_DIRECTION, _QUANTA, _FRAMES, _NANOSECONDS = 1, 3, 5, 7  # keys of a latency: the greatest of each range
_NO_ID = 2**32 - 1
_RETRY_S = 0.005


class OtherRateError(DeviceLostError):
    def __init__(self, sample_rate: int) -> None:
        super().__init__(f"PipeWire runs at {sample_rate} Hz")
        self.sample_rate = sample_rate


class PipeWireStream(BaseStream):
    def __init__(self, live_engine: LiveEngine, setup: StreamSetup) -> None:
        super().__init__(live_engine, setup)
        assert setup.input
        self._rate, self._inputs = round(live_engine.engine.sample_rate), live_engine.live.input_channels
        self._state = Filter(self._target, self._inputs, self._rate)
        self._latencies: dict[int, dict[int, float]] = {}  # upstream and downstream, by the direction of the port
        self._links: dict[tuple[int, int], Endpoint] = {}
        self._node, self._filter, self._core = _NO_ID, 0, 0
        self._library = pw.audio_library()
        source, sink = endpoint_of(setup.input), endpoint_of(setup.output)
        self._is_passive = source.monitor_of == SINK or sink.name == MICROPHONE
        self._waking_ports, self._waking_link = (0, 0), 0
        self._graph = Graph(self._check)
        server_streams.append(self)
        try:
            self._add_node(setup.block)
            self._link(source, sink)
            rate = self._graph.wait_for("a first cycle", lambda: self._state.graph_rate, _RETRY_S)
            if rate != self._rate:
                raise OtherRateError(rate)
        except BaseException:
            self.close()
            raise

    def _add_node(self, block: int | None) -> None:
        library, state = self._library, self._state
        self._listener = pw.Listener({pw.FILTER_PARAM: self._on_param, pw.FILTER_PROCESS: compiled_process().address})
        latency = {"node.latency": f"{block}/{self._rate}"} if block else {}
        with library.locked() as c:
            state.get_buffer = ctypes.cast(c.pw_filter_get_dsp_buffer, ctypes.c_void_p).value or 0
            self._core = library.connect()
            self._filter = c.pw_filter_new(self._core, b"Warpbank", library.properties({**_NODE, **latency}))
            c.pw_filter_add_listener(self._filter, self._listener.hook, self._listener.table, state.address)
            for index in range(len(state.ports)):
                is_input = index < self._inputs
                name = f"input_{index + 1}" if is_input else f"output_{index - self._inputs + 1}"
                state.ports[index] = self._add_port(name, pw.INPUT if is_input else pw.OUTPUT, self._is_passive)
            if self._is_passive:
                self._add_port("stay_awake", pw.INPUT, is_passive=False)
            c.pw_filter_connect(self._filter, pw.RT_PROCESS, None, 0)

        def own_node() -> int | None:
            node: int = library.c.pw_filter_get_node_id(self._filter)
            ports = [*self._graph.ports(node, "in"), *self._graph.ports(node, "out")]
            return node if len(ports) == len(state.ports) + self._is_passive else None

        self._node = self._graph.wait_for("Warpbank a node", own_node)

    def _add_port(self, name: str, direction: int, is_passive: bool) -> int:
        library = self._library
        values = {"format.dsp": "32 bit float mono audio", "port.name": name, "port.passive": is_passive}
        return int(
            library.c.pw_filter_add_port(
                self._filter, direction, pw.MAP_BUFFERS, 8, library.properties(values), None, 0
            )
        )

    def _ports_of(self, endpoint: Endpoint, is_output: bool) -> list[int]:
        graph, name = self._graph, endpoint.monitor_of or endpoint.name

        def node() -> int | None:
            return graph.node(name, "Sink" if is_output or endpoint.monitor_of else "Source") or graph.node(name)

        def ports() -> list[int] | None:
            if node() is None:
                raise DeviceLostError(has_gone(endpoint))
            found = graph.ports(node(), "in" if is_output else "out")
            return found if len(found) >= len(endpoint.channels) else None

        return graph.wait_for(f"the channels of {endpoint.title!r}", ports)

    def _wanted_links(self, source: Endpoint, sink: Endpoint) -> dict[tuple[int, int], Endpoint]:
        inputs, outputs = (self._graph.ports(self._node, direction) for direction in ("in", "out"))
        captures, playbacks = self._ports_of(source, is_output=False), self._ports_of(sink, is_output=True)
        playbacks = [playbacks[place] for place in sink.wave_order()]
        if len(playbacks) == 1:  # a mono device gets the mean
            playbacks, self._state.gain = playbacks * len(outputs), 1 / len(outputs)
        return {
            **dict.fromkeys(zip(captures, inputs[: self._inputs], strict=False), source),
            **dict.fromkeys(zip(outputs, playbacks, strict=False), sink),
        }

    def _add_link(self, origin: int, to: int, is_passive: bool) -> int:
        """Older releases of PipeWire ask the link whether it is passive, and newer ones its ports."""
        values = {"link.output.port": origin, "link.input.port": to, "link.passive": is_passive}
        return self._graph.create("link-factory", "Link", values)

    def _link(self, source: Endpoint, sink: Endpoint) -> None:
        links = self._wanted_links(source, sink)
        for ports in links:
            self._add_link(*ports, self._is_passive)
        self._waking_ports = next(iter(links))[0], self._graph.ports(self._node, "in")[-1]
        self.rest(False)
        self._graph.catch_up()
        if self._wanted_links(source, sink) != links:  # numbers are used again, so another device may have had them
            raise DeviceLostError(has_gone(sink))
        self._links = links
        self._check()
        if self.fault:
            raise DeviceLostError(self.fault)

    def _check(self) -> None:
        if not self._links:
            return
        if not self._graph.is_alive:
            self.cut_off(SERVER_STOPPED)
        elif missing := self._links.keys() - self._graph.links("port"):
            self.cut_off(has_gone(self._links[min(missing)]))
        elif self._graph.is_in_loop(self._node):
            self.cut_off(LOOP)

    def _on_param(self, _: int, port: int | None, kind: int, param: int | None) -> None:
        if kind == pw.PARAM_LATENCY and port and param:
            numbers, own = pw.read_numbers(param), pw.INPUT if port in self._state.ports[: self._inputs] else pw.OUTPUT
            if numbers.get(_DIRECTION) != own:  # that of the peers
                self._latencies[own] = numbers

    def _latency_s(self, direction: int) -> float:
        numbers = self._latencies.get(direction, {})
        frames = numbers.get(_QUANTA, 0) * self._state.quantum + numbers.get(_FRAMES, 0)
        return frames / self._rate + numbers.get(_NANOSECONDS, 0) / 1e9

    def start(self) -> None:
        self._state.is_open = True

    def rest(self, wanted: bool) -> bool:
        if not self._is_passive:
            return False
        if wanted and self._waking_link:
            self._state.is_resting = True
            self._graph.destroy(self._waking_link)
            self._waking_link = 0
        elif not (wanted or self._waking_link):
            self._waking_link = self._add_link(*self._waking_ports, is_passive=False)
        elif not wanted:  # a poll later, when the graph runs again
            self._state.is_resting = False
        return wanted

    @property
    def active(self) -> bool:
        if self._state.graph_rate != self._rate:
            self.cut_off(f"PipeWire changed its rate to {self._state.graph_rate} Hz")
        return not self._target.cut_off

    @property
    def buffered_s(self) -> float:
        return max(self._latency_s(pw.OUTPUT), self._state.quantum / self._rate)

    @property
    def delay_s(self) -> float:
        return self._latency_s(pw.INPUT) + self.buffered_s

    def close(self) -> None:
        self._links = {}
        with self._library.locked() as c:
            if self._filter:
                c.pw_filter_destroy(self._filter)
            if self._core:
                c.pw_core_disconnect(self._core)
            self._filter = self._core = 0
        self._graph.close()
        if self in server_streams:
            server_streams.remove(self)
