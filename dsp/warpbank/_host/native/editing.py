"""A plugin's own editor, which runs in a process of its own, on an instance that is never heard.

So it cannot crash the sound, it has its process's main thread, and all that it changes goes through the preset:
to the playing instance, to undo, and to the saved file. It is sent the slot's input, for its meters.
"""

import collections
import time
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._core import WarpbankError
from ..._jit import BLOCK
from .catalog import locate, named_in_errors
from .controls import chosen_values
from .formats import opened
from .interface import LoadedPlugin, Recipe, Resize, Values
from .main_thread import main_thread
from .native_design import recipe_for
from .state_text import state_text

Settings = Mapping[str, Any]
_LOOK_S = 0.25  # at the state
_MOST_WAITING_SOUNDS = 8


class EditedPlugin:
    """`exchange` is for any one thread, and the rest for the plugins' main thread."""

    def __init__(self, settings: Settings, sample_rate: float, window: int, resize: Resize) -> None:
        self._window, self._resize, self._format, self._id = window, resize, settings["type"], settings["id"]
        self._found, self._sample_rate = locate(self._format, self._id, sample_rate), sample_rate
        self._settings: collections.deque[Settings] = collections.deque(maxlen=1)
        self._sounds: collections.deque[NDArray[np.float32]] = collections.deque(maxlen=_MOST_WAITING_SOUNDS)
        self._changes: collections.deque[tuple[str, Any]] = collections.deque()
        self._loaded: LoadedPlugin | None = None
        self._source: object = None  # the settings that the instance was made from
        self._looked_at = 0.0
        with named_in_errors(self._format, self._id):
            self._show(settings)
        main_thread().polled.add(self._tick)

    def exchange(self, settings: Settings | None, sound: NDArray[np.float32]) -> tuple[dict[str, Any], str]:
        """Take new settings, and whole blocks of (frames, channels). Gives the `params` and `state` that are new."""
        self._sounds.append(sound)
        if settings:
            self._settings.append(settings)
        changes = dict(self._changes.popleft() for _ in range(len(self._changes)))
        return changes, changes.pop("", "")

    def _made(self, recipe: Recipe) -> LoadedPlugin:
        return opened(None, recipe._replace(offline=False))

    def _show(self, settings: Settings) -> None:
        """Another state needs another instance, as a plugin cannot be told to forget one."""
        is_new = self._source != (source := (settings["state"], settings.get("file", "")))
        if is_new or not self._loaded:
            if self._loaded:
                self._loaded.close()
            self._recipe, self._source = recipe_for(self._found, settings, self._sample_rate, False), source
            self._loaded = self._made(self._recipe._replace(has_editor=True))
        loaded = self._loaded
        self._values = loaded.encoded(chosen_values(loaded.controls, settings, lambda _: None))
        if is_new:
            loaded.activate(self._values)
        loaded.rehearse(self._values)
        if is_new:
            loaded.open_editor(self._window, self._resize)
        self._seen = loaded.edited(self._values)
        self._last_state: bytes | None = None
        self._known_state: bytes | None = None  # what a change from the host makes of the state is no news

    def _tick(self) -> None:
        if self._settings:
            self._show(self._settings.pop())
        assert self._loaded
        if self._sounds:
            self._hear(self._loaded, self._sounds.popleft())
            self._note_values(self._loaded)
        if time.monotonic() > self._looked_at + _LOOK_S:
            self._looked_at = time.monotonic()
            self._note_state(self._loaded)

    def _hear(self, loaded: LoadedPlugin, sound: NDArray[np.float32]) -> None:
        """With no sound it still runs a block, in which a plugin takes up what its editor did."""
        blocks = sound.reshape(-1, BLOCK, sound.shape[1]) if len(sound) else np.zeros((1, BLOCK, 1), np.float32)
        channels = np.minimum(np.arange(len(loaded.main_inputs)), blocks.shape[2] - 1)
        for number, block in enumerate(blocks, 1):
            loaded.ports.inputs[loaded.main_inputs] = block.T[channels]
            loaded.rehearse(self._values) if number == len(blocks) else loaded.run(self._values[None])

    def _note_values(self, loaded: LoadedPlugin) -> None:
        now = loaded.edited(self._values)
        changed = (now != self._seen) & ~np.isclose(now, self._values, rtol=1e-6, atol=1e-9)
        self._seen = now
        if changed.any():
            self._values = np.where(changed, now, self._values)
            loaded.adopt(self._values)
            self._known_state = b""
        for index in np.flatnonzero(changed).tolist():
            control = loaded.controls[index]
            self._changes.append((control.name, control.spelled(loaded.decoded(index, now[index]))))

    def _note_state(self, loaded: LoadedPlugin) -> None:
        """A state is news once it has come to rest, and only if the parameters do not explain it."""
        state, last, self._last_state = (saved := loaded.save()), self._last_state, saved
        if state != last or state == self._known_state:
            return
        if self._known_state is not None and state != self._state_with(self._values):
            text = state_text(self._id, state)
            self._recipe, self._source = self._recipe._replace(state=state, preset=b""), (text, "")
            loaded.unset = self._values.copy()
            self._changes.append(("", text))
        self._known_state = state

    def _state_with(self, values: Values) -> bytes:
        try:
            twin = self._made(self._recipe)
        except WarpbankError:
            return b""
        try:
            twin.activate(values)
            twin.rehearse(values)
            return twin.save()
        finally:
            twin.close()
