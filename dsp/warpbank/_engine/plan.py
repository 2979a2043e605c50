"""A preset worked out for one stream: the designs of its bank and its plugins. Nothing here runs."""

import functools
from collections.abc import Callable
from dataclasses import dataclass

from .._core import Notice, NoticeKind
from .._host import NativeInsert, Plugin, PluginDesign, find_plugin
from .._presets import Preset
from ..banks import BANKS, Bank
from ..plugins import InsertPlugin


@dataclass(frozen=True, eq=False)
class Plan:
    preset: Preset
    bank: Bank
    in_bank: tuple[PluginDesign, ...]
    inserts: tuple[PluginDesign, ...]
    notices: tuple[Notice, ...]
    paths: tuple[str, ...]  # in the preset, such as "plugins.2", of `in_bank` and then of `inserts`

    @property
    def latency(self) -> int:
        return self.bank.latency + sum(plugin.latency for plugin in self.inserts)

    @property
    def skips_bank(self) -> bool:
        """Inserts alone get a plain delay in its place. With no plugin at all, the bank is what is asked for."""
        return self.bank.is_exact and bool(self.inserts) and not self.in_bank


def _designer(kind: type[Plugin], period: int, previous: PluginDesign | None) -> Callable[..., PluginDesign]:
    if not issubclass(kind, NativeInsert):
        return PluginDesign
    from .._host.native import NativeDesign  # only programs that use it pay for the import

    return functools.partial(NativeDesign, period=period, previous=previous)


def make_plan(
    preset: Preset, sample_rate: float, channels: int, safe: bool, old: Plan | None = None, period: int = 0
) -> Plan:
    """Whatever has not changed since the `old` plan is shared with it."""
    if old is not None and old.preset._bank == preset._bank:
        bank, reusable = old.bank, [*old.in_bank, *old.inserts]
    else:
        bank = BANKS[preset._bank.kind](preset._bank.settings, sample_rate, safe)
        reusable = list(old.inserts) if old else []
    in_bank: list[PluginDesign] = []
    inserts: list[PluginDesign] = []
    notices = [Notice(NoticeKind.UNMET, text, "bank") for text in bank.notices]
    paths: dict[bool, list[str]] = {False: [], True: []}
    previous = dict(zip(old.paths, (*old.in_bank, *old.inserts), strict=True)) if old else {}
    for index, part in enumerate(preset._plugins):
        if not part.settings["enabled"]:
            continue
        kind = find_plugin(part.kind)
        same = (known for known in reusable if known.kind is kind and known.settings == part.settings)
        designer = _designer(kind, period, previous.get(f"plugins.{index}"))
        design = next(same, None) or designer(part.kind, kind, part.settings, sample_rate, channels, bank.bands)
        notices += [Notice(NoticeKind.UNMET, text, f"plugins.{index}", design.label) for text in design.notices]
        if design.plugin.channel_count:
            (inserts if issubclass(kind, InsertPlugin) else in_bank).append(design)
            paths[issubclass(kind, InsertPlugin)].append(f"plugins.{index}")
    return Plan(preset, bank, tuple(in_bank), tuple(inserts), tuple(notices), (*paths[False], *paths[True]))
