"""Figures for `inspect --plot` and `demo --out-dir`."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter, MaxNLocator
from numpy.typing import NDArray

from warpbank._analysis import Inspection
from warpbank._core import unknown, written_atomically
from warpbank.design import spectrum_db

_FORMATS = ("png", "svg", "pdf")
_LOWEST_ALIAS_DB = -160
_PANELS = (
    ("Band shapes", "dB"),
    ("Frequency map: the band centres", "Band"),
    ("Overall magnitude, flat gains", "dB"),
    ("Overall group delay", "ms"),
    ("Aliasing, flat gains", "dB"),
    ("Aliasing, random ±12 dB gains", "dB"),
)


def _save(figure: Figure, path: Path, force: bool) -> None:
    extension = path.suffix[1:].lower()
    if extension not in _FORMATS:
        raise unknown("plot format", extension, _FORMATS)
    with written_atomically(path, force) as temporary:
        figure.savefig(temporary, format=extension, dpi=110)


def _over_frequency(axes: Axes, title: str, unit: str, sample_rate: float) -> None:
    axes.set(title=title, xscale="log", xlim=(20, sample_rate / 2), xlabel="Frequency (Hz)", ylabel=unit)
    axes.xaxis.set_major_formatter(EngFormatter(sep=""))
    axes.grid(alpha=0.3, which="both")


def _at_least(axes: Axes, span: float) -> None:
    """Keep a flat line looking flat, rather than zooming in on rounding errors."""
    low, high = axes.get_ylim()
    margin = max(0, span - (high - low)) / 2
    axes.set_ylim(low - margin, high + margin)
    axes.ticklabel_format(axis="y", useOffset=False)


def _plot_bank(inspection: Inspection, panels: Sequence[Axes]) -> None:
    """Bands that crowd into the bass are drawn over log frequency, and others over linear."""
    report, hz, curves = inspection.report, inspection.hz, inspection.curves
    rate, centers_hz = report["sample_rate"], np.array(report["centers_hz"])
    logarithmic = hz[0] == 0 and np.median(centers_hz) < rate / 10 and report["bank"].get("mapping") != "multiple"
    for axes, (title, unit) in zip(panels, _PANELS, strict=False):
        _over_frequency(axes, title, unit, rate)
        if not logarithmic:
            axes.set(xscale="linear", xlim=(hz[0], hz[-1]))
            axes.xaxis.set_major_formatter(EngFormatter(sep=""))
    shapes, centers, *rest = panels
    drawn_hz = np.geomspace(20, rate / 2, 2000) if logarithmic else np.linspace(hz[0], hz[-1], 2000)
    shapes.plot(drawn_hz, 20 * np.log10(inspection.bank.band_shapes(drawn_hz).T + 1e-9), linewidth=0.8)
    shapes.set_ylim(-100, 5)
    shown = centers_hz > (0 if logarithmic else -np.inf)
    centers.plot(centers_hz[shown], np.flatnonzero(shown), ".-")
    centers.yaxis.set_major_locator(MaxNLocator(integer=True))
    if not curves:
        for axes in rest:
            axes.set_visible(False)
        return
    magnitude, delay, flat_alias, alias = rest
    lines = curves["magnitude_db"], curves["group_delay"] * 1000 / rate, curves["flat_alias_db"], curves["alias_db"]
    for axes, line in zip(rest, lines, strict=True):
        axes.plot(hz[1:], line[1:], linewidth=0.8)
    _at_least(magnitude, 0.02)
    _at_least(delay, 0.1)
    for axes, line in zip((flat_alias, alias), lines[2:], strict=True):
        axes.set_ylim(_LOWEST_ALIAS_DB, max(10, curves["alias_db"].max() + 5))
        if line.max() < _LOWEST_ALIAS_DB:
            axes.text(0.5, 0.5, "none", transform=axes.transAxes, ha="center")


def plot_banks(inspections: Sequence[Inspection], names: Sequence[str], path: Path, force: bool) -> None:
    """One bank fills two columns. Several get a column each."""
    count, panels = len(inspections), len(_PANELS) if any(each.curves for each in inspections) else 2
    rows, columns = (panels // 2, 2) if count == 1 else (panels, 1)
    figure = Figure(figsize=(6 * count * columns, 1 + rows * (1.5 + 0.75 * columns)), layout="constrained")
    for part, inspection, name in zip(figure.subfigures(1, count, squeeze=False).flat, inspections, names, strict=True):
        report = inspection.report
        part.suptitle(f"{name}: {report['bank']['kind']} at {report['sample_rate']} Hz", parse_math=False)
        _plot_bank(inspection, list(part.subplots(rows, columns, squeeze=False).flat))
    _save(figure, path, force)


def plot_comparison(
    before: NDArray[np.float32], after: NDArray[np.float32], sample_rate: float, title: str, path: Path, force: bool
) -> None:
    figure = Figure(figsize=(12, 7.5), layout="constrained")
    figure.suptitle(title, parse_math=False)
    axes = figure.subplot_mosaic([["whole", "close"], ["spectrum", "spectrum"]])
    time, hz = np.arange(len(before)) / sample_rate, np.geomspace(20, sample_rate / 2, 300)
    loudest = int(np.abs(before[:, 0]).argmax())
    close = slice(max(0, loudest - round(0.005 * sample_rate)), loudest + round(0.045 * sample_rate))
    for label, audio in (("before", before), ("after", after)):
        axes["whole"].plot(time, audio[:, 0], linewidth=0.5, alpha=0.7)
        axes["close"].plot(time[close], audio[close, 0], linewidth=0.8, alpha=0.8)
        padded = np.pad(audio, [(2 * len(audio),) * 2, (0, 0)])  # so that the window weighs all of it alike
        axes["spectrum"].plot(hz, spectrum_db(padded, sample_rate, hz), label=label)
    axes["whole"].set(title="Waveform", xlabel="Time (s)", ylabel="Amplitude")
    axes["close"].set(title="Round the loudest sample", xlabel="Time (s)")
    _over_frequency(axes["spectrum"], "Spectrum", "dB", sample_rate)
    low, high = axes["spectrum"].get_ylim()
    axes["spectrum"].set_ylim(max(low, high - 80), high)
    _at_least(axes["spectrum"], 20)
    axes["spectrum"].legend()
    _save(figure, path, force)
