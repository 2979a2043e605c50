"""Finding one plugin among many."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

from .catalog import NativePlugin

_PREFERRED = ("clap", "vst3", "lv2", "ladspa")  # those with editors and state come first


def _words(text: str) -> list[str]:
    return re.findall(r"[^\W_]+", text.casefold())


@dataclass(frozen=True)
class Builds:
    """One plugin, in all the formats that it is installed in. The best one that works is first."""

    plugins: tuple[NativePlugin, ...]

    @property
    def name(self) -> str:
        return self.plugins[0].name

    @property
    def maker(self) -> str:
        return next((plugin.maker for plugin in self.plugins if plugin.maker), "")

    @property
    def category(self) -> str:
        """LADSPA has none, so it borrows another build's."""
        return next((plugin.category for plugin in self.plugins if plugin.category), "")

    def _text(self) -> str:
        return " ".join(f"{p.name} {p.maker} {p.category} {p.id} {p.format}" for p in self.plugins).casefold()


def _identity(plugin: NativePlugin) -> tuple[str, str]:
    """Builds spell their maker in many ways, and some begin their name with it. Its first word stays the same."""
    maker, name = _words(plugin.maker)[:1], _words(plugin.name)
    return "".join(maker), "".join(name[1:] if name[:1] == maker and name[1:] else name)


def grouped_builds(plugins: Iterable[NativePlugin]) -> list[Builds]:
    """By name. Two of one format are two plugins, however alike they are named."""
    groups: dict[tuple[str, str], list[list[NativePlugin]]] = {}
    for plugin in sorted(plugins, key=lambda plugin: (bool(plugin.problem), _PREFERRED.index(plugin.format))):
        alike = groups.setdefault(_identity(plugin), [])
        if not (group := next((each for each in alike if all(other.format != plugin.format for other in each)), [])):
            alike.append(group)
        group.append(plugin)
    found = [Builds(tuple(group)) for alike in groups.values() for group in alike]
    return sorted(found, key=lambda builds: builds.name.casefold())


def search_builds(all_builds: Iterable[Builds], query: str) -> list[Builds]:
    """Those whose name, maker, category, id or format hold every word. A name counts most. Broken ones come last."""
    words = query.casefold().split()
    found = [builds for builds in all_builds if all(word in builds._text() for word in words)]
    return sorted(
        found, key=lambda b: (bool(b.plugins[0].problem), sum(word not in b.name.casefold() for word in words))
    )
