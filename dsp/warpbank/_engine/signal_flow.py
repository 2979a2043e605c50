"""The way of a block through the engine, live and offline.

inserts -> analysis -> band plugins -> synthesis -> inserts
"""

from collections.abc import Sequence

from .._host import PluginDesign, PluginGroup, PluginInstance, grouped, run_gain_plugins, run_signal_plugins
from .._jit import Floats2, Struct, call, kernel
from ..banks import Bank
from ..kernels import Delay, delay_block
from .slot import Slot, Stage, run_slot, run_stage


class Chain(Struct):
    """The bank has a slot of its own, so inserts keep their state while it is replaced.

    When inserts change, the whole chain is replaced: a limiter never leaves before the gain that it was holding.
    """

    before: list[Stage]
    bank: Slot
    after: list[Stage]

    def __init__(self, before: list[Stage], bank: Slot, after: list[Stage]) -> None:
        self.before, self.bank, self.after = before, bank, after


class BankInstance(Struct):
    """A running bank of any family, with new instances of the plugins on its bands."""

    state: Struct
    analyse: int  # the addresses of its `BankKernels`
    apply_gains: int
    give_subbands: int
    take_subbands: int
    synthesise: int
    groups: list[PluginGroup]
    step: int  # frames between gain updates: a power of two
    clock: int

    def __init__(self, bank: Bank, plugins: Sequence[PluginDesign], channels: int) -> None:
        self.plugins = [design.start() for design in plugins]
        self.groups = grouped(self.plugins, channels, bank.bands.centers_hz.size)
        self.state, self.step = bank.start(channels), bank.bands.step
        self.analyse, self.apply_gains, self.give_subbands, self.take_subbands, self.synthesise = bank.kernels.entries()


@kernel
def run_chain(chain: Chain, block: Floats2, start: int, stop: int) -> None:
    """Process columns start..stop of a block, [channel, frame], in place."""
    for index in range(len(chain.before)):
        run_stage(chain.before[index], block, start, stop)
    run_slot(chain.bank, block, start, stop)  # `run_bank`, and during a crossfade once more for the new bank
    for index in range(len(chain.after)):
        run_stage(chain.after[index], block, start, stop)


@kernel
def run_own_slot(slot: Slot, block: Floats2, start: int, stop: int) -> None:
    """A native plugin has one, so that it can restart while the other plugins keep their state."""
    run_slot(slot, block, start, stop)


@kernel
def run_bank(bank: BankInstance, block: Floats2, start: int, stop: int) -> None:
    while start < stop:
        elapsed = bank.clock & (bank.step - 1)
        frames = min(stop - start, bank.step - elapsed)
        call(bank.analyse, bank.state, (block, start, start + frames))
        for index in range(len(bank.groups)):
            group = bank.groups[index]
            if len(group.gains) or not bank.give_subbands:  # a bank with no subbands is only its gains
                if elapsed == 0:
                    run_gain_plugins(group, bank.step)
                call(bank.apply_gains, bank.state, (group.data,))
            if len(group.signals):
                call(bank.give_subbands, bank.state, (group.data,))
                run_signal_plugins(group, bank.clock, frames)
                call(bank.take_subbands, bank.state, (group.data,))
        call(bank.synthesise, bank.state, (block, start, start + frames))
        bank.clock += frames
        start += frames


def start_bank(bank: Bank, plugins: Sequence[PluginDesign], channels: int) -> tuple[Stage, list[PluginInstance]]:
    instance = BankInstance(bank, plugins, channels)
    return Stage(run_bank, instance, channels, bank.memory()), instance.plugins


@kernel
def _run_delay(delay: Delay, block: Floats2, start: int, stop: int) -> None:
    delay_block(delay, block, start, stop)


def start_delay(frames: int, channels: int) -> Stage:
    return Stage(_run_delay, Delay(frames, channels), channels, frames)
