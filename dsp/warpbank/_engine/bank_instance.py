"""Starting a bank with its plugins inside it."""

from collections.abc import Sequence

from .._host.instance import PluginInstance
from .._host.plugin_design import PluginDesign
from .._host.rack import GainUnit, Group, Rack, SignalUnit
from ..banks.base import Bank
from ..plugins._interface import GainPlugin
from .slot import Stage


def start_bank(bank: Bank, plugins: Sequence[PluginDesign], channels: int) -> tuple[Stage, list[PluginInstance]]:
    """The bank, running, with new instances of the plugins inside it."""
    bands, hosted = bank.bands, [prepared.start() for prepared in plugins]
    count = bands.centers_hz.size
    groups: list[Group] = []
    gains: list[GainUnit] = []
    signals: list[SignalUnit] = []
    listening = False
    for prepared, instance in zip(plugins, hosted, strict=True):
        if not isinstance(prepared.plugin, GainPlugin):
            signals.append(SignalUnit(instance, bands.centers_hz / bands.rates_hz, bank.sample_rate / bands.rates_hz))
            continue
        if signals:
            groups.append(Group(gains, signals, channels, count, listening))
            gains, signals, listening = [], [], False
        gains.append(GainUnit(instance, count))
        listening |= prepared.plugin.reads_levels
    groups.append(Group(gains, signals, channels, count, listening))
    return bank.start(Rack(groups), channels), hosted
