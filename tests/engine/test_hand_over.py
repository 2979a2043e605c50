"""The hand-over under any order of posts, stalls and blocks. test_targets.py runs this with bounds checks on."""

import numpy as np
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, precondition, rule

import warpbank
from tests.support.signals import EQ, LINEAR, MINIMUM, ORDER_2, RATE, WARPED, click_db, error_db, preset, tone
from warpbank._engine.engine import Engine
from warpbank._engine.signal_flow import start_delay
from warpbank._engine.signal_path import SignalPath, process
from warpbank._engine.slot import Slot
from warpbank._presets.preset import changed

FRAMES = st.one_of(st.integers(0, 130), st.integers(0, 3000))


def assert_owned(slot):
    """All that the audio thread can reach is still alive, and little else is."""
    posted = slot.mailbox._posted
    in_use = {slot.active, slot.incoming, int(slot.mailbox.cell[0])} - {0}
    assert in_use == {message.address for message in posted if not message.retired}
    assert len(posted) <= 4


class DelaysInASlot(RuleBasedStateMachine):
    """The input counts frames, so each output sample tells exactly which delay, or mix of two, it went through."""

    def __init__(self):
        super().__init__()
        self.slot = Slot(1, 8000, history_frames=1024)  # short, so that stalls and long memories outrun it
        self.path, self.now = SignalPath(self.slot, 1), 0
        self.primed, self.posted, self.heard = None, [], [0.0]
        self.prime(0)
        self.post()
        self.play(1)

    @rule(delay=st.integers(0, 2000))
    def prime(self, delay):
        self.primed = start_delay(delay, 1)
        self.slot.rewind(self.primed)
        self.slot.prime(self.primed)

    @precondition(lambda self: self.primed)
    @rule()
    def post(self):
        self.slot.mailbox.post(self.primed)
        self.posted.append(self.primed.state.frames)
        self.primed = None

    @rule(delay=st.integers(0, 2000))
    def prime_and_post(self, delay):
        self.prime(delay)
        self.post()

    @rule()
    def sweep(self):
        self.slot.mailbox.sweep()

    @rule(frames=FRAMES)
    def play(self, frames):
        counts = np.arange(self.now, self.now + frames) + 4000.0
        audio = counts.astype(np.float32)[:, None]
        process(self.path, audio)
        self.heard += list(counts - audio[:, 0])
        self.now += frames

    @invariant()
    def memory_is_owned(self):
        assert_owned(self.slot)

    def teardown(self):
        self.play(8000)
        heard, at, delay, later = np.array(self.heard), 0, 0, self.posted[1:]
        time = np.arange(1, 129) / 128  # the whole blocks nearest to 20 ms
        fade = 3 * time**2 - 2 * time**3
        while (moved := np.flatnonzero(heard[at:] != delay)).size:
            at += moved[0]
            start = 1 + (at - 1) // 64 * 64  # a fade starts on the grid, too gently to show at once
            target = heard[start + fade.size]
            if not np.allclose(heard[start : start + fade.size], delay + fade * (round(target) - delay), atol=0.3):
                raise AssertionError(f"the move from {delay} at frame {at} is not one whole fade")
            at, delay = start + fade.size, round(target)
            later = later[later.index(delay) + 1 :]  # it was posted, and after the last one that was heard
            heard[at:][np.abs(heard[at:] - delay) < 0.3] = delay
        assert delay == self.posted[-1]


class ChangesToAnEngine(RuleBasedStateMachine):
    """Moving values, new banks and new chains meet each other half done."""

    @initialize(channels=st.sampled_from([1, 3]))
    def start(self, channels):
        plugins = {"type": "gain"}, EQ, {"type": "limiter", "ceiling_db": 0}, {"type": "peq"}
        self.engine = Engine(warpbank.load_preset(preset(WARPED, *plugins)), RATE, channels)
        self.x, self.y = np.tile(tone(440, 150_000, 0.25)[:, None], channels), []
        self.play(6000)

    @rule(frames=FRAMES)
    def play(self, frames):
        audio = self.x[sum(map(len, self.y)) :][:frames].copy()
        process(self.engine.path, audio)
        self.y.append(audio)

    def set(self, path, value):
        self.engine.apply(changed(self.engine.plan.preset, {path: value}))

    @rule(path=st.sampled_from(["plugins.0.gain_db", "plugins.3.preamp_db"]), gain_db=st.floats(-20, 0))
    def move(self, path, gain_db):
        self.set(path, gain_db)

    @rule(bank=st.sampled_from([WARPED, LINEAR, MINIMUM, ORDER_2, {"size": 8}, {"warp": -0.4}]))
    def change_bank(self, bank):
        self.set("bank", bank)

    @rule(index=st.integers(0, 3), enabled=st.booleans())
    def switch_plugin(self, index, enabled):
        self.set(f"plugins.{index}.enabled", enabled)

    @rule(stage=st.sampled_from(["pre", "post"]))
    def move_insert(self, stage):
        self.set("plugins.2.stage", stage)

    @invariant()
    def memory_is_owned(self):
        assert self.engine.take_notices() == []
        assert_owned(self.engine.path.slot)
        for chain in self.engine.path.slot.mailbox._posted:
            assert_owned(chain.state.bank)

    def teardown(self):
        if not hasattr(self, "engine"):
            return
        self.play(20_000)
        y = np.concatenate(self.y)
        fresh = warpbank.Processor(self.engine.plan.preset, RATE, y.shape[1]).process(self.x[: len(y)])
        assert error_db(y[-2000:], fresh[-2000:]) < -90
        assert click_db(y[4000:, -1], 0.25) < -70


def test_a_stage_that_is_still_filling_its_memory_gives_way_to_a_newer_one():
    machine = DelaysInASlot()
    machine.play(1000)
    for delay in (50_000, 7):
        machine.prime_and_post(delay)
        machine.play(500)
    assert machine.heard[-1] == 7
    machine.memory_is_owned()


TestDelaysInASlot = DelaysInASlot.TestCase
TestDelaysInASlot.settings = settings(max_examples=150, stateful_step_count=30)
TestChangesToAnEngine = ChangesToAnEngine.TestCase
TestChangesToAnEngine.settings = settings(max_examples=30, stateful_step_count=30)
