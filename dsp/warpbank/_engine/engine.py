"""The control side of the compiled chain: turns presets into what the audio thread picks up."""

import math
import threading
import time
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .._core.errors import WarpbankError
from .._core.notices import Notice, NoticeKind
from .._core.params import within
from .._host.instance import MOST_FAULTS, PluginInstance, Targets
from .._host.plugin_design import PluginDesign
from .._host.split import Split, run_split
from .._presets.preset import Preset, changed
from ..plugins._interface import MOST_CHANNELS
from .bank_instance import start_bank
from .plan import Plan, make_plan
from .signal_path import Route, SignalPath, run_route
from .slot import Slot, Stage

LEAST_RATE, MOST_RATE = 1_000, 384_000
_HISTORY_S = 2.5
_HISTORY_SAMPLES = 2**21  # over all channels
_TRIAL_S = 0.1
_HEAVY_LOAD = 0.1


def check_rate(sample_rate: float) -> None:
    if not within(sample_rate, LEAST_RATE, MOST_RATE):
        raise WarpbankError(f"the sample rate must be from {LEAST_RATE} to {MOST_RATE} Hz, not {sample_rate!r}")


class TooHeavyError(WarpbankError):
    """A chain that the audio thread could not keep up with."""

    cure = "choose a smaller bank or fewer plugins, or render a file"


@dataclass
class Running:
    prepared: PluginDesign
    hosted: PluginInstance
    splitter: "Running | None" = None  # the gains that pick out an insert's `range_hz`
    faults_reported: int = 0


def _start_insert(prepared: PluginDesign, channels: int) -> tuple[Stage, Running]:
    stage, hosted = prepared.start_insert(channels)
    if prepared.splitter is None:
        return stage, Running(prepared, hosted)
    bank, gains = prepared.splitter
    splitter, (hosted_gains,) = start_bank(bank, [gains], channels)
    split = Split(splitter, bank.latency, stage, prepared.latency - bank.latency)
    running = Running(prepared, hosted, Running(gains, hosted_gains))
    return Stage(run_split, split, channels, splitter.settle + stage.settle), running


def _can_glide(running: Sequence[Running], wanted: Sequence[PluginDesign]) -> bool:
    return len(running) == len(wanted) and all(
        old.prepared.identity == new.identity
        and old.prepared.settings.get("stage") == new.settings.get("stage")
        and (old.prepared is new or old.hosted.faults < MOST_FAULTS)  # a new setting earns a new start
        for old, new in zip(running, wanted, strict=True)
    )


def _glide(running: Sequence[Running], wanted: Sequence[PluginDesign]) -> None:
    for old, new in zip(running, wanted, strict=True):
        if not np.array_equal(old.prepared.values, new.values):
            old.hosted.mailbox.post(Targets(new.values))
        if old.splitter and new.splitter:
            _glide([old.splitter], [new.splitter[1]])
        old.prepared = new


class Engine:
    """`path` is for one audio thread. Any other thread may call the methods meanwhile."""

    def __init__(self, preset: Preset, sample_rate: float, channels: int, safe: bool = False) -> None:
        check_rate(sample_rate)
        if not within(channels, 1, MOST_CHANNELS) or channels % 1:
            raise WarpbankError(f"there must be 1 to {MOST_CHANNELS} channels, not {channels!r}")
        self.sample_rate, self.channels, self._safe = float(sample_rate), int(channels), safe
        self._lock = threading.RLock()
        self._bad_samples_reported = 0
        self.most_load = math.inf  # the share of real time that a new bank or chain may take
        self.path = SignalPath(self.new_slot(), self.channels)
        self.plan = make_plan(preset, self.sample_rate, self.channels, safe)
        self._replace_route(self.plan)
        self._notices = list(self.plan.notices)

    def new_slot(self) -> Slot:
        frames = min(round(_HISTORY_S * self.sample_rate), _HISTORY_SAMPLES // self.channels)
        return Slot(self.channels, self.sample_rate, frames)

    def apply(self, preset: Preset) -> None:
        """Move smoothly to another preset. If it cannot be built, nothing changes."""
        with self._lock:
            plan = make_plan(preset, self.sample_rate, self.channels, self._safe, self.plan)
            if plan.bank is self.plan.bank and _can_glide(self._in_bank, plan.in_bank):
                if _can_glide(self._inserts, plan.inserts):
                    _glide(self.running(), [*plan.in_bank, *plan.inserts])
                else:
                    self._replace_route(plan)
            elif plan.inserts == self.plan.inserts:
                self._replace_bank(plan)
            else:
                self._replace_route(plan)
            self._notices += [notice for notice in plan.notices if notice not in self.plan.notices]
            self.plan = plan

    def _hand_over(self, slot: Slot, stage: Stage, plugins: Sequence[PluginDesign]) -> None:
        """The start of priming is also a trial run, which tells what the stage will cost."""
        trial = round(_TRIAL_S * self.sample_rate) * math.isfinite(self.most_load)
        slot.rewind(stage, max(sum(plugin.memory for plugin in plugins), trial))
        began = time.thread_time()
        frames = slot.prime(stage, trial)
        load = (time.thread_time() - began) * self.sample_rate / frames if frames > trial / 2 else 0.0
        stage.heavy = load > _HEAVY_LOAD
        if load > self.most_load:
            cause = f"these settings need {load:.0%} of a processor core, so the sound would drop out"
            raise TooHeavyError(f"{cause}; {TooHeavyError.cure}")
        slot.prime(stage)
        slot.mailbox.post(stage)

    def _replace_bank(self, plan: Plan) -> None:
        stage, hosted = start_bank(plan.bank, plan.in_bank, self.channels)
        self._hand_over(self._bank_slot, stage, plan.in_bank)
        self._in_bank = list(map(Running, plan.in_bank, hosted))

    def _replace_route(self, plan: Plan) -> None:
        bank, hosted = start_bank(plan.bank, plan.in_bank, self.channels)
        bank_slot = self.new_slot()
        bank_slot.mailbox.post(bank)
        stages: dict[str, list[Stage]] = {"pre": [], "post": []}
        inserts = []
        for prepared in plan.inserts:
            stage, running = _start_insert(prepared, self.channels)
            stages[prepared.settings["stage"]].append(stage)
            inserts.append(running)
        settle = sum(stage.settle for stage in (*stages["pre"], bank, *stages["post"]))
        route = Stage(run_route, Route(stages["pre"], bank_slot, stages["post"]), self.channels, settle)
        self._hand_over(self.path.slot, route, (*plan.in_bank, *plan.inserts))
        self._bank_slot, self._inserts = bank_slot, inserts
        self._in_bank = list(map(Running, plan.in_bank, hosted))

    def running(self) -> list[Running]:
        """The newest instances of the plugins."""
        return [*self._in_bank, *self._inserts]

    def applied_gains(self) -> tuple[NDArray[np.float64], NDArray[np.float32]]:
        """The band centres, and the gains in dB that the plugins now give the first channel."""
        centers_hz = self.plan.bank.bands.centers_hz
        total = np.zeros(centers_hz.size, np.float32)
        for running in self.running():
            applied = running.hosted.applied_db
            if applied is not None and applied.shape[1] == total.size and running.hosted.channels[0] == 0:
                total += applied[0]
        return centers_hz, total

    def saved_preset(self) -> Preset:
        """The preset in force, with what its running plugins know of themselves, such as a CLAP plugin's state."""
        with self._lock:
            preset, waiting = self.plan.preset, list(self._inserts)
            for index, part in enumerate(preset._plugins):
                if not waiting or (waiting[0].prepared.name, waiting[0].prepared.settings) != (
                    part.kind,
                    part.settings,
                ):
                    continue
                running = waiting.pop(0)
                for key, value in running.prepared.saved_settings(running.hosted).items():
                    try:
                        preset = changed(preset, {f"plugins.{index}.{key}": value})
                    except WarpbankError as error:
                        text = f"{running.prepared.label} was saved without its newest {key}: {error}"
                        self._notices.append(Notice(NoticeKind.UNMET, text, f"plugins.{index}"))
            return preset

    def take_notices(self) -> list[Notice]:
        """What the user has not yet been told: settings that were not met, bad input, and faults.

        While another thread is applying a preset, they wait for the next call.
        """
        if not self._lock.acquire(blocking=False):
            return []
        try:
            self.path.slot.mailbox.sweep()  # a native plugin that was removed is closed now, not at the next change
            notices, self._notices = self._notices, []
            if not self._bad_samples_reported and self.path.bad_samples:
                self._bad_samples_reported = True
                text = "the input has samples that are not finite or are absurdly large; they became silence"
                notices.append(Notice(NoticeKind.INPUT, text))
            for path, running in zip(self.plan.paths, self.running(), strict=True):
                if (faults := running.hosted.faults) > running.faults_reported:
                    running.faults_reported = faults
                    prepared = running.prepared
                    what = prepared.failure if running.hosted.raised else "gave NaN or infinity"
                    then = "stays bypassed until it is changed" if faults >= MOST_FAULTS else prepared.recovery
                    notices.append(Notice(NoticeKind.FAULT, f"the plugin {prepared.label} {what}, and {then}", path))
            return notices
        finally:
            self._lock.release()
