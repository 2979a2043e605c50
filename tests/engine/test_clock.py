from types import SimpleNamespace

import pytest

from warpbank._core import clock


@pytest.mark.parametrize(
    ("tick_s", "wall_s", "counted_s", "work_s"),
    [
        pytest.param(1 / 64, 0.002, 0, 0.002, id="between two ticks"),
        pytest.param(1 / 64, 0.002, 1 / 64, 0.002, id="across a tick"),
        pytest.param(1 / 64, 1, 1 / 64, 2 / 64, id="held up, on a coarse clock"),
        pytest.param(0, 1, 0.002, 0.002, id="held up, on a fine clock"),
    ],
)
def test_short_work_is_timed_on_any_clock(monkeypatch, tick_s, wall_s, counted_s, work_s):
    clocks = SimpleNamespace(perf_counter=iter([5, 5 + wall_s]).__next__, thread_time=iter([1, 1 + counted_s]).__next__)
    monkeypatch.setattr(clock, "time", clocks)
    monkeypatch.setattr(clock, "_TICK_S", tick_s)
    assert clock.WorkTimer().seconds() == pytest.approx(work_s)
