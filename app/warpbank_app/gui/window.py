"""The main window: it lays out the parts, and passes the session's results to them."""

import traceback
from pathlib import Path

from PyQt6.QtCore import QByteArray, Qt, QTimer
from PyQt6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent
from PyQt6.QtWidgets import QApplication, QMainWindow, QTabWidget, QToolButton, QWidget

from warpbank import Preset, WarpbankError
from warpbank.live._playback import Devices, Listening

from ..session import (
    FLAT,
    INPUT,
    BackgroundJobs,
    Measurement,
    Persistence,
    Session,
    Snapshot,
    Status,
    Transport,
    is_drawn_eq,
    read_stored,
)
from .actions import Actions
from .relay import Relay
from .theme import DARK, LIGHT
from .widgets.basics import Plot, button, column, menu_button, named, row, text_label
from .widgets.rack_panel import BankPanel, RackPanel
from .widgets.scope import Scope
from .widgets.status import StatusPanel
from .widgets.warp_panel import DepthPanel, WarpPanel
from .widgets.waveform import Waveform

_FRAME_MS = 25
_STARTING = "Preparing. The first start compiles for this processor, which takes about 20 seconds."
_WELCOME = "Pick a demo, or press Play and drag the depth towards 0. Drop a song here to hear your own."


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
        )
        self.snapshot: Snapshot | None = None
        self.measurement: Measurement | None = None
        self._theme = DARK
        listening = Listening(match_loudness=stored.match_loudness)
        transport = Transport(devices, loop=stored.loop, listening=listening, mutes_input=True, waits_for_device=True)
        self.session = session = Session(FLAT, transport)
        self.jobs, self.relay = BackgroundJobs(session), Relay()
        Persistence(session, stored)
        self.status, self.waveform, self.scope = StatusPanel(), Waveform(), Scope()
        self.warp, self.compensation = WarpPanel(session), DepthPanel(session)
        self.rack, self.bank = RackPanel(session), BankPanel(session)
        self.commands = Actions(self, session, self.jobs, stored, self.status.say)
        self._lay_out()
        self._connect()
        self.commands.dark.setChecked(stored.dark)
        self.commands.bark_axis.setChecked(stored.bark_axis)
        self._use_theme(stored.dark)
        self.status.say(damage or _STARTING, error=bool(damage))
        self.setWindowTitle("Warpbank")
        self.setAcceptDrops(True)
        if not self.restoreGeometry(QByteArray.fromHex(stored.geometry.encode())):
            self.resize(1240, 680)
        if preset:
            session.load(preset)
        session.ask(self.jobs.find_choices)
        session.start()

    def _lay_out(self) -> None:
        do = self.commands
        play = button(do.play)
        play.setMinimumWidth(self.fontMetrics().horizontalAdvance("Pause") + 28)
        top = row(
            menu_button("Demos", do.demos, "A sound and a preset, with a word on what to listen for"),
            button(do.open),
            menu_button("Source", do.sources, "Live input, test sounds and recent files"),
            play,
            *map(button, (do.stop, do.loop, do.record)),
            (self.waveform, 1),
            *map(button, do.ways.values()),
        )
        self.preset_name = named(text_label(), "Preset")
        self.tabs = named(QTabWidget(), "Plugins and bank")
        self.tabs.setToolTip("")
        for title, page in (("Plugins", self.rack), ("Bank", self.bank)):
            page.setAutoFillBackground(True)
            self.tabs.addTab(page, title)
        side = QWidget()
        side.setFixedWidth(27 * self.fontMetrics().horizontalAdvance("00") - 70)
        side.setLayout(
            column(
                row(menu_button("Presets", do.presets, "Load a preset"), (self.preset_name, 1), button(do.save)),
                row(*map(button, (*do.sides, do.copy)), None, button(do.undo), button(do.redo)),
                (self.tabs, 1),
            )
        )
        left = column((self.scope, 3), (row((self.warp, 1), (self.compensation, 1)), 2))
        layout, central = column(top, (row((left, 1), side), 1), self.status), QWidget()
        layout.setContentsMargins(6, 4, 6, 4)
        central.setLayout(layout)
        self.setCentralWidget(central)
        for tool in central.findChildren(QToolButton):  # so that Space plays, and does not press the last button
            tool.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.waveform.setFocus()

    def _connect(self) -> None:
        session, jobs, forward, spectrum = self.session, self.jobs, self.relay.forward, self.scope.spectrum
        forward(session.changed, self._show_snapshot)
        forward(session.status, self._show_status)
        forward(session.noticed, self.status.show_notice)
        forward(session.failed, self._show_error)
        forward(session.devices_found, self.commands.devices_dialog.show_devices)
        forward(jobs.measured, self._show_measurement)
        forward(jobs.outlined, self.waveform.show_outline)
        forward(jobs.exporting, self.status.show_export)
        forward(jobs.presets_found, self.commands.offer_presets)
        forward(jobs.plugins_found, self.rack.offer)
        self.status.cancel.clicked.connect(jobs.cancel_export)
        self.waveform.sought.connect(lambda seconds: session.steer(lambda transport: transport.seek(seconds)))
        spectrum.chosen.connect(lambda points: session.edit(lambda document: document.draw_eq(points)))
        spectrum.soloed.connect(self._solo)
        self.commands.dark.triggered.connect(self._use_theme)
        self.commands.bark_axis.toggled.connect(self._use_bark_axis)
        self._timer = QTimer(self)
        self._timer.setTimerType(Qt.TimerType.PreciseTimer)
        self._timer.timeout.connect(self._draw)
        self._timer.start(_FRAME_MS)

    def _use_theme(self, dark: bool) -> None:
        self.stored.dark, self._theme = dark, DARK if dark else LIGHT
        QApplication.setPalette(self._theme.palette())
        self.setStyleSheet(self._theme.style_sheet())
        self.waveform.restyle(self._theme)
        self.scope.restyle(self._theme)
        for plot in self.findChildren(Plot):
            plot.restyle(self._theme)

    def _solo(self, range_hz: tuple[float, float] | None) -> None:
        self.session.edit(lambda document: document.solo(range_hz))
        self.status.say(
            "Solo: {:.0f} to {:.0f} Hz. Click it again, or press Esc.".format(*range_hz) if range_hz else ""
        )

    def _use_bark_axis(self, bark: bool) -> None:
        self.stored.bark_axis = bark
        self.scope.spectrum.use_bark_axis(bark)

    def _show_snapshot(self, snapshot: Snapshot) -> None:
        if self.status.message.text() == _STARTING:
            self.status.say(_WELCOME)
        self.status.show_snapshot(snapshot)
        if snapshot.serial < self.session.serial:  # the user has moved on: leave the controls where they are
            return
        self.snapshot, document = snapshot, snapshot.document
        for part in (self.commands, self.warp, self.compensation, self.rack, self.bank):
            part.show_snapshot(snapshot)
        self.preset_name.setText(document.preset.name or "Unnamed")
        self.scope.spectrum.show_value(next((p["points"] for p in document.plugins() if is_drawn_eq(p)), ()))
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
        self.waveform.show_position(title, status.position_s)
        self.status.show_status(status)
        self.commands.show_status(status)

    def _show_error(self, error: Exception) -> None:
        if isinstance(error, WarpbankError):
            self.status.say(str(error), error=True)
        else:
            traceback.print_exception(error)
            self.status.say(f"internal error: {error!r}", error=True)

    def _draw(self) -> None:
        player = self.session.transport.player
        self.scope.draw(player.live_engine if player else None)
        self.status.show_busy(self.session.busy, self.session.progress)

    def dragEnterEvent(self, event: QDragEnterEvent | None) -> None:
        if event and (data := event.mimeData()) and any(url.isLocalFile() for url in data.urls()):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent | None) -> None:
        if event and (data := event.mimeData()):
            self.commands.open_file(Path(next(url for url in data.urls() if url.isLocalFile()).toLocalFile()))

    def closeEvent(self, event: QCloseEvent | None) -> None:
        if self._timer.isActive():
            self._timer.stop()
            self.stored.geometry = self.saveGeometry().toHex().data().decode()
            self.jobs.quit()
            self.session.quit()
            self.relay.close()
        super().closeEvent(event)
