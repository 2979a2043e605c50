"""The control side of the compiled chain: turns presets into what the audio thread picks up."""

import dataclasses
import math
import threading
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from .._core import Notice, NoticeKind, WarpbankError, WorkTimer, check_stream
from .._host import MOST_FAULTS, GainInstance, InsertInstance, PluginDesign, PluginInstance
from .._presets import Preset
from ..kernels import Ring
from .plan import Plan, make_plan
from .signal_flow import Chain, run_chain, run_own_slot, start_bank, start_delay
from .signal_path import SignalPath
from .slot import Slot, Stage
from .split import Split, run_split

_HISTORY_S = 2.5
_HISTORY_SAMPLES = 2**21  # over all channels
_TRIAL_S = 0.1
_HEAVY_LOAD = 0.1


class TooHeavyError(WarpbankError):
    """A chain that the audio thread could not keep up with."""

    cure = "choose a smaller bank or fewer plugins, or render a file"


def _start_insert(design: PluginDesign) -> tuple[Stage, PluginInstance]:
    instance, channels = design.start(), design.stream_channels
    assert isinstance(instance, InsertInstance)
    stage = Stage(instance.run, instance, channels, design.own_latency)
    if design.splitter:
        bank, gains = design.splitter
        splitter, (instance.splitter,) = start_bank(bank, [gains], channels)
        split = Split(splitter, bank.latency, stage, design.own_latency)
        stage = Stage(run_split, split, channels, splitter.settle + stage.settle)
    return stage, instance


def _can_become(instances: Sequence[PluginInstance], designs: Sequence[PluginDesign]) -> bool:
    return len(instances) == len(designs) and all(map(PluginInstance.can_become, instances, designs))


def _can_follow(instance: PluginInstance, design: PluginDesign) -> bool:
    """Whether an insert can come to this design while the rest of the chain plays on."""
    old, new = ((each.kind, each.label, each.settings["stage"]) for each in (instance.design, design))
    return instance.can_become(design) or (design.restarts_alone and old == new)


class Engine:
    """`path` is for one audio thread. Any other thread may call the methods meanwhile."""

    def __init__(self, preset: Preset, sample_rate: float, channels: int, safe: bool = False, period: int = 0) -> None:
        """`period` is the most frames that a device asks for at once, or 0 if nothing is pressed for time."""
        check_stream(sample_rate, channels)
        self.sample_rate, self.channels, self._safe = float(sample_rate), int(channels), safe
        self._period = period
        self._lock = threading.RLock()
        self._bad_samples_reported = 0
        self.most_load = math.inf  # the share of real time that a new bank or chain may take
        self.activity = np.zeros(1, np.int64)
        self.path = SignalPath(self.new_slot(), self.channels)
        self.plan = make_plan(preset, self.sample_rate, self.channels, safe, period=period)
        self._replace_chain(self.plan)
        self._notices = list(self.plan.notices)

    def new_slot(self) -> Slot:
        frames = min(round(_HISTORY_S * self.sample_rate), _HISTORY_SAMPLES // self.channels)
        return Slot(self.channels, self.sample_rate, frames, self.activity)

    def apply(self, preset: Preset) -> None:
        """Move smoothly to another preset. If it cannot be built, nothing changes."""
        with self._lock:
            plan = make_plan(preset, self.sample_rate, self.channels, self._safe, self.plan, self._period)
            keeps_bank = plan.bank is self.plan.bank and _can_become(self._in_bank, plan.in_bank)
            is_as_long = len(self._inserts) == len(plan.inserts)
            if keeps_bank and is_as_long and all(map(_can_follow, self._inserts, plan.inserts)):
                pairs = enumerate(zip(self._inserts, plan.inserts, strict=True))
                self._replace_inserts({index: new for index, (old, new) in pairs if not old.can_become(new)})
                for instance, design in zip(self.running(), (*plan.in_bank, *plan.inserts), strict=True):
                    instance.become(design)
            elif not keeps_bank and plan.inserts == self.plan.inserts:
                self._replace_bank(plan)
            else:
                self._replace_chain(plan)
            self._notices += [notice for notice in plan.notices if notice not in self.plan.notices]
            self.plan = plan

    def _prime(self, slot: Slot, stage: Stage, plugins: Sequence[PluginInstance]) -> None:
        """The start of priming is also a trial run, which tells what the stage will cost."""
        trial = round(_TRIAL_S * self.sample_rate) * math.isfinite(self.most_load)
        slot.rewind(stage, max(sum(plugin.design.memory for plugin in plugins), trial))
        timer = WorkTimer()
        frames = slot.prime(stage, trial)
        load = timer.seconds() * self.sample_rate / frames if frames > trial / 2 else 0.0
        stage.heavy = load > _HEAVY_LOAD
        if load > self.most_load:
            cause = f"these settings need {load:.0%} of a processor core, so the sound would drop out"
            raise TooHeavyError(f"{cause}; {TooHeavyError.cure}")
        slot.prime(stage)
        if lead_in := max((plugin.go_live() for plugin in plugins), default=0):
            stage.ready_at = max(stage.ready_at, stage.position + lead_in)

    def _replace_inserts(self, designs: dict[int, PluginDesign]) -> None:
        """By their places, each in its own slot. None is posted before all are built."""
        started = {index: _start_insert(design) for index, design in designs.items()}
        for index, (stage, instance) in started.items():
            self._prime(self._own_slots[index], stage, [instance])
        for index, (stage, instance) in started.items():
            self._inserts[index] = instance
            self._own_slots[index].mailbox.post(stage)

    def _start_bank(self, plan: Plan) -> tuple[Stage, list[PluginInstance]]:
        if plan.skips_bank:
            return start_delay(plan.bank.latency, self.channels), []
        return start_bank(plan.bank, plan.in_bank, self.channels)

    def _replace_bank(self, plan: Plan) -> None:
        stage, in_bank = self._start_bank(plan)
        self._prime(self._bank_slot, stage, in_bank)
        self._bank_slot.mailbox.post(stage)
        self._in_bank = in_bank

    def _replace_chain(self, plan: Plan) -> None:
        bank, in_bank = self._start_bank(plan)
        bank_slot = self.new_slot()
        bank_slot.mailbox.post(bank)
        inserts = [_start_insert(design) for design in plan.inserts]
        own_slots = {index: self.new_slot() for index, design in enumerate(plan.inserts) if design.restarts_alone}
        for index, slot in own_slots.items():
            stage, instance = inserts[index]
            slot.mailbox.post(stage)
            inserts[index] = Stage(run_own_slot, slot, self.channels, stage.settle), instance
        before, after = (
            [stage for stage, instance in inserts if instance.design.settings["stage"] == side]
            for side in ("pre", "post")
        )
        settle = sum(stage.settle for stage in (*before, bank, *after))
        chain = Stage(run_chain, Chain(before, bank_slot, after), self.channels, settle)
        instances = [instance for _, instance in inserts]
        self._prime(self.path.slot, chain, [*in_bank, *instances])
        self.path.slot.mailbox.post(chain)
        self._bank_slot, self._in_bank, self._inserts, self._own_slots = bank_slot, in_bank, instances, own_slots

    def _tend(self, index: int) -> None:
        """An insert in its own slot may ask for a restart, and come back with another latency."""
        instance, path = self._inserts[index], self.plan.paths[len(self._in_bank) + index]
        old = instance.design
        try:
            if (new := old.tend(instance)) is not old:
                self._replace_inserts({index: new})
                self.plan = dataclasses.replace(self.plan, inserts=tuple(each.design for each in self._inserts))
        except WarpbankError as error:
            instance.faults_reported = instance.faults = MOST_FAULTS
            text = f"the plugin {old.label} could not restart, and stays bypassed until it is changed: {error}"
            self._notices.append(Notice(NoticeKind.FAULT, text, path))
            return
        if new is not old and not self._period:
            text = f"its latency changed by {new.latency - old.latency:+} samples, which shifts the sound from here on"
            self._notices.append(Notice(NoticeKind.UNMET, text, path, old.label))

    def running(self) -> list[PluginInstance]:
        """The newest instances of the plugins, in the order of the plan's `paths`."""
        return [*self._in_bank, *self._inserts]

    def input_of(self, path: str) -> Ring | None:
        """What has lately come into a native plugin, by its path."""
        places = {self.plan.paths[len(self._in_bank) + index]: slot for index, slot in self._own_slots.items()}
        return places[path].history if path in places else None

    def applied_gains(self) -> tuple[NDArray[np.float64], NDArray[np.float32]]:
        """The band centres, and the gains in dB that the plugins now give the first channel."""
        centers_hz = self.plan.bank.bands.centers_hz
        total = np.zeros(centers_hz.size, np.float32)
        for gain in self._in_bank:  # another thread may be changing the bank
            if isinstance(gain, GainInstance) and gain.applied_db.shape[1] == total.size and gain.channels[0] == 0:
                total += gain.applied_db[0]
        return centers_hz, total

    def saved_preset(self) -> Preset:
        """The preset in force, with what its running plugins know of themselves, such as a native plugin's state."""
        with self._lock:
            preset = self.plan.preset
            for path, instance in zip(self.plan.paths, self.running(), strict=True):
                for key, value in instance.design.saved_settings(instance).items():
                    try:
                        preset = preset.replace({f"{path}.{key}": value})
                    except WarpbankError as error:
                        text = f"{instance.design.label} was saved without its newest {key}: {error}"
                        self._notices.append(Notice(NoticeKind.UNMET, text, path))
            return preset

    def take_notices(self) -> list[Notice]:
        """What the user has not yet been told: settings that were not met, bad input, and faults.

        While another thread is applying a preset, they wait for the next call.
        """
        if not self._lock.acquire(blocking=False):
            return []
        try:
            self.path.slot.mailbox.sweep()  # a native plugin that was removed is closed now, not at the next change
            for index, slot in self._own_slots.items():
                slot.mailbox.sweep()
                self._tend(index)
            notices, self._notices = self._notices, []
            if not self._bad_samples_reported and self.path.bad_samples:
                self._bad_samples_reported = True
                text = "the input has samples that are not finite or are absurdly large; they became silence"
                notices.append(Notice(NoticeKind.INPUT, text))
            for path, instance in zip(self.plan.paths, self.running(), strict=True):
                label = instance.design.label
                notices += [
                    Notice(NoticeKind.FAULT, f"the plugin {label} {news}", path) for news in instance.take_news()
                ]
                if (faults := instance.faults) > instance.faults_reported:
                    instance.faults_reported = faults
                    design = instance.design
                    what = design.failure if instance.raised else "gave NaN or infinity"
                    then = "stays bypassed until it is changed" if faults >= MOST_FAULTS else design.recovery
                    notices.append(Notice(NoticeKind.FAULT, f"the plugin {label} {what}, and {then}", path))
            return notices
        finally:
            self._lock.release()
