"""Keeps native plugins' own editors, each in a process of its own, in step with the document."""

import threading
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from warpbank import WarpbankError
from warpbank._host.native import Worker, WorkerLostError
from warpbank._jit import BLOCK

from .document import Document
from .events import reporting
from .session import Session

Table = dict[str, Any]
_OPEN_LIMIT_S, _ANSWER_LIMIT_S = 300.0, 5.0  # the first may have kernels to compile
_MOST_FRAMES = 128 * BLOCK


def _is_same_plugin(first: Table, second: Table) -> bool:
    return (first["type"], first.get("id")) == (second["type"], second.get("id"))


def _changes(index: int, table: Table, params: Table, state: str) -> Table:
    """Always the same paths, so that all of one gesture is one step to undo. A state holds what its file gave."""
    changes = {"params": {**table["params"], **params}, "state": state or table["state"]}
    if "file" in table:
        changes["file"] = "" if state else table["file"]
    return {f"plugins.{index}.{key}": value for key, value in changes.items()}


@dataclass(eq=False)
class _Editor:
    index: int
    table: Table  # as the editor knows it
    worker: Worker | None = None  # until it has opened
    heard: int = 0  # frames


class PluginEditors:
    def __init__(self, session: Session, module: str) -> None:
        """`module` is run for each editor, and has its window."""
        self._session, self._module = session, module
        self._editors: list[_Editor] = []
        session.status.connect(lambda _: self._exchange_all())
        session.closing.connect(lambda _: self._close_all())

    def open(self, index: int) -> None:
        """Any thread may ask. One that is open comes to the front."""
        self._session.ask(lambda: self._open(index))

    def _open(self, index: int) -> None:
        self._session.editor.commit()
        if known := next((editor for editor in self._editors if editor.index == index), None):
            if known.worker:
                known.worker.call(_ANSWER_LIMIT_S, "bring_forward")
            return
        for table in self._session.editor.document.plugins()[index : index + 1]:
            self._editors.append(editor := _Editor(index, table))
            rate = self._session.editor.live_engine.engine.sample_rate
            threading.Thread(target=self._start, args=(editor, rate), name="warpbank-editor", daemon=True).start()

    def _start(self, editor: _Editor, sample_rate: float) -> None:
        worker = None
        with reporting(self._session.failed):
            try:
                worker = Worker(self._module)
                worker.call(_OPEN_LIMIT_S, "open", editor.table, sample_rate)
            except WarpbankError as error:
                raise WarpbankError(f"cannot open the editor of {editor.table['id']}: {error}") from error
            editor.worker = worker
        if editor not in self._editors or not editor.worker:
            self._session.ask(lambda: self._close(editor, worker))

    def _close(self, editor: _Editor, worker: Worker | None = None) -> None:
        self._editors = [other for other in self._editors if other is not editor]
        if worker := worker or editor.worker:
            worker.close()

    def _close_all(self) -> None:
        for editor in self._editors:
            self._close(editor)

    def _exchange_all(self) -> None:
        plugins = self._session.editor.document.plugins() if self._editors else []
        for editor in self._editors:
            places = [index for index, table in enumerate(plugins) if _is_same_plugin(table, editor.table)]
            if editor.index not in places and len(places) != 1:
                self._close(editor)
                continue
            editor.index = editor.index if editor.index in places else places[0]
            try:
                self._exchange(editor, plugins[editor.index])
            except WorkerLostError:
                self._close(editor)
                self._session.failed.emit(WarpbankError(f"the editor of {editor.table['id']} has crashed"))

    def _exchange(self, editor: _Editor, table: Table) -> None:
        if not editor.worker:
            return
        news = None if table == editor.table else table
        is_open, params, state = editor.worker.call(_ANSWER_LIMIT_S, "exchange", news, self._sound(editor))
        editor.table, index = table, editor.index
        if params or state:
            editor.table = table | {
                path.split(".")[2]: new for path, new in _changes(index, table, params, state).items()
            }

            def change(document: Document) -> Document:
                now = [each for each in document.plugins()[index : index + 1] if _is_same_plugin(each, table)]
                return document.change(_changes(index, now[0], params, state)) if now else document

            self._session.edit(change)
        if not is_open:
            self._close(editor)

    def _sound(self, editor: _Editor) -> NDArray[np.float32]:
        """What has come into its slot since the last time."""
        ring = self._session.editor.live_engine.engine.input_of(f"plugins.{editor.index}")
        if ring is None:
            return np.zeros((0, 1), np.float32)
        start, editor.heard = editor.heard, ring.written & -BLOCK
        return ring.between(min(max(start, editor.heard - _MOST_FRAMES), editor.heard), editor.heard)
