"""The main window: it lays out the parts, and passes the session's results to them."""

import traceback
from pathlib import Path
from typing import Any

from PyQt6.QtCore import QByteArray, QEvent, QObject, Qt, QTimer
from PyQt6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent, QKeyEvent, QResizeEvent
from PyQt6.QtWidgets import QAbstractButton, QApplication, QLabel, QMainWindow, QTabWidget, QWidget

from warpbank import Preset, WarpbankError
from warpbank._core import Notice, NoticeKind
from warpbank.live._playback import Devices, Listening

from ..session import (
    FLAT,
    INPUT,
    BackgroundJobs,
    Measurement,
    Opener,
    Persistence,
    QueueTransport,
    QueueView,
    Session,
    Snapshot,
    Status,
    read_stored,
)
from ..session.notice_board import ABOUT_THE_SOLO, cause_of_error, this_preset
from .actions import Actions
from .relay import Relay
from .theme import DARK, LIGHT
from .widgets.basics import Plot, button, column, is_within, menu_button, named, plain_tip, row, text_label
from .widgets.queue_panel import QueuePanel
from .widgets.rack_panel import BankPanel, RackPanel
from .widgets.scope import Scope
from .widgets.slider_row import SliderRow
from .widgets.status import StatusPanel
from .widgets.system_panel import SystemPanel
from .widgets.warp_panel import DepthPanel, WarpPanel
from .widgets.waveform import Waveform

_FRAME_MS, _RESTING_FRAME_MS = 25, 250
_LEAST_VOLUME_DB = -60.0
_ROOMY_LINES, _ROOMY_DIGITS = 40, 140  # a smaller window leaves out the spectrogram, and stacks some controls
_STARTING = "Preparing. The first start compiles for this processor, which takes about 20 seconds."
_WELCOME = "Press Play, then drag the warp or the depth towards 0. Drop music or a headphone EQ here to hear your own."
_VISIBILITY = (QEvent.Type.Show, QEvent.Type.Hide, QEvent.Type.WindowStateChange)


class MainWindow(QMainWindow):
    def __init__(self, preset: Preset | None = None, devices: Devices | None = None) -> None:
        """What is not given comes back from the last run."""
        super().__init__()
        self.stored, damage = read_stored()  # a small file, and needed before anything can be drawn
        stored, given = self.stored, devices or Devices()
        devices = Devices(
            stored.input or None,
            given.output or stored.output or None,
            given.sample_rate or stored.sample_rate or None,
            given.block or stored.block or None,
            given.trial,
            max(stored.input_channel, 0) or None,
        )
        self.snapshot: Snapshot | None = None
        self.measurement: Measurement | None = None
        self._theme = DARK
        self._is_open, self._is_asleep, self._is_first_start = True, False, not (stored.presets or preset)
        self._edited: int | None = None  # the plugin that the main plot's handles belong to
        volume_db = min(stored.volume_db, 0.0) if stored.volume_db > _LEAST_VOLUME_DB else _LEAST_VOLUME_DB
        listening = Listening(match_loudness=stored.match_loudness, volume_db=volume_db)
        transport = QueueTransport(
            devices, loop=stored.loop, listening=listening, mutes_input=True, waits_for_device=True
        )
        self.session = session = Session(FLAT, transport)
        self.jobs, self.opener, self.relay = BackgroundJobs(session), Opener(session, transport), Relay()
        Persistence(session, stored)
        self.status, self.waveform, self.scope = StatusPanel(), Waveform(), Scope()
        self.warp, self.compensation = WarpPanel(session), DepthPanel(session)
        self.rack, self.bank = RackPanel(session), BankPanel(session)
        self.queue, self.system = QueuePanel(self.opener), SystemPanel(session, self.jobs, self.relay)
        self.volume = SliderRow("Volume", _LEAST_VOLUME_DB, 0, "dB", tip="After the chain, the meters and a recording")
        self.commands = Actions(self, session, self.opener, self.jobs, stored, self.status)
        self._lay_out()
        self._connect()
        self.relay.forward(transport.queue_changed, self._show_queue)
        self.commands.dark.setChecked(stored.dark)
        self.commands.bark_axis.setChecked(stored.bark_axis)
        self._use_theme(stored.dark)
        self.status.say(_STARTING, cause=lambda _: False)
        self.status.say(damage, error=True)
        self.setWindowTitle("Warpbank")
        self.setAcceptDrops(True)
        if not self.restoreGeometry(QByteArray.fromHex(stored.geometry.encode())):
            room = screen.availableSize() if (screen := self.screen()) else self.maximumSize()
            self.resize(min(1240, room.width()), min(700, room.height() - 30))  # less a title bar
        if preset:
            session.load(preset)
        session.ask(self.jobs.find_choices)
        session.start()

    def _lay_out(self) -> None:
        do = self.commands
        play = button(do.play)
        play.setMinimumWidth(self.fontMetrics().horizontalAdvance("Pause") + 44)
        play.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        self.volume.number.setDecimals(0)
        self.volume.number.setFixedWidth(self.fontMetrics().horizontalAdvance("-00 dB") + 12)
        self.volume.slider.setFixedWidth(self.fontMetrics().horizontalAdvance("0" * 11))
        self.volume.slider.setSingleStep(17)  # 1 dB
        self.volume.slider.setPageStep(50)
        top = row(
            button(do.open),
            menu_button("Source", do.sources, "Live input, test sounds and recent files"),
            button(do.previous),
            play,
            *map(button, (do.stop, do.next, do.loop, do.record)),
            (self.waveform, 1),
            button(self.system.action),
            button(do.ways["mute"]),
            QLabel("Volume"),
            self.volume,
        )
        self.preset_name = text_label()
        self.preset_name.setStyleSheet("font-weight: bold")
        self.tabs = named(QTabWidget(), "Plugins, bank, queue and system sound")
        self.tabs.setToolTip("")
        for title, page in (
            ("Plugins", self.rack),
            ("Bank", self.bank),
            ("Queue", self.queue),
            ("System", self.system),
        ):
            page.setAutoFillBackground(True)
            self.tabs.addTab(page, title)
        side, presets = QWidget(), menu_button("Presets", do.presets, "Load a preset, or a correction of your own")
        side.setFixedWidth(27 * self.fontMetrics().horizontalAdvance("00") - 70)
        side.setLayout(
            column(
                row(presets, (self.preset_name, 1), button(do.search), button(do.save)),
                row(*map(button, (*do.sides, do.copy)), None, button(do.undo), button(do.redo)),
                row(*(button(do.ways[way]) for way in ("bypass", "match_loudness", "difference")), None),
                (self.tabs, 1),
            )
        )
        self._panels = QWidget()
        self._panels.setLayout(row((self.warp, 1), (self.compensation, 1)))
        left = column((self.scope, 7), (self._panels, 4))
        middle = row((left, 1), side)
        middle.setSpacing(10)
        layout, central = column(top, (middle, 1), self.status), QWidget()
        layout.setContentsMargins(6, 4, 6, 4)
        central.setLayout(layout)
        self.setCentralWidget(central)
        self.waveform.setFocus()

    def _connect(self) -> None:
        session, jobs, forward, spectrum = self.session, self.jobs, self.relay.forward, self.scope.spectrum
        forward(session.changed, self._show_snapshot)
        forward(session.status, self._show_status)
        forward(session.noticed, self.status.show_notice)
        forward(session.failed, self._show_error)
        forward(session.devices_found, self.commands.devices_dialog.show_devices)
        forward(jobs.measured, self._show_measurement)
        forward(jobs.responded, spectrum.show_response)
        forward(jobs.headphones_found, self.commands.headphone_search.show_result)
        forward(self.opener.headphones_offered, self.commands.headphone_search.use_folder)
        forward(self.opener.importing, self.commands.note_import)
        forward(jobs.outlined, self.waveform.show_outline)
        forward(jobs.exporting, self.status.show_export)
        forward(jobs.presets_found, self.commands.offer_presets)
        forward(jobs.plugins_found, self.rack.offer)
        forward(jobs.scanned, self.rack.finder.show_scan)
        self.status.cancel.clicked.connect(jobs.cancel_export)
        self.waveform.sought.connect(lambda seconds: session.steer(lambda transport: transport.seek(seconds)))
        self.volume.chosen.connect(lambda volume_db: session.listen(volume_db=float(volume_db)))
        self.rack.selection_changed.connect(self._select)
        spectrum.chosen.connect(lambda points: self._edit_drawn("points", points))
        spectrum.filters.chosen.connect(lambda filters: self._edit_drawn("filters", filters))
        spectrum.filters.touched.connect(lambda number: self.rack.show_filter(self._edited or 0, number))
        spectrum.soloed.connect(self._solo)
        self.commands.dark.triggered.connect(self._use_theme)
        self.commands.bark_axis.toggled.connect(self._use_bark_axis)
        self._timer = QTimer(self)
        self._timer.setTimerType(Qt.TimerType.PreciseTimer)
        self._timer.setInterval(_RESTING_FRAME_MS)
        self._timer.timeout.connect(self._draw)

    def _use_theme(self, dark: bool) -> None:
        self.stored.dark, self._theme = dark, DARK if dark else LIGHT
        QApplication.setPalette(self._theme.palette())
        self.setStyleSheet(self._theme.style_sheet())
        self.waveform.restyle(self._theme)
        self.scope.restyle(self._theme)
        self.commands.restyle(self._theme)
        for plot in self.findChildren(Plot):
            plot.restyle(self._theme)

    def _solo(self, range_hz: tuple[float, float] | None) -> None:
        self.session.edit(lambda document: document.solo(range_hz))
        text = "Solo: {:.0f} to {:.0f} Hz. Click it again, or press Esc.".format(*range_hz) if range_hz else ""
        self.session.tell(Notice(NoticeKind.INFO, text, ABOUT_THE_SOLO))

    def _select(self, index: int | None) -> None:
        self.jobs.select(index)
        self._show_handles()

    def _show_handles(self) -> None:
        """They are those of the selected plugin, or if that has none, of the first that has."""
        plugins = self.snapshot.document.plugins() if self.snapshot else []
        drawn = [index for index, table in enumerate(plugins) if table["type"] in ("eq", "peq") and table["enabled"]]
        self._edited = self.rack.selected if self.rack.selected in drawn else next(iter(drawn), None)
        self.scope.spectrum.show_edited(None if self._edited is None else plugins[self._edited])

    def _edit_drawn(self, key: str, value: Any) -> None:
        if (index := self._edited) is None:
            self.session.edit(lambda document: document.draw_eq(value))
        else:
            self.session.edit(lambda document: document.change({f"plugins.{index}.{key}": value}))

    def _use_bark_axis(self, bark: bool) -> None:
        self.stored.bark_axis = bark
        self.scope.spectrum.use_bark_axis(bark)

    def _show_snapshot(self, snapshot: Snapshot) -> None:
        if self._is_first_start and not any(message.is_error for message in self.status.board.messages):
            self.status.say(_WELCOME, cause=this_preset)
        self._is_first_start = False
        self.status.show_snapshot(snapshot)
        if snapshot.serial < self.session.serial:  # the user has moved on: leave the controls where they are
            return
        self.snapshot, document = snapshot, snapshot.document
        for part in (self.commands, self.warp, self.compensation, self.rack, self.bank):
            part.show_snapshot(snapshot)
        self.preset_name.setText(document.preset.name or "Unnamed")
        self.preset_name.setToolTip(plain_tip(f"{self.preset_name.text()}. {document.preset.description}"))
        self._panels.setVisible(not self.warp.isHidden())
        self._show_handles()
        self.scope.spectrum.show_solo(document.solo_hz)
        for plot in self.rack.findChildren(Plot):
            if not plot.styled:
                plot.restyle(self._theme)

    def _show_measurement(self, measurement: Measurement) -> None:
        self.measurement = measurement
        for part in (self.status, self.scope, self.warp, self.compensation):
            part.show_measurement(measurement)

    def _show_status(self, status: Status) -> None:
        kind, _, name = status.source.partition(":")
        title = "Live input" if status.source == INPUT else Path(name).name if kind == "file" else f"Test sound: {name}"
        self.waveform.show_position("System sound" if status.routed else title, status.position_s)
        self.status.show_status(status, self.scope.is_limiting)
        self.commands.show_status(status)
        self.scope.spectrum.curves.show_bypassed(status.listening.bypass)
        self._is_asleep = status.asleep
        self.waveform.show_unused(status.routed)
        if self._timer.interval() != (
            frame_ms := _FRAME_MS if status.playing and not status.asleep else _RESTING_FRAME_MS
        ):
            self._timer.setInterval(frame_ms)
        if self.snapshot and self.snapshot.serial == self.session.serial:
            self.volume.show_value(max(status.listening.volume_db, _LEAST_VOLUME_DB))

    def _show_queue(self, queue: QueueView) -> None:
        self.queue.show_queue(queue)
        self.commands.show_queue(queue)
        count = len(queue.entries)
        self.tabs.setTabText(self.tabs.indexOf(self.queue), f"Queue ({count})" if count > 1 else "Queue")

    def _show_error(self, error: Exception) -> None:
        if isinstance(error, WarpbankError):
            self.status.say(str(error), error=True, cause=cause_of_error(error))
        else:
            traceback.print_exception(error)
            self.status.say(f"internal error: {error!r}", error=True)

    def _draw(self) -> None:
        player = self.session.transport.player
        self.scope.draw(player.live_engine if player and not self._is_asleep else None)
        self.status.show_busy(self.session.busy, self.session.progress)

    def _draw_only_if_seen(self) -> None:
        """Wayland tells of no minimising, only that the window is no longer exposed."""
        handle = self.windowHandle()
        is_seen = self._is_open and self.isVisible() and not self.isMinimized() and bool(handle and handle.isExposed())
        self.setUpdatesEnabled(not self.isMinimized())  # a compositor may keep it mapped, for its previews
        if is_seen != self._timer.isActive():
            self._timer.start() if is_seen else self._timer.stop()

    def event(self, event: QEvent | None) -> bool:
        if isinstance(event, QKeyEvent) and event.type() == QEvent.Type.ShortcutOverride:
            if event.key() == Qt.Key.Key_Space and isinstance(self.focusWidget(), QAbstractButton):
                event.accept()  # it was reached with Tab, so Space presses it
                return True
        elif event and event.type() in _VISIBILITY and (handle := self.windowHandle()):
            handle.installEventFilter(self)  # type: ignore[arg-type]  # the stubs say Self for QObject
            self._draw_only_if_seen()
        return super().event(event)

    def eventFilter(self, watched: QObject | None, event: QEvent | None) -> bool:
        if event and event.type() == QEvent.Type.Expose:
            self._draw_only_if_seen()
        return False

    def resizeEvent(self, event: QResizeEvent | None) -> None:
        super().resizeEvent(event)
        metrics = self.fontMetrics()
        self.scope.spectrogram.setVisible(self.height() >= _ROOMY_LINES * metrics.height())
        self.warp.use_narrow(self.width() < _ROOMY_DIGITS * metrics.horizontalAdvance("0"))

    def dragEnterEvent(self, event: QDragEnterEvent | None) -> None:
        if event and (data := event.mimeData()) and any(url.isLocalFile() for url in data.urls()):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent | None) -> None:
        if event and (data := event.mimeData()):
            paths = [Path(url.toLocalFile()) for url in data.urls() if url.isLocalFile()]
            under = self.childAt(event.position().toPoint())
            self.opener.open(paths, append=is_within(under, self.queue), may_be_impulse=True)

    def closeEvent(self, event: QCloseEvent | None) -> None:
        if self._is_open:
            self._is_open = False
            self._timer.stop()
            self.stored.geometry = self.saveGeometry().toHex().data().decode()
            self.jobs.quit()
            self.system.routes.quit()
            self.session.quit()
            self.relay.close()
        super().closeEvent(event)
