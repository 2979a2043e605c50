"""The controls that are in view for a warped bank: the warp, the compensation depth and the limit on its delay."""

import functools
import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from PyQt6.QtWidgets import QBoxLayout, QGroupBox, QLabel, QPushButton

from warpbank.banks import WarpedFamily
from warpbank.design import LARGEST_POLE

from ...session import Measurement, Session, Snapshot
from .basics import Combo, Plot, column, log_ticks, named, row
from .pole_plot import PolePlot
from .slider_row import SliderRow

_SLIDER_HEIGHT = 38


class _Panel(QGroupBox):
    def __init__(self, title: str, session: Session) -> None:
        super().__init__(title)
        self._session = session

    def _change(self, key: str, value: Any) -> None:
        self._session.edit(lambda document: document.change({f"bank.{key}": value}))

    def _small_plot(self, title: str, tip: str, over_frequency: bool = True) -> Plot:
        plot = Plot(title, tip, title=True)
        plot.getAxis("left").setWidth(34)
        for side in ("left", "bottom"):
            plot.getAxis(side).setStyle(maxTickLevel=0)
        if over_frequency:
            plot.getAxis("bottom").setTicks([log_ticks(), []])
        return plot

    def _fill(self, *rows: Any) -> None:
        layout = column(*rows)
        layout.setContentsMargins(6, 2, 6, 6)
        self.setLayout(layout)


class WarpPanel(_Panel):
    def __init__(self, session: Session) -> None:
        super().__init__("Warp", session)
        tip = "The allpass coefficient. Above 0 the bands crowd towards the bass; at 0 they are evenly spaced"
        self.coefficient = SliderRow("Warp", -LARGEST_POLE, LARGEST_POLE, tip=tip)
        self.coefficient.slider.setFixedHeight(_SLIDER_HEIGHT)
        self.scales = {
            name: named(QPushButton(name), name, f"Follow the {name} scale of hearing") for name in ("Bark", "ERB")
        }
        self.focus_hz = SliderRow("Focus", 50, 24_000, "Hz", log=True, tip="Put the finest bands round this frequency")
        self.strength = SliderRow("Focus strength", 0, 1, tip="How much finer the bands are there")
        self.focus_hz.show_value(3000)
        self.strength.show_value(0.5)
        self.poles = PolePlot()
        self.map = self._small_plot("Band against Hz", "The frequency map: where each band is centred")
        self._map_line = self.map.line("input")
        self._focus = row(
            (row(QLabel("Focus"), (self.focus_hz, 1)), 1), (row(QLabel("Strength"), (self.strength, 1)), 1)
        )
        self._fill(
            row((self.coefficient, 1), *self.scales.values()),
            self._focus,
            (row((self.poles, 2), (self.map, 3)), 1),
        )
        set_warp = functools.partial(self._change, "warp")
        for control in (self.coefficient, self.poles):
            control.chosen.connect(set_warp)
        for name, button in self.scales.items():
            button.setCheckable(True)
            button.setFixedWidth(self.fontMetrics().horizontalAdvance("Bark") + 18)
            button.clicked.connect(lambda _, name=name: set_warp(name.lower()))
        for slider in (self.focus_hz, self.strength):
            slider.chosen.connect(
                lambda _: set_warp({"focus_hz": self.focus_hz.number.value(), "strength": self.strength.number.value()})
            )

    def use_narrow(self, is_narrow: bool) -> None:
        self._focus.setDirection(QBoxLayout.Direction.TopToBottom if is_narrow else QBoxLayout.Direction.LeftToRight)

    def show_snapshot(self, snapshot: Snapshot) -> None:
        setting = snapshot.bank.get("warp")
        is_unheard = snapshot.bank.get("phase") == "minimum" and not snapshot.uses_bands  # the bank is a plain wire
        self.setVisible(setting is not None and not is_unheard)
        if setting is None:
            return
        for name, button in self.scales.items():
            button.setChecked(setting == name.lower())
        self.coefficient.slider.marks = [(self.coefficient.steps_at(a), name) for name, a in snapshot.scales.items()]
        self.coefficient.slider.update()
        self.focus_hz.set_reach(0.49 * snapshot.sample_rate)
        focus = setting if isinstance(setting, Mapping) else {}
        in_force = snapshot.choices.get("warp", [])
        if isinstance(in_force, float):
            self.coefficient.show_value(setting, in_force)
            self.poles.show_poles([(abs(in_force), 0.0 if math.copysign(1, in_force) > 0 else 180.0)])
        else:
            self.coefficient.show_text("focus" if "focus_hz" in focus else "poles")
            self.poles.show_poles([(radius, degrees) for radius, degrees in in_force])
        self.focus_hz.show_value(focus.get("focus_hz", self.focus_hz.number.value()))
        self.strength.show_value(focus.get("strength", self.strength.number.value()))

    def show_measurement(self, measurement: Measurement) -> None:
        centers = measurement.centers_hz
        self._map_line.setData(np.log10(measurement.hz), np.interp(measurement.hz, centers, np.arange(centers.size)))


class DepthPanel(_Panel):
    def __init__(self, session: Session) -> None:
        super().__init__("Compensation depth", session)
        declared = WarpedFamily.depth
        tip = f"{declared.help}. With too little, some bands come late"
        self.samples = SliderRow("Depth", declared.low, declared.high, "samples", word="auto", tip=tip)
        self.samples.number.setDecimals(2)
        self.compensation = Combo("Compensator", WarpedFamily.compensation.choices, WarpedFamily.compensation.help)
        limit = WarpedFamily.max_latency_ms
        self.limit = SliderRow("Delay limit", limit.low, limit.high, "ms", word="off", tip=limit.help)
        self.limit.number.setDecimals(2)
        self.spent = named(QLabel(), "Delay of the compensator")
        self.delay = self._small_plot("Delay (ms)", "The group delay: how late each frequency comes, with flat gains")
        self.response = self._small_plot(
            "A click (ms)", "The impulse response: what a click becomes, with flat gains", False
        )
        self._delay_line, self._response_line = self.delay.line("output"), self.response.line("output")
        self._fill(
            self.samples,
            row(QLabel("Compensator"), self.compensation, None, self.spent),
            row(QLabel("Delay limit"), (self.limit, 1)),
            (row(self.delay, self.response), 1),
        )
        self.samples.chosen.connect(functools.partial(self._change, "depth"))
        self.limit.chosen.connect(functools.partial(self._change, "max_latency_ms"))
        self.compensation.textActivated.connect(functools.partial(self._change, "compensation"))

    def show_snapshot(self, snapshot: Snapshot) -> None:
        bank, choices = snapshot.bank, snapshot.choices
        used = "depth" in bank and bank.get("phase") != "minimum"
        self.setVisible(used)
        self.samples.setEnabled(used and bank["compensation"] != "none")
        self.spent.setText(f"{1000 * snapshot.bank_latency / snapshot.sample_rate:.1f} ms in all" if used else "")
        if used:
            self.compensation.setCurrentText(bank["compensation"])
            self.samples.set_reach(max(1.5 * choices["full_depth"], choices["depth"], 1))
            self.samples.show_value(bank["depth"], choices["depth"])
        self.limit.setEnabled("latency_range_ms" in choices)
        if "latency_range_ms" in choices:
            least_ms, full_ms = choices["latency_range_ms"]
            self.limit.set_reach(full_ms, least_ms)
            self.limit.show_value(bank["max_latency_ms"], full_ms)

    def show_measurement(self, measurement: Measurement) -> None:
        self._delay_line.setData(np.log10(measurement.hz), measurement.group_delay_ms)
        self.delay.setYRange(0, max(1.15 * float(np.percentile(measurement.group_delay_ms, 99)), 1.0), padding=0.03)
        times, response = measurement.times_ms, measurement.impulse_response
        if times.size > 2000:  # the extremes of each run of samples look the same, and draw faster
            starts = np.arange(0, times.size, times.size // 500)
            extremes = np.minimum.reduceat(response, starts), np.maximum.reduceat(response, starts)
            times, response = np.repeat(times[starts], 2), np.column_stack(extremes).ravel()
        self._response_line.setData(times, response)
