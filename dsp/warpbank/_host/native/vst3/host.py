"""The host's objects that a VST3 plugin uses on the main thread."""

import ctypes
import functools
import io
import itertools
from typing import Any

from ..watches import READABLE, watches
from . import abi
from .com import FALSE, NO_INTERFACE, OK, Foreign, Own


class Stream(Own):
    interfaces = (abi.STREAM,)

    def __init__(self, content: bytes = b"") -> None:
        super().__init__()
        self.file = io.BytesIO(content)

    @staticmethod
    def _told(result: Any, number: int) -> int:
        if result:
            result[0] = number
        return OK

    def read(self, target: int, size: int, done: Any) -> int:
        chunk = self.file.read(max(size, 0))
        ctypes.memmove(target, chunk, len(chunk))
        return self._told(done, len(chunk))

    def write(self, source: int, size: int, done: Any) -> int:
        return self._told(done, self.file.write(ctypes.string_at(source, size)) if size > 0 else 0)

    def seek(self, offset: int, whence: int, position: Any) -> int:
        try:
            return self._told(position, self.file.seek(offset, whence))
        except ValueError:
            return FALSE

    def tell(self, position: Any) -> int:
        return self._told(position, self.file.tell())


class _Attributes(Own):
    interfaces = (abi.ATTRIBUTES,)

    def __init__(self) -> None:
        super().__init__()
        self._values: dict[bytes, Any] = {}

    def _set(self, key: bytes, value: Any) -> int:
        self._values[key] = value
        return OK

    def _get(self, kind: type, key: bytes, result: Any) -> int:
        if not isinstance(self._values.get(key), kind):
            return FALSE
        result[0] = self._values[key]
        return OK

    set_int = set_float = _set
    get_int, get_float = functools.partialmethod(_get, int), functools.partialmethod(_get, float)

    def set_string(self, key: bytes, string: Any) -> int:
        return self._set(key, ctypes.string_at(string, 2 * sum(1 for _ in itertools.takewhile(bool, string))))

    def get_string(self, key: bytes, target: int, size: int) -> int:
        if not isinstance(self._values.get(key), bytes) or size < 2:
            return FALSE
        string = self._values[key][: size // 2 * 2 - 2] + bytes(2)
        ctypes.memmove(target, string, len(string))
        return OK

    def set_binary(self, key: bytes, source: int, size: int) -> int:
        return self._set(key, ctypes.create_string_buffer(ctypes.string_at(source, size), size))

    def get_binary(self, key: bytes, address: Any, size: Any) -> int:
        if not isinstance(self._values.get(key), ctypes.Array):
            return FALSE
        address[0], size[0] = ctypes.addressof(self._values[key]), len(self._values[key])
        return OK


class _Message(Own):
    """From a plugin's processor to its controller, or back."""

    interfaces = (abi.MESSAGE,)

    def __init__(self) -> None:
        super().__init__()
        self._id, self._attributes = ctypes.create_string_buffer(b""), _Attributes()

    def get_id(self) -> int:
        return ctypes.addressof(self._id)

    def set_id(self, id: bytes | None) -> None:
        self._id = ctypes.create_string_buffer(id or b"")

    def get_attributes(self) -> int:
        return self._attributes.address

    def forget(self) -> None:
        self._attributes.release()


class RunLoop(Own):
    """Linux has no event loop that all programs share, so plugins borrow the host's."""

    def watch_file(self, handler: int, file: int) -> int:
        on_file = Foreign(handler, abi.FILE_HANDLER).on_file
        watches().watch_file(handler, file, READABLE, lambda _: on_file(file))
        return OK

    def forget_files(self, handler: int) -> int:
        watches().forget_files(handler)
        return OK

    def start_timer(self, handler: int, period_ms: int) -> int:
        watches().start_timer(handler, 0, period_ms / 1000, Foreign(handler, abi.TIMER_HANDLER).on_timer)
        return OK

    def stop_timer(self, handler: int) -> int:
        watches().stop_timers(handler)
        return OK


class _Application(RunLoop):
    interfaces = (abi.APPLICATION, abi.RUN_LOOP)

    def release(self) -> int:
        """It lasts, however often it is released."""
        return 1

    def get_name(self, target: int) -> int:
        name = "Warpbank\0".encode("utf-16-le")
        ctypes.memmove(target, name, len(name))
        return OK

    def create_instance(self, _: int, interface: int, made: Any) -> int:
        kind = {abi.MESSAGE.id: _Message, abi.ATTRIBUTES.id: _Attributes}.get(ctypes.string_at(interface, 16))
        made[0] = kind().address if kind else None
        return OK if kind else NO_INTERFACE


application = functools.cache(_Application)
