"""System sound and the microphone: their switches, and where each chain plays."""

from collections.abc import Sequence

from PyQt6.QtCore import Qt
from PyQt6.QtGui import QAction, QHideEvent, QShowEvent
from PyQt6.QtWidgets import QCheckBox, QLabel, QMenu, QSpinBox, QWidget

from warpbank._core import MOST_CHANNELS

from ...routing import Choices, RouteStatus, Switches, WindowRoutes
from ...session import BackgroundJobs, Offer, Session, Snapshot, Status
from ..relay import Relay
from .basics import Combo, column, fill_menu, menu_button, named, row, sentence, text_label, wheel_needs_focus
from .rack_panel import RackPanel

_DEFAULT = ("The default microphone", "default")
_SOUND_TIP = "Send what all programs play through the preset. Each output device remembers its own"
_MICROPHONE_TIP = "Calls get the result if they pick 'Warpbank Microphone' as their input"
_MONITOR_TIP = "Hear what a call would. Put on headphones first: near loudspeakers it howls"


def _switch(text: str, tip: str) -> QCheckBox:
    return named(QCheckBox(text), text, tip)


class _ChainLabel(QLabel):
    """One chain in a line, from its source to its end."""

    def __init__(self, session: Session, relay: Relay, wording: str, when_off: str) -> None:
        """`wording` takes the `device` and the `preset`."""
        super().__init__()
        self.setWordWrap(True)
        self.setTextFormat(Qt.TextFormat.PlainText)
        self._wording, self._when_off = wording, when_off
        self._route, self._preset, self._delay_s = RouteStatus(), "", 0.0
        relay.forward(session.changed, self._show_snapshot)
        relay.forward(session.status, self._show_status)
        self._show()

    def show_route(self, status: RouteStatus) -> None:
        self._route = status
        self._show()

    def _show_snapshot(self, snapshot: Snapshot) -> None:
        self._preset = snapshot.document.preset.name or "Unnamed"
        self._show()

    def _show_status(self, status: Status) -> None:
        self._delay_s = status.delay_s
        self._show()

    def _show(self) -> None:
        route, text = self._route, self._when_off
        if route.problem:
            text = f"⚠ {sentence(route.problem)}. Waiting."
        elif route.on and route.device:
            text = f"{self._wording.format(device=route.device, preset=self._preset)}, {1000 * self._delay_s:.0f} ms"
        elif route.on:
            text = "Starting…"
        self.setText(text)


class _MicrophoneSection(QWidget):
    def __init__(self, routes: WindowRoutes, jobs: BackgroundJobs, relay: Relay) -> None:
        super().__init__()
        self._routes, voice = routes, routes.voice
        self._offers: list[Offer] = []
        self.switch = _switch("Clean the microphone", _MICROPHONE_TIP)
        self.device = Combo("Microphone", tip="No other takes over if this one goes")
        self.device.addItem(*_DEFAULT)
        self.channel = named(QSpinBox(), "Input channel", "The input of the device that the microphone is on")
        self.channel.setRange(1, MOST_CHANNELS)
        self.channel.setPrefix("Input ")
        self.channel.setKeyboardTracking(False)
        wheel_needs_focus(self.channel)
        self.chain = _ChainLabel(voice, relay, "{device} → {preset} → Warpbank Microphone", f"{_MICROPHONE_TIP}.")
        self.presets, self.rack, self.note = QMenu(self), RackPanel(voice), text_label(wrap=True)
        self.note.setObjectName("hint")
        self.bypass, self.monitor = _switch("Bypass", "Send the microphone as it is"), _switch("Monitor", _MONITOR_TIP)
        presets, self._while_on = menu_button("Presets", self.presets, "The microphone's preset"), QWidget()
        self._while_on.setLayout(column(row(presets, self.bypass, self.monitor, None), self.note, (self.rack, 1)))
        layout = column(self.switch, row((self.device, 1), self.channel), self.chain, (self._while_on, 1000), None)
        self.setLayout(layout)
        self.switch.clicked.connect(self._use_choice)
        self.device.activated.connect(self._use_choice_if_on)
        self.channel.valueChanged.connect(self._use_choice_if_on)
        self.bypass.clicked.connect(lambda on: voice.listen(bypass=on))
        self.monitor.clicked.connect(routes.monitor)
        relay.forward(routes.microphone.changed, self._show_route)
        relay.forward(routes.microphone.monitoring, self.monitor.setChecked)
        relay.forward(voice.changed, self._show_snapshot)
        relay.forward(voice.status, lambda status: self.bypass.setChecked(status.listening.bypass))
        relay.forward(voice.noticed, lambda notice: self.note.setText(sentence(str(notice))))
        relay.forward(jobs.presets_found, self._offer)
        relay.forward(jobs.plugins_found, self.rack.offer)
        self._show_route(RouteStatus())

    def _use_choice(self) -> None:
        self._routes.switch_microphone(self.switch.isChecked(), self.device.currentData(), self.channel.value())

    def _use_choice_if_on(self) -> None:
        if self.switch.isChecked():
            self._use_choice()

    def _offer(self, offers: list[Offer]) -> None:
        if offers != self._offers:
            self._offers = offers
            fill_menu(self.presets, offers, self._routes.voice.load)

    def _show_route(self, status: RouteStatus) -> None:
        self.switch.setChecked(status.on)
        self._while_on.setVisible(status.on)
        self.chain.show_route(status)

    def _show_snapshot(self, snapshot: Snapshot) -> None:
        if snapshot.serial == self._routes.voice.serial:  # or the user has moved on
            self.rack.show_snapshot(snapshot)

    def show_switches(self, switches: Switches) -> None:
        self._list([], chosen=(switches.microphone, switches.microphone))
        self.channel.setValue(switches.microphone_channel)

    def show_choices(self, choices: Choices) -> None:
        self._list(choices.microphones, chosen=(self.device.currentText(), self.device.currentData()))

    def _list(self, microphones: Sequence[tuple[str, str]], chosen: tuple[str, str]) -> None:
        """The chosen one stays while it is away."""
        titles = {name: title for title, name in (_DEFAULT, *microphones)}
        titles.setdefault(chosen[1], chosen[0])
        if list(titles.values()) != [self.device.itemText(at) for at in range(self.device.count())]:
            self.device.clear()
            for name, title in titles.items():
                self.device.addItem(title, name)
        self.device.setCurrentIndex(self.device.findData(chosen[1]))


class SystemPanel(QWidget):
    """`action` is the switch of system sound, for the top row and the tray."""

    def __init__(self, session: Session, jobs: BackgroundJobs, relay: Relay) -> None:
        super().__init__()
        self.routes = routes = WindowRoutes(session)
        self.action = QAction("S&ystem sound", self)
        self.action.setCheckable(True)
        self.action.setToolTip(_SOUND_TIP)
        self.switch = _switch("Send all sound through the preset", _SOUND_TIP)
        self.chain = _ChainLabel(session, relay, "All programs → {preset} → {device}", "Programs play as they are.")
        self.programs = QMenu(self)
        self._left_out: list[str] = []
        self._playing: tuple[str, ...] = ()
        self.microphone = _MicrophoneSection(routes, jobs, relay)
        leave_out = menu_button("Leave out", self.programs, "Programs whose sound stays as it is")
        layout = column(row(self.switch, None, leave_out), self.chain)
        layout.addSpacing(self.fontMetrics().height())
        layout.addWidget(self.microphone, 1)
        layout.setContentsMargins(4, 4, 4, 4)
        self.setLayout(layout)
        self.action.triggered.connect(routes.switch_sound)
        self.switch.clicked.connect(routes.switch_sound)
        self.programs.aboutToShow.connect(self._list_programs)
        relay.forward(routes.sound.changed, self._show_route)
        relay.forward(routes.choices_found, self._show_choices)
        relay.forward(routes.switches_found, self._show_switches)

    def showEvent(self, event: QShowEvent | None) -> None:
        self.routes.watch_choices(True)

    def hideEvent(self, event: QHideEvent | None) -> None:
        self.routes.watch_choices(False)

    def _show_route(self, status: RouteStatus) -> None:
        self.action.setChecked(status.on)
        self.switch.setChecked(status.on)
        self.chain.show_route(status)
        self.routes.watch_choices(self.isVisible())  # the server may be a new one

    def _show_choices(self, choices: Choices) -> None:
        self._playing = choices.programs
        self.microphone.show_choices(choices)

    def _show_switches(self, switches: Switches) -> None:
        self._left_out = list(switches.left_out)
        self.microphone.show_switches(switches)

    def _list_programs(self) -> None:
        self.programs.clear()
        for name in sorted({*self._playing, *self._left_out}) or [""]:
            action = QAction(name.replace("&", "&&") or "No program is playing", self.programs)
            action.setEnabled(bool(name))
            action.setCheckable(True)
            action.setChecked(name in self._left_out)
            action.triggered.connect(lambda ticked, name=name: self._leave_out(name, ticked))
            self.programs.addAction(action)

    def _leave_out(self, program: str, is_left_out: bool) -> None:
        self._left_out = [name for name in self._left_out if name != program] + [program] * is_left_out
        self.routes.leave_out(self._left_out)
