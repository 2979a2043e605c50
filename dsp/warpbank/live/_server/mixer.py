"""The server's devices, defaults, volumes and streams, through the protocol that PulseAudio and PipeWire share."""

import contextlib
import functools
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from .errors import SERVER_STOPPED, DeviceLostError
from .view import AppStream, Endpoint, View

_LISTEN_S = 1.0
_NO_INDEX = 2**32 - 1
_PROGRAM_KEYS = ("application.name", "application.process.binary", "application.id")
_TARGET_KEYS = ("target.object", "node.target")  # the second is PipeWire's older name


@functools.cache
def _pulsectl() -> Any:
    """None where there is no libpulse."""
    if sys.platform != "linux":
        return None
    try:
        import pulsectl
    except OSError:
        return None

    def keep_rate(info: Any, struct: Any) -> None:  # its own `sample_spec` points at memory that has been freed
        info.sample_rate = struct.sample_spec.rate

    pulsectl.PulseSinkInfo._init_from_struct = pulsectl.PulseSourceInfo._init_from_struct = keep_rate
    return pulsectl


def _group(info: Any, is_pipewire: bool) -> str:
    if is_pipewire:
        name = info.proplist.get("node.link-group")
    else:
        is_of_module = getattr(info, "client", _NO_INDEX) == _NO_INDEX and info.owner_module != _NO_INDEX
        name = f"module {info.owner_module}" if is_of_module else None
    return f"group {name}" if name else ""


def _endpoint(info: Any, is_pipewire: bool) -> Endpoint:
    port, priority = info.port_active, info.proplist.get("priority.session", "")
    return Endpoint(
        name=info.name,
        title=info.description or info.name,
        port=port.name if port else "",
        port_title=port.description if port else "",
        index=info.index,
        channels=tuple(info.channel_list),
        sample_rate=info.sample_rate,
        volume=tuple(info.volume.values),
        mute=bool(info.mute),
        priority=int(priority) if priority.isdecimal() else port.priority if port else 0,
        unplugged=bool(port) and port.available == "no",
        monitor_of=getattr(info, "monitor_of_sink_name", None) or "",
        group=_group(info, is_pipewire),
    )


def _stream(info: Any, index: int, devices: Sequence[Endpoint], is_pipewire: bool) -> AppStream:
    """PulseAudio does not tell which programs named a device. The streams of its filters stay where they are."""
    group = _group(info, is_pipewire)
    is_filter = bool(group) and not is_pipewire and any(device.group == group for device in devices)
    return AppStream(
        index=info.index,
        device=next((device.name for device in devices if device.index == index), ""),
        names=tuple(dict.fromkeys(info.proplist[key] for key in _PROGRAM_KEYS if key in info.proplist)),
        group=group,
        is_aimed=is_filter or any(key in info.proplist for key in _TARGET_KEYS),
        is_paused=bool(info.corked),
    )


class Mixer:
    """A connection, for one thread at a time. Whatever meets no server raises `DeviceLostError`."""

    def __init__(self) -> None:
        if not (pulsectl := _pulsectl()):
            raise DeviceLostError("there is no sound server")
        self._client = pulsectl.Pulse("Warpbank", connect=False)
        try:
            self._client.connect(autospawn=False)
        except pulsectl.PulseError as error:
            self.close()
            raise DeviceLostError("no sound server answers") from error

    @contextlib.contextmanager
    def _asking(self) -> Iterator[Any]:
        """What it asks about may have gone meanwhile. That is no error, as the next view tells of it."""
        pulsectl = _pulsectl()
        with contextlib.suppress(pulsectl.PulseError, pulsectl.PulseDisconnected, pulsectl._pulsectl.pa.CallError):
            if not self._client.connected:
                raise DeviceLostError(SERVER_STOPPED)
            yield self._client
        if not self._client.connected:
            raise DeviceLostError(SERVER_STOPPED)

    def view(self) -> View:
        with self._asking() as client:
            server = client.server_info()
            is_pipewire = "pipewire" in server.server_name.lower()
            sinks = tuple(_endpoint(info, is_pipewire) for info in client.sink_list())
            sources = tuple(_endpoint(info, is_pipewire) for info in client.source_list())
            playing = tuple(_stream(info, info.sink, sinks, is_pipewire) for info in client.sink_input_list())
            recording = tuple(_stream(info, info.source, sources, is_pipewire) for info in client.source_output_list())
            defaults = server.default_sink_name or "", server.default_source_name or ""
            return View(is_pipewire, *defaults, sinks, sources, playing, recording)
        raise DeviceLostError("the sound server did not list its devices")

    def set_default_sink(self, name: str) -> None:
        with self._asking() as client:
            client.sink_default_set(name)

    def set_volume(self, sink: Endpoint, volume: Sequence[float], mute: bool) -> None:
        with self._asking() as client:
            if mute and not sink.mute:
                client.sink_mute(sink.index, True)
            client.sink_volume_set(sink.index, _pulsectl().PulseVolumeInfo(list(volume)))
            if sink.mute and not mute:
                client.sink_mute(sink.index, False)

    def move(self, stream: AppStream, sink: Endpoint) -> None:
        with self._asking() as client:
            client.sink_input_move(stream.index, sink.index)

    def load_module(self, name: str, arguments: str) -> None:
        with self._asking() as client:
            client.module_load(name, arguments)
            return
        raise DeviceLostError(f"the sound server refused to load {name}")

    def changes(self, has_ended: Callable[[], bool]) -> Iterator[None]:
        """Yields now and after each change. It notices within a second that it `has_ended`."""
        pending = [True]

        def note(_: object) -> None:
            pending.append(True)
            raise _pulsectl().PulseLoopStop

        with self._asking() as client:
            client.event_callback_set(note)
            client.event_mask_set("server", "sink", "source", "sink_input", "source_output", "card")
        while not has_ended():
            if pending:
                pending.clear()
                yield
            else:
                with self._asking() as client:
                    client.event_listen(_LISTEN_S)

    def close(self) -> None:
        self._client.close()


def current_view() -> View | None:
    """None if no server runs."""
    with contextlib.suppress(DeviceLostError), contextlib.closing(Mixer()) as mixer:
        return mixer.view()
    return None


class MixerWatch:
    """Gives `seen` a view now and after each change, on a thread of its own, and None if the server stops."""

    def __init__(self, seen: Callable[[View | None], object]) -> None:
        self._mixer, self._seen, self._closed = Mixer(), seen, False
        threading.Thread(target=self._run, name="warpbank-mixer", daemon=True).start()

    def _run(self) -> None:
        with contextlib.closing(self._mixer), contextlib.suppress(DeviceLostError):
            for _ in self._mixer.changes(lambda: self._closed):
                self._seen(self._mixer.view())
        if not self._closed:
            self._seen(None)

    def close(self) -> None:
        self._closed = True
