"""`warpbank inspect`"""

import argparse
import json
from pathlib import Path
from typing import Any

import numpy as np

from warpbank import WarpbankError
from warpbank._analysis import Inspection, examine
from warpbank._core import check_target, written_atomically

from . import options
from .terminal import say, show, show_table

Report = dict[str, Any]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_preset(parser, several=True)
    parser.add_argument("--rate", type=options.RATE, default=48_000, metavar="HZ", help="(default: 48000)")
    parser.add_argument("--plot", type=Path, metavar="OUT.png", help="plot the bands, response and aliasing")
    parser.add_argument("--export", type=Path, metavar="OUT.npz", help="write the bank's coefficients for NumPy")
    options.add_force(parser)
    options.add_json(parser)


def _written(value: Any) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key} {_written(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(_written, value)) + "]"
    return f"{value:.4g}" if isinstance(value, float) else str(value).lower() if isinstance(value, bool) else str(value)


def _shortened(numbers: list[float]) -> str:
    words = [f"{number:.0f}" for number in numbers]
    return ", ".join(words) if len(words) <= 5 else f"{', '.join(words[:3])} ... {words[-1]}"


def _figures(report: Report) -> dict[str, str]:
    rates = report["rates_hz"]
    rows = {
        "Plugins": ", ".join(report["plugins"]) or "none",
        "Bands": str(len(report["centers_hz"])),
        "Centres": f"{_shortened(report['centers_hz'])} Hz",
        "Band rates": f"{_shortened(rates if len(set(rates)) > 1 else rates[:1])} Hz",
    }
    if (latency := report["latency"]) is None:
        return rows
    rows["Latency"] = f"{latency} samples, {latency * 1000 / report['sample_rate']:.1f} ms"
    if "band_width" in report:
        rows["Band width"] = f"{report['band_width']:.2f} spacings"
        rows["Overshoot, 30 dB step"] = f"{report['overshoot_db']:.2f} dB"
    return rows | {
        "Null depth": f"{report['null_db']:.1f} dB",
        "Aliasing, flat gains": f"{report['flat_alias_db']:.1f} dB, peak {report['peak_alias_db']:.1f} dB",
        "Aliasing, ±12 dB gains": f"{report['alias_db']:.1f} dB",
        "Ripple, peak to peak": f"{report['ripple_db']:.4f} dB",
        "Group delay, spread": f"{report['group_delay_ripple']:.3f} samples",
        "Multiplications": f"{report['cost']['multiplications']:.0f} a sample",
        "Memory": f"{report['cost']['memory']} cells",
    }


def _show_structures(name: str, structures: dict[str, Report]) -> None:
    keys = "multiplications", "published_multiplications", "memory", "published_memory"
    show("")
    show(f"{name}: synthesis with the cascade at depth {structures['direct']['depth']}, without the FFT")
    show_table(
        [
            ("Structure", "Multiplications", "Published", "Memory cells", "Published"),
            *(
                (structure, *("-" if cost[key] is None else f"{cost[key]:.0f}" for key in keys))
                for structure, cost in structures.items()
            ),
        ]
    )


def _show(names: list[str], reports: list[Report]) -> None:
    settings = [{f"bank.{key}": _written(value) for key, value in report["bank"].items()} for report in reports]
    rows = [(f"At {reports[0]['sample_rate']} Hz", *names)]
    for columns in (settings, list(map(_figures, reports))):
        labels = dict.fromkeys(label for column in columns for label in column)
        rows += [(label, *(column.get(label, "-") for column in columns)) for label in labels]
    show_table(rows)
    for name, report in zip(names, reports, strict=True):
        if "structures" in report:
            _show_structures(name, report["structures"])


def _export(inspection: Inspection, path: Path, force: bool) -> None:
    report = inspection.report
    arrays: dict[str, Any] = {key: report[key] for key in ("sample_rate", "centers_hz", "rates_hz")}
    arrays |= {"settings": json.dumps(report["bank"]), **inspection.bank.coefficients()}
    with written_atomically(path, force) as temporary, temporary.open("wb") as file:
        np.savez(file, **arrays)


def run(arguments: argparse.Namespace) -> None:
    sources = arguments.preset or ["flat"]
    if arguments.export and len(sources) > 1:
        raise WarpbankError("--export writes one bank; give one --preset")
    if arguments.export and arguments.export.suffix.lower() != ".npz":
        raise WarpbankError(f"--export writes a NumPy archive; give {arguments.export} the ending .npz")
    for path in filter(None, (arguments.plot, arguments.export)):
        check_target(path, arguments.force)
    presets = [options.chosen_preset(argparse.Namespace(**{**vars(arguments), "preset": name})) for name in sources]
    names = [preset.name or source for preset, source in zip(presets, sources, strict=True)]
    inspections = [examine(preset, arguments.rate) for preset in presets]
    reports = [inspection.report for inspection in inspections]
    for name, report in zip(names, reports, strict=True):
        for notice in report["notices"]:
            say(f"note: {f'{name}: ' * (len(names) > 1)}{notice}")
    if arguments.plot:
        from ..plots import plot_banks  # Matplotlib is slow to import

        plot_banks(inspections, names, arguments.plot, arguments.force)
    if arguments.export:
        _export(inspections[0], arguments.export, arguments.force)
    if arguments.json:
        print(json.dumps(reports if len(reports) > 1 else reports[0]))
    else:
        _show(names, reports)
