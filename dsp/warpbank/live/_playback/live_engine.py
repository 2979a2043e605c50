"""The engine as it is listened to: made safe, with bypass, and with rings for a device to work on."""

import math
import threading
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numba import types
from numpy.typing import NDArray

from ..._analysis import LoudnessMeter
from ..._core import Notice, NoticeKind
from ..._engine import Engine, process, start_delay
from ..._jit import entry_point
from ..._presets import Preset
from ...kernels import jump
from .live_block import NEVER, Live, run_live

_LEAST_QUIET_S = 2.0  # a plugin need not declare a gap before an echo
_USUAL_PERIOD = 1024  # a sound server may ask for this much at once, in many calls, whatever the block
_OVER = Notice(
    NoticeKind.OUTPUT, "the output went over full scale, and the safety limiter turned it down; lower the gain"
)
_STARVED = Notice(NoticeKind.INPUT, "the file could not be read fast enough, so playback paused")


@dataclass(frozen=True)
class Listening:
    """Ways of listening that are no part of a preset."""

    bypass: bool = False
    match_loudness: bool = False  # of the bypass
    difference: bool = False
    mute: bool = False
    volume_db: float = 0.0  # it only turns down, and minus infinity is silence


class LiveEngine:
    """A device callback calls `entry` with `live`, as it would call `run_live`."""

    def __init__(
        self, preset: Preset, sample_rate: float, channels: int, input_channels: int = 0, block: int | None = None
    ) -> None:
        """`block` is the device's, if it was chosen."""
        self.engine = Engine(preset, sample_rate, channels, safe=True, period=max(block or 0, _USUAL_PERIOD))
        self.engine.most_load = 1.0
        self.live = Live(self.engine.path, self.engine.new_slot(), sample_rate, input_channels)
        self.entry = entry_point(run_live, Live.numba_type, *[types.int64] * 4)
        self._lock = threading.Lock()
        self._told: set[Notice] = set()
        self.started = False  # set it before a device first calls
        self._delay_dry()
        self._hold_match_down()
        self._wake()

    def apply(self, preset: Preset) -> None:
        with self._lock:
            self.engine.apply(preset)
            self.live.matcher.restart()
            self._hold_match_down()
            if self.engine.plan.latency != self.live.latency:
                self._delay_dry()
            self._wake()

    @property
    def _closing_limiter(self) -> Mapping[str, Any]:
        """The settings of a limiter that ends the chain, if there is one."""
        last = [design for design in self.engine.plan.inserts if design.settings["stage"] == "post"][-1:]
        return next((design.settings for design in last if design.name == "limiter"), {})

    @property
    def flattens_onsets(self) -> bool:
        return bool(self._closing_limiter.get("instant"))

    def _hold_match_down(self) -> None:
        """The bypass goes round the limiter, which after a hearing gain is what protects the ears."""
        self.live.matcher.wanted_ceiling = 10 ** (self._closing_limiter.get("ceiling_db", 0) / 20)

    def _wake(self) -> None:
        """The chain may sleep again once it has forgotten its last sound, so that the next one meets no old state."""
        plan = self.engine.plan
        memory = plan.latency + plan.bank.memory() + sum(plugin.memory for plugin in (*plan.in_bank, *plan.inserts))
        self.live.sleep_after = min(max(memory, round(_LEAST_QUIET_S * self.engine.sample_rate)), NEVER)
        self.live.wake_calls += 1

    def listen(self, listening: Listening) -> None:
        """Smoothly, or at once if nothing has played yet."""
        live = self.live
        live.matcher.wanted = listening.match_loudness
        for fader, down in (
            (live.processed, listening.bypass),
            (live.whole, listening.difference),
            (live.audible, listening.mute),
        ):
            fader.up = not down
            if not self.started:
                fader.jump(not down)
        live.wanted_volume = 10 ** (min(listening.volume_db, 0.0) / 20) if listening.volume_db > -math.inf else 0.0
        if not self.started:
            jump(live.volume, live.wanted_volume)
        live.wake_calls += 1

    def match_loudness(self, blocks: Iterable[NDArray[np.float32]]) -> None:
        """Measure the whole source, so that the bypass is matched by one steady gain until the settings change."""
        plan, rate, channels = self.engine.plan, self.engine.sample_rate, self.engine.channels
        engine = Engine(plan.preset, rate, channels, safe=True)
        dry, wet = (LoudnessMeter(round(rate), channels) for _ in range(2))
        for block in blocks:
            frames = np.nan_to_num(np.array(block, np.float32, order="C"), posinf=0, neginf=0)
            dry.add(frames)
            process(engine.path, frames)
            wet.add(frames)
        dry_lufs, wet_lufs = dry.lufs(), wet.lufs()
        with self._lock:
            if self.engine.plan is plan and dry_lufs is not None and wet_lufs is not None:
                self.live.matcher.restart(10 ** ((wet_lufs - dry_lufs) / 20))

    def _delay_dry(self) -> None:
        latency = self.engine.plan.latency
        stage = start_delay(latency, self.engine.channels)
        self.live.dry.rewind(stage)
        self.live.dry.prime(stage)
        self.live.dry.mailbox.post(stage)
        self.live.latency = latency

    def newest(self, frames: int) -> tuple[NDArray[np.float32], NDArray[np.float32]]:
        """The last frames of the input and of the output, in time with each other."""
        stop = self.live.sent.written
        return self.live.heard.between(stop - frames, stop), self.live.sent.between(stop - frames, stop)

    def take_notices(self) -> list[Notice]:
        counts = {_OVER: self.live.limiter.stopped, _STARVED: self.live.starved}
        new = [notice for notice, count in counts.items() if count and notice not in self._told]
        self._told.update(new)
        notices = self.engine.take_notices()
        if self.engine.plan.latency != self.live.latency and self._lock.acquire(blocking=False):  # a plugin restarted
            try:
                self._delay_dry()
            finally:
                self._lock.release()
        return [*notices, *new]
