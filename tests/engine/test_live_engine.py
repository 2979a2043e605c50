"""The live path, driven by hand in place of a device."""

import numpy as np
import pytest
import soundfile

import warpbank
from tests.support.loudness import loudness_gap
from tests.support.models import delayed
from tests.support.programs import finish, script, start
from tests.support.signals import EQ, RATE, WARPED, click_db, db, error_db, noise, preset, shared, tone
from warpbank._core.notices import NoticeKind
from warpbank.kernels.safety_limiter import SafetyLimiter, run_safety_limiter
from warpbank.live._playback.live_block import run_live
from warpbank.live._playback.live_engine import Listening, LiveEngine


def live_engine_of(settings, x=None):
    live_engine = LiveEngine(warpbank.load_preset(settings), RATE, 1)
    if x is not None:
        live_engine.live.source.append(x[:, None])
    return live_engine


def pull(live_engine, frames, x=None):
    live_engine.started = True
    output = np.full((frames, live_engine.engine.channels), np.nan, np.float32)
    run_live(live_engine.live, 0 if x is None else x.ctypes.data, output.ctypes.data, frames, 0)
    return output.squeeze()


def limited(x):
    block = np.array(x, np.float32, ndmin=2)
    run_safety_limiter(SafetyLimiter(RATE), block, 0, block.shape[1])
    return block[0]


def test_the_safety_limiter_leaves_full_scale_untouched():
    x = np.clip(10 * noise(3000), -1, 1)
    np.testing.assert_array_equal(limited(x), x)


def test_the_safety_limiter_stops_overs_and_what_is_not_finite_and_then_lets_go():
    x = tone(1000, 12_000)
    x[1000:1003], x[2000:3000] = (np.nan, np.inf, -np.inf), 6 * x[2000:3000]
    y = limited(x)
    assert np.abs(y).max() <= 1
    assert not y[1000:1003].any()
    np.testing.assert_array_equal(y[1003:2000], x[1003:2000])
    assert error_db(y[2100:3000], x[2100:3000] / 3) < -100  # turned down, not clipped
    np.testing.assert_array_equal(y[7000:], x[7000:])


def test_live_output_is_the_processors_to_the_bit_and_ends_after_the_tail():
    x = noise(9000)
    live_engine = live_engine_of(preset(WARPED, EQ), x)
    live_engine.live.source_end = len(x)
    y = np.concatenate([pull(live_engine, frames) for frames in (100, 4000, 333, 8000)])
    wanted = warpbank.Processor(preset(WARPED, EQ), RATE, 1).process(np.pad(x, (0, live_engine.live.latency)))
    np.testing.assert_array_equal(y[: len(wanted)], wanted)
    assert live_engine.live.finished
    assert not y[len(wanted) + 480 :].any()


def test_a_huge_gain_never_passes_full_scale():
    live_engine = live_engine_of(preset(WARPED, {"type": "gain", "gain_db": 60}), noise(20_000))
    assert 0.9 < np.abs(pull(live_engine, 9000)).max() <= 1
    assert [notice.kind for notice in live_engine.take_notices()] == [NoticeKind.OUTPUT]


@pytest.mark.parametrize(("size", "depth"), [(64, 8), (64, 21), (512, 1)])
def test_a_shallow_cascade_is_scaled_to_a_peak_of_zero_db(size, depth):
    x = np.zeros(40_000, np.float32)
    x[0] = 0.5
    y = pull(live_engine_of(preset({"size": size, "compensation": "cascade", "depth": depth}), x), 16_384)
    assert db(2 * np.fft.rfft(y, 2**18)).max() == pytest.approx(0, abs=0.05)


def test_bypass_is_smooth_and_stays_in_time():
    x = tone(997, 40_000)
    live_engine = live_engine_of(preset(WARPED, {"type": "gain", "gain_db": -20}), x)
    pieces = [pull(live_engine, 5000)]
    live_engine.listen(Listening(bypass=True))
    pieces.append(pull(live_engine, 5000))
    live_engine.apply(warpbank.load_preset(preset({"warp": 0.3}, {"type": "gain", "gain_db": -20})))
    y = np.concatenate([*pieces, pull(live_engine, 10_000)])
    assert click_db(y[2000:]) < -70
    np.testing.assert_array_equal(y[-5000:], delayed(x, live_engine.engine.plan.latency)[15_000:20_000])


def test_stopping_and_a_source_that_runs_dry_make_no_click():
    x = tone(997, 30_000)
    live_engine = live_engine_of("flat", x[:8000])
    first = pull(live_engine, 12_000)
    live_engine.live.source.append(x[8000:, None])
    second = pull(live_engine, 6000)
    live_engine.live.stop_at = 0
    y = np.concatenate([first, second, pull(live_engine, 2000)])
    assert click_db(y[2000:]) < -70
    assert [round(np.abs(part).max(), 1) for part in (first[-1000:], second[-1000:], y[-1000:])] == [0, 0.5, 0]
    assert live_engine.live.starved == 1


@pytest.mark.parametrize("settings", ["flat", "hearing-moderate", "saturated", "night", "echoes"])
def test_a_start_in_mid_sound_and_a_seek_add_nothing_to_the_steady_sound(settings):
    live_engine = live_engine_of(settings, tone(997, 90_000, 0.25)[12:])
    live = live_engine.live
    live.start_as_after_skip()
    first = pull(live_engine, 30_000)
    live.source_skip = 45_017
    y = np.concatenate([first, pull(live_engine, 30_000)])
    peak = np.abs(first[-5000:]).max()
    assert np.abs(y[-5000:]).max() > peak / 3
    assert click_db(np.pad(y, (500, 0)), peak) < max(-70, click_db(first[-5000:], peak) + 6)


def test_a_mono_input_feeds_both_ears():
    live_engine, x = LiveEngine(warpbank.load_preset("flat"), RATE, 2, input_channels=1), noise(5000)
    y = pull(live_engine, 5000, x)
    assert error_db(y[2000:], np.tile(delayed(x, live_engine.live.latency)[2000:, None], 2)) < -100


def test_the_callback_does_not_allocate():
    """Through the very function that PortAudio gets, while banks and values are handed over."""
    code = """
        import numba, numpy as np, warpbank
        from numba.core.runtime import rtsys
        from tests.support.signals import *
        from warpbank.live._playback.live_engine import Listening, LiveEngine
        from warpbank.live._playback.portaudio import compiled_callback, user_data

        def allocations(action):
            before = rtsys.get_allocation_stats().alloc
            action()
            return rtsys.get_allocation_stats().alloc - before

        wasteful = numba.njit(lambda x: (x * 2).sum())
        wasteful(np.ones(4))
        assert allocations(lambda: wasteful(np.ones(4))) > 0
        callback, x = compiled_callback().ctypes, noise(4000, 2)
        for inputs in (0, 2):
            live_engine = LiveEngine(warpbank.load_preset("flat"), RATE, 2, inputs)
            if not inputs:
                live_engine.live.source.append(noise(200_000, 2))
            target = user_data(live_engine)
            for bank in (WARPED, LINEAR, MINIMUM, ORDER_2, {"compensation": "cascade"}):
                for gain_db in (-6, 40):
                    live_engine.apply(warpbank.load_preset(preset(bank, EQ, {"type": "gain", "gain_db": gain_db})))
                    y = np.zeros_like(x)
                    print(allocations(lambda: callback(x.ctypes.data, y.ctypes.data, len(x), 0, 0, target.address)))
                    assert y.any()
    """
    assert finish(start(script(code), {"NUMBA_NRT_STATS": "1"}))[0].split() == ["0"] * 20


@pytest.mark.parametrize("settings", ["warm", "night", "telephone"])
@pytest.mark.parametrize("name", ["", "lossless_48k.flac", "lossless_transients_44k.flac", "solo_trumpet.ogg"])
def test_the_matched_bypass_of_a_file_is_as_loud_as_the_processed_sound(settings, name):
    x, rate = soundfile.read(shared(f"music/{name}"), always_2d=True) if name else (noise(3 * RATE, 2), RATE)
    assert abs(loudness_gap(x, rate, settings, is_file=True)) <= 0.5


@pytest.mark.parametrize("settings", ["warm", "night", "telephone"])
def test_the_matched_bypass_follows_a_steady_live_input(settings):
    assert abs(loudness_gap(noise(3 * RATE, 2), RATE, settings, is_file=False)) <= 0.5


@pytest.mark.parametrize("is_file", [True, False])
def test_the_matched_bypass_lifts_no_peak_over_the_limiter_of_a_hearing_gain(is_file):
    """A quiet passage earns the bypass some 20 dB, and then a loud one comes."""
    x = np.r_[tone(3000, 3 * RATE, 0.005), tone(997, RATE // 4, 0.3)]
    live_engine = listening_to_a_device("hearing-moderate")
    live_engine.listen(Listening(bypass=True, match_loudness=True))
    if is_file:
        live_engine.match_loudness([x[: 3 * RATE, None]])
    y = pull(live_engine, len(x), x)
    assert db(y[2 * RATE : 3 * RATE]).max() - db(0.005) > 18
    assert db(y).max() == pytest.approx(-6, abs=0.01)
    live_engine.listen(Listening(bypass=True))
    loud = tone(997, RATE // 4, 0.9)
    np.testing.assert_array_equal(pull(live_engine, len(loud), loud)[-4000:], loud[-4000:])


def test_a_measured_match_is_for_the_settings_that_were_measured():
    live_engine = LiveEngine(
        warpbank.load_preset(preset({}, {"type": "gain", "gain_db": 20})), RATE, 2, input_channels=2
    )

    def overtaken():
        yield noise(RATE, 2)
        live_engine.apply(warpbank.load_preset("flat"))

    live_engine.match_loudness([noise(RATE, 2)])
    assert live_engine.live.matcher.measured
    live_engine.match_loudness(overtaken())
    assert not live_engine.live.matcher.measured


def listening_to_a_device(settings, channels=1):
    return LiveEngine(warpbank.load_preset(settings), RATE, channels, input_channels=channels)


@pytest.mark.parametrize(("volume_db", "gain"), [(-20, 0.1), (12, 1), (-np.inf, 0), (np.nan, 0)])
def test_the_volume_acts_after_a_compressor_without_a_click_and_never_amplifies(volume_db, gain):
    x, (live_engine, untouched) = tone(997, RATE), (listening_to_a_device("night") for _ in range(2))
    first = pull(live_engine, RATE // 2, x)
    live_engine.listen(Listening(volume_db=volume_db))
    y, wanted = np.concatenate([first, pull(live_engine, RATE // 2, x[RATE // 2 :])]), pull(untouched, RATE, x)
    np.testing.assert_allclose(y[-9000:], gain * wanted[-9000:], atol=1e-7)
    assert click_db(y[20_000:30_000], np.abs(wanted[20_000:]).max()) < -70
    np.testing.assert_array_equal(live_engine.newest(9000)[1][:, 0], wanted[-9000:])


@pytest.mark.parametrize("name", ["warm", "night", "echoes", "hearing-mild"])
@pytest.mark.parametrize("block", [256, 441])
def test_the_chain_sleeps_once_its_tail_has_died_and_the_next_sound_is_whole(name, block):
    x = np.concatenate([np.zeros(1000), noise(6000), np.zeros(20 * RATE + 17), noise(6000), np.zeros(9000)])
    x, live_engine, asleep, y = x.astype(np.float32), listening_to_a_device(name), [], []
    for at in range(0, len(x) - block, block):
        y.append(pull(live_engine, block, x[at:]))
        asleep.append(live_engine.live.asleep)
    y = np.concatenate(y)
    wanted = warpbank.Processor(name, RATE, 1).process(x)[: len(y)]
    assert asleep[19 * RATE // block]
    assert not asleep[-1]
    assert np.abs(y - wanted)[: 19 * RATE].max() < 1e-6
    assert error_db(y[19 * RATE :], wanted[19 * RATE :]) < -50  # the gains' clock has stood still


def test_a_change_during_sleep_is_in_force_for_the_first_sound():
    live_engine, zeros, x = listening_to_a_device("flat"), np.zeros(3 * RATE, np.float32), noise(9000)
    pull(live_engine, len(zeros), zeros)
    assert live_engine.live.asleep
    live_engine.apply(warpbank.load_preset("telephone"))
    pull(live_engine, len(zeros), zeros)
    assert live_engine.live.asleep
    assert error_db(pull(live_engine, len(x), x), warpbank.Processor("telephone", RATE, 1).process(x)) < -80


def test_one_channel_of_an_interface_goes_to_both_ears():
    live_engine, x = listening_to_a_device("flat", 2), noise(9000, 2)
    live_engine.live.only_last_input = True
    y = pull(live_engine, len(x), x)
    np.testing.assert_array_equal(y[:, 0], y[:, 1])
    assert error_db(y[3000:, 0], delayed(x[:, 1], live_engine.live.latency)[3000:]) < -60
