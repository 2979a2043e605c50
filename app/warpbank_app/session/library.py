"""The presets and plugins that can be picked."""

import time
from collections.abc import Callable
from dataclasses import dataclass

from warpbank._host import registry
from warpbank._host.native import Builds, NativePlugin, grouped_builds, native_plugins
from warpbank._presets import bundled_descriptions, description_in, own_presets

from .views import NATIVE

_REPORT_S = 1.0
_GROUPS = {  # by the first word of a bundled preset's name
    "Listening": ("flat", "warm", "night", "hearing"),
    "Speech": ("denoise", "voice", "low"),
    "Effects": ("telephone", "saturated", "echoes"),
    "What a bank does": ("first", "warping", "dispersion", "focus", "comb", "aliasing"),
    "From the papers": ("paper",),
}


@dataclass(frozen=True)
class Offer:
    """Something that can be picked from a menu."""

    group: str
    label: str
    tip: str
    value: object


@dataclass(frozen=True, eq=False)
class Scan:
    """The native plugins that have been found so far."""

    builds: list[Builds]
    done: int
    count: int | None  # if it is known yet


def preset_offers() -> list[Offer]:
    offers = [Offer("Yours", file.stem, description_in(file) or str(file), file) for file in own_presets()]
    bundled = bundled_descriptions()
    for group, words in _GROUPS.items():
        for word in words:
            names = [name for name in bundled if name.partition("-")[0] == word]
            offers += [Offer(group, name, bundled.pop(name), name) for name in names]
    return [*offers, *(Offer("Others", name, tip, name) for name, tip in bundled.items())]


def search_offers(offers: list[Offer], query: str) -> list[Offer]:
    """Those that hold every word. A word in the name counts for more than one in the description."""
    words = query.casefold().split()
    found = [one for one in offers if all(word in f"{one.label} {one.tip} {one.group}".casefold() for word in words)]
    return sorted(found, key=lambda one: sum(word not in one.label.casefold() for word in words))


def plugin_offers() -> list[Offer]:
    offers = []
    for name, origin in registry.plugin_origins().items():
        if name not in NATIVE:
            tip = registry.summary_of(registry.find_plugin(name)) if origin == "bundled" else origin
            offers.append(Offer("" if origin == "bundled" else "Yours", name, tip, {"type": name}))
    return offers


def scan_natives(report: Callable[[Scan], None]) -> list[Offer]:
    """Slow, the first time, so it reports what it has now and then, and at the end."""
    plugins: list[NativePlugin] = []
    reported_at = time.monotonic()

    def progress(plugin: NativePlugin, done: int, count: int) -> None:
        nonlocal reported_at
        plugins.append(plugin)
        if time.monotonic() > reported_at + _REPORT_S and done < count:
            report(Scan(grouped_builds(plugins), done, count))
            reported_at = time.monotonic()

    plugins = native_plugins(progress=progress)
    report(Scan(grouped_builds(plugins), len(plugins), len(plugins)))
    return [
        Offer(
            plugin.format.upper(),
            plugin.name or plugin.id,
            plugin.problem or plugin.id,
            None if plugin.problem else {"type": plugin.format, "id": plugin.id},
        )
        for plugin in plugins
    ]
