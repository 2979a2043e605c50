"""The filters in the pipeline of a CamillaDSP configuration, of version 1 to 4."""

import math
import re

from .._core import WarpbankError
from .chain import Chain, Channels, Group, checked_filter, shelf_q, summary
from .crossovers import MOST_ORDER, butterworth, linkwitz_riley
from .documents import Node
from .impulse import convolver
from .paths import named_file
from .reading import USUAL_RATE, Imported, Reading, Table, UnusedError

_TYPES = {"peaking": "peak", "notch": "notch"} | {
    name.replace("-", ""): name
    for name in ("low-shelf", "high-shelf", "low-pass", "high-pass", "band-pass", "all-pass")
}
_SPEED_OF_SOUND = 343  # metres a second, or millimetres a millisecond
_MOST_FILTERS = 10_000
_LAST_CHANNEL = 31


def is_camilladsp(text: str) -> bool:
    return bool(re.search(r"""(?im)^[ \t]*["']?(pipeline|filters|devices)["']?[ \t]*:[ \t]*($|[#\[{&])""", text))


def _cookbook(kind: str, given: Node) -> Table:
    gain_db = given["gain"].number() if kind == "peak" or kind.endswith("shelf") else 0.0
    if kind.endswith("shelf") and not given["q"]:
        width = {"q": shelf_q(gain_db, given["slope"].number() / 12)}
    elif given["bandwidth"] and not given["q"]:
        width = {"bandwidth_oct": given["bandwidth"].number()}
    else:
        width = {"q": given["q"].number()}
    return checked_filter(kind, given["freq"].number(), gain_db, **width)


def _first_order_shelf(kind: str, given: Node) -> Table:
    """At this Q, one of a second-order shelf's zeros cancels one of its poles."""
    table = checked_filter(kind, given["freq"].number(), given["gain"].number())
    return {**table, "q": round(0.5 / math.cosh(math.log(10) * table["gain_db"] / 80), 6)}


def _graphic(given: Node) -> list[Table]:
    low, high, gains = given["freq_min"].number(20), given["freq_max"].number(20_000), given["gains"].items()
    if not 0 < low < high or not gains:
        raise WarpbankError("it needs gains, and freq_min between 0 and freq_max")
    octaves = math.log2(high / low) / len(gains)
    return [
        checked_filter("peak", low * 2 ** ((band + 0.5) * octaves), gain.number(), bandwidth_oct=octaves)
        for band, gain in enumerate(gains)
        if gain.number()
    ]


def _five_points(given: Node) -> list[Table]:
    kinds = {"ls": "low-shelf", "p1": "peak", "p2": "peak", "p3": "peak", "hs": "high-shelf"}
    return [
        checked_filter(kind, given[f"f{key}"].number(), given[f"g{key}"].number(), q=given[f"q{key}"].number())
        for key, kind in kinds.items()
        if given[f"q{key}"].number()
    ]


def _add_gain(group: Group, given: Node) -> None:
    gain = given["gain"].number(0)
    is_linear = given["scale"].word("db") == "linear"
    if given["mute"].flag() or (is_linear and not gain):
        group.add_iir([0], [1])
        return
    group.add_gain(20 * math.log10(abs(gain)) if is_linear else gain)
    if given["inverted"].flag() != (is_linear and gain < 0):
        group.add_iir([-1], [1])


class _Reader:
    def __init__(self, reading: Reading, root: Node) -> None:
        self.chain = Chain()
        self._reading, self._root, self._count = reading, root, 0
        self._rate = root["devices"]["samplerate"].whole(1000, 384_000, round(reading.sample_rate or USUAL_RATE))
        self._channels = root["devices"]["capture"]["channels"].whole(1, 1024, 2)

    def _expanded(self, name: Node) -> str:
        return name.text().replace("$samplerate$", str(self._rate)).replace("$channels$", str(self._channels))

    def _warped(self, hz: float) -> float:
        """An analogue frequency, for s = (1 - 1/z) / (1 + 1/z)."""
        if not 0 < hz < self._rate / 2:
            raise WarpbankError(f"{hz:g} Hz is not between 0 and half the sample rate")
        return math.tan(math.pi * hz / self._rate)

    def _add_first_order(self, group: Group, kind: str, hz: float) -> None:
        w = self._warped(hz)
        top = {"lowpass": [w, w], "highpass": [1.0, -1.0], "allpass": [w - 1, w + 1]}[kind]
        group.add_iir(top, [w + 1, w - 1], self._rate)

    def _add_biquad(self, group: Group, given: Node) -> None:
        def quadratic(w: float, damping: float, gain: float = 1) -> list[float]:
            return [gain * (1 + w * damping + w * w), gain * 2 * (w * w - 1), gain * (1 - w * damping + w * w)]

        def damping(key: str) -> float:
            if (q := given[key].number()) <= 0:
                raise WarpbankError(f"{key} must be above 0")
            return 1 / q

        match kind := given["type"].word():
            case _ if kind in _TYPES:
                group.filters.append(_cookbook(_TYPES[kind], given))
            case "lowshelffo" | "highshelffo":
                group.filters.append(_first_order_shelf(_TYPES[kind[:-2]], given))
            case "lowpassfo" | "highpassfo" | "allpassfo":
                self._add_first_order(group, kind[:-2], given["freq"].number())
            case "free":
                b0, b1, b2, a1, a2 = (given[key].number() for key in ("b0", "b1", "b2", "a1", "a2"))
                group.add_iir([b0, b1, b2], [1, a1, a2], self._rate)
            case "generalnotch":
                zero, pole = (self._warped(given[key].number()) for key in ("freq_z", "freq_p"))
                gain = (pole / zero) ** 2 if given["normalize_at_dc"].flag() else 1
                group.add_iir(quadratic(zero, 0, gain), quadratic(pole, damping("q_p")), self._rate)
            case "linkwitztransform":
                actual, target = given["freq_act"].number(), given["freq_target"].number()
                scale = self._warped(middle := (actual + target) / 2) / middle
                top, bottom = (
                    quadratic(scale * actual, damping("q_act")),
                    quadratic(scale * target, damping("q_target")),
                )
                group.add_iir(top, bottom, self._rate)
            case _:
                raise UnusedError(f"Warpbank has no biquad of the type {kind[:40]!r}")

    def _add_combination(self, group: Group, given: Node) -> None:
        kind = given["type"].word()
        if crossover := re.fullmatch(r"(butterworth|linkwitzriley)(\w+pass)", kind):
            if crossover[2] not in ("lowpass", "highpass"):
                raise UnusedError(f"Warpbank has no combination of the type {kind[:40]!r}")
            hz, order = given["freq"].number(), given["order"].whole(1, MOST_ORDER)
            if order % 2 and crossover[1] == "linkwitzriley":
                raise WarpbankError("the order of a Linkwitz-Riley filter must be even")
            design = butterworth if crossover[1] == "butterworth" else linkwitz_riley
            group.filters += design(_TYPES[crossover[2]], hz, order)
            if order % 2:
                self._add_first_order(group, crossover[2], hz)
        elif kind == "tilt":
            half_db = given["gain"].number() / 2
            group.filters.append(checked_filter("low-shelf", 110, -half_db, q=0.35))
            group.filters.append(checked_filter("high-shelf", 3500, half_db, q=0.35))
        elif kind in ("fivepointpeq", "graphicequalizer"):
            group.filters += _five_points(given) if kind == "fivepointpeq" else _graphic(given)
        else:
            raise UnusedError(f"Warpbank has no combination of the type {kind[:40]!r}")

    def _add_delay(self, group: Group, given: Node) -> None:
        ms = {"ms": 1, "us": 1e-3, "mm": 1 / _SPEED_OF_SOUND, "samples": 1000 / self._rate}
        if (unit := given["unit"].word("ms")) not in ms:
            raise WarpbankError(f"unit must be one of {', '.join(ms)}")
        group.add_delay(delay_ms=round(given["delay"].number() * ms[unit], 6))
        if given["subsample"].flag():
            self._reading.note(f"{given.path}: the delay is rounded to whole samples")

    def _add_convolution(self, group: Group, given: Node) -> None:
        kind = given["type"].word()
        if kind == "wav":
            file = named_file(self._reading.file, self._expanded(given["filename"]))
            group.inserts.append(convolver(file, file_channel=given["channel"].whole(0, _LAST_CHANNEL, 0)))
        elif kind == "values":
            group.add_iir([value.number() for value in given["values"].items()], [1], self._rate)
        elif kind != "dummy":
            raise UnusedError("its impulse response is a raw file; save that as WAV")

    def _add_filter(self, group: Group, definition: Node) -> None:
        given = definition["parameters"]
        match definition["type"].word():
            case "biquad":
                self._add_biquad(group, given)
            case "biquadcombo":
                self._add_combination(group, given)
            case "gain":
                _add_gain(group, given)
            case "delay":
                self._add_delay(group, given)
            case "conv":
                self._add_convolution(group, given)
            case "diffeq":
                b, a = ([value.number() for value in given[key].items()] or [1] for key in "ba")
                group.add_iir(b, [1, *a[1:]], self._rate)  # CamillaDSP takes the first as 1
            case _:
                raise UnusedError(f"Warpbank does not import {definition['type'].text()[:40]} filters")

    def _step_channels(self, step: Node) -> Channels:
        if not step["channel"] and not step["channels"]:
            return "all"
        numbers = [step["channel"]] if step["channel"] else step["channels"].items()
        return tuple(sorted({channel.whole(0, _LAST_CHANNEL) for channel in numbers}))

    def _add_filters(self, step: Node) -> list[str]:
        names = [self._expanded(name) for name in step["names"].items()]
        self._count += len(names)
        if self._count > _MOST_FILTERS:
            raise WarpbankError(f"the pipeline has over {_MOST_FILTERS} filters, which is the limit")
        for name in names:
            if not (definition := self._root["filters"][name]):
                raise WarpbankError(f"{step.path} names the filter {name[:60]!r}, which is not under 'filters'")
            try:
                if step["bypassed"].flag() or not (channels := self._step_channels(step)):
                    raise UnusedError("its step is bypassed, or has no channels")
                self._add_filter(self.chain.on(channels), definition)
            except UnusedError as reason:
                self._reading.skip(f"the filter {name[:60]!r}", reason)
            except WarpbankError as error:
                raise definition.blamed(error) from error
        return names

    def _add_mixer(self, mixer: Node) -> None:
        """One that leaves each channel in its place is only a set of gains."""
        routes = {route["dest"].whole(0, 1023): route for route in mixer["mapping"].items()}
        sources = {
            dest: [one["channel"].number() for one in route["sources"].items()] for dest, route in routes.items()
        }
        count = mixer["channels"]["in"].whole(1, 1024, self._channels)
        if count > _LAST_CHANNEL or sources != {channel: [channel] for channel in range(count)}:
            raise UnusedError("Warpbank does not mix channels, so later filters go by the numbers of its outputs")
        for dest, route in routes.items():
            _add_gain(
                self.chain.on((dest,)), Node({"mute": True}) if route["mute"].flag() else route["sources"].items()[0]
            )

    def read(self) -> None:
        named: set[str] = set()
        for step in self._root["pipeline"].items():
            kind = step["type"].word()
            try:
                if kind == "filter":
                    named.update(name.lower() for name in self._add_filters(step))
                elif step["bypassed"].flag():
                    raise UnusedError("it is bypassed")
                elif kind == "mixer":
                    self._add_mixer(self._root["mixers"][self._expanded(step["name"])])
                else:
                    raise UnusedError("Warpbank does not import such steps")
            except UnusedError as reason:
                self._reading.skip(f"the {kind[:40]} {step['name'].text('')[:60]!r}", reason)
        for name in self._root["filters"].names():
            if name.lower() not in named:
                self._reading.skip(f"the filter {name[:60]!r}", "no step of the pipeline names it")


def read_camilladsp(reading: Reading, root: Node) -> Imported:
    reading.holds("a configuration of CamillaDSP")
    reader = _Reader(reading, root)
    reader.read()
    plugins = reader.chain.plugins()
    return Imported(plugins, f"a configuration of CamillaDSP: {summary(plugins)}")
