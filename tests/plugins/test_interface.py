"""What a plugin can declare, and how the host moves its values."""

import importlib.util
import re
import threading

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import warpbank
from tests.support.probes import probes  # noqa: F401
from tests.support.signals import MINIMUM, RATE, ROOT, click_db, db, error_db, in_blocks, noise, preset, tone
from warpbank import WarpbankError, WarpbankWarning
from warpbank._host import registry
from warpbank.plugins import Constant, GainPlugin, InsertPlugin, Number, ScalarState, State, vectors
from warpbank.plugins.vectors import band_rows, level_rows, load, read_levels, store, write_gains


def processor_of(probes, plugin, **settings):  # noqa: F811
    probes["mine"] = plugin
    return warpbank.Processor(preset(MINIMUM, {"type": "mine", **settings}), RATE, 1)


class Table(InsertPlugin):
    gain = Number(1, 0, 1)
    other = Number(1, 0, 1)

    def prepare(self):
        self.table = np.ones(200_000)

    def process(self, samples):
        for i in range(samples.shape[1]):
            samples[0, i] *= self.gain * self.other * self.table[i]


def test_only_what_changed_is_smoothed(probes):  # noqa: F811
    processor = processor_of(probes, Table)
    (instance,) = processor._engine.running()
    processor.process(np.ones(64))
    processor.set("plugins.0.gain", 0.5)
    assert instance._newest_move.indices.size == 1
    time = np.arange(1, 1441) / 1440
    np.testing.assert_allclose(processor.process(np.ones(1440)), 1 - 0.5 * time**2 * (3 - 2 * time), atol=1e-5)
    processor.set("plugins.0.other", 0.5)
    assert instance._newest_move.indices.size == 1


CHANGES = st.tuples(st.sampled_from(["gain", "other"]), st.floats(0, 1), st.sampled_from([0, 1, 700, 1500]))


@given(st.lists(CHANGES, max_size=8))
def test_every_value_arrives_however_moves_cut_each_other_short(changes):
    with registry.standing_in("mine", Table):
        processor, wanted = warpbank.Processor(preset(MINIMUM, {"type": "mine"}), RATE, 1), {"gain": 1, "other": 1}
        y = [processor.process(np.ones(64))]
        for key, wanted[key], frames in changes:
            processor.set(f"plugins.0.{key}", wanted[key])
            y.append(processor.process(np.ones(frames)))
    y = np.concatenate([*y, processor.process(np.ones(1500))])
    assert y[-1] == pytest.approx(wanted["gain"] * wanted["other"], abs=1e-5)
    assert np.abs(np.diff(y)).max() < 6.1 / 1440  # the steepest start, for both factors


class Weighted(InsertPlugin):
    gain = Number(1, 0, 1)
    weight = Number(1, 0, 1)
    weights = Constant()
    turn = Constant()
    frames = ScalarState(0)
    last = ScalarState(np.float32(7))

    def prepare(self):
        self.weights, self.turn = np.full(100_000, self.weight, np.float32), 1j

    def process(self, samples):
        for i in range(samples.shape[1]):
            samples[0, i] *= self.gain * self.weights[i] * self.turn.imag
            self.frames += 1
            self.last = samples[0, i]


def test_a_constant_is_kept_while_settings_move_and_crossfaded_when_it_changes(probes):  # noqa: F811
    processor, x = processor_of(probes, Weighted), tone(200, 12_000)
    (first,) = processor._engine.running()
    assert (first.values.size < 10, first.plugin.weights.dtype, first.plugin.last) == (True, np.float32, 7)
    y = [in_blocks(processor, x[:4000], [1, 100])]
    processor.set("plugins.0.gain", 0.5)
    y.append(processor.process(x[4000:8000]))
    assert processor._engine.running() == [first]
    assert (first.plugin.frames, first.plugin.last) == (8000, y[-1][-1])
    processor.set("plugins.0.weight", 0.5)
    y.append(processor.process(x[8000:]))
    assert processor._engine.running() != [first]
    assert error_db(y[-1][-1000:], 0.25 * x[-1000:]) < -100
    assert click_db(np.concatenate(y)) < -90


class Scribbles(InsertPlugin):
    table = Constant()

    def prepare(self):
        self.table = np.ones(4)

    def process(self, samples):
        self.table[0] = 2


class Forgets(Scribbles):
    def prepare(self):
        pass


@pytest.mark.parametrize(
    ("plugin", "message"), [(Scribbles, "cannot change a Constant"), (Forgets, "table is a Constant, so prepare must")]
)
def test_a_misused_constant_is_refused(probes, plugin, message):  # noqa: F811
    with pytest.raises(WarpbankError, match=message):
        processor_of(probes, plugin)


class Counts(InsertPlugin):
    frames = ScalarState(10)

    def process(self, samples):
        self.frames += samples.shape[1]
        samples[0, 0] = np.nan if self.frames > 1000 else samples[0, 0]


def test_a_fault_resets_scalar_state(probes):  # noqa: F811
    processor = processor_of(probes, Counts)
    with pytest.warns(WarpbankWarning, match="NaN"):
        processor.process(np.zeros(4000))
    assert processor._engine.running()[0].plugin.frames == 10


class Late(InsertPlugin):
    line = State(shape=lambda self: self.latency)  # a length, and not a tuple
    place = State(np.int64(0))

    def process(self, samples):
        for i in range(samples.shape[1]):
            samples[0, i], self.line[self.place[0]] = self.line[self.place[0]], samples[0, i]
            self.place[0] = (self.place[0] + 1) % self.latency


def late(**attributes):
    return type("Late", (Late,), {"prepare": lambda self: vars(self).update(attributes)})


@pytest.mark.parametrize("latency", [100, np.int64(100), np.uint8(100), np.array(100), np.rint(100.2)], ids=repr)
def test_latency_may_be_any_whole_number(probes, latency):  # noqa: F811
    probes["mine"] = late(latency=latency, memory_s=np.float32(0.1))
    settings = preset(MINIMUM, {"type": "mine"})
    assert error_db(warpbank.render(noise(1000), RATE, settings), noise(1000)) < -120
    assert repr(warpbank.Processor(settings).latency) == "100"


@pytest.mark.parametrize(
    ("key", "value"),
    [("latency", v) for v in (-1, 0.5, np.nan, 10**12, "64", None, np.array([1, 2]))]
    + [("memory_s", v) for v in (np.inf, "1", None, np.ones(2))],
    ids=repr,
)
def test_a_latency_or_memory_that_means_nothing_is_refused(probes, key, value):  # noqa: F811
    with pytest.raises(WarpbankError, match=f"^mine: {key} must be"):
        processor_of(probes, late(**{"latency": 1, key: value}))


class LoadsTooFar(GainPlugin):
    rows = band_rows()

    def process(self, levels_db, gains_db):
        store(self.rows, 0, load(self.rows, (0, self.rows.shape[1] - 15)))


class RowsTooShort(GainPlugin):
    rows = band_rows()

    def process(self, levels_db, gains_db):
        read_levels(levels_db, self.rows)


class TooFewGains(GainPlugin):
    heard_db = level_rows()

    def process(self, levels_db, gains_db):
        write_gains(self.heard_db[:0], gains_db)


@pytest.mark.parametrize("plugin", [LoadsTooFar, RowsTooShort, TooFewGains])
def test_a_slip_with_vectors_is_a_fault_and_no_crash(probes, plugin):  # noqa: F811
    with pytest.warns(WarpbankWarning, match="indexed past"):
        processor_of(probes, plugin).process(noise(100))


def test_a_bundled_plugin_copied_into_one_file_is_a_users_plugin(tmp_path, monkeypatch):
    folder = ROOT / "dsp" / "warpbank" / "plugins"
    text = "".join(
        (folder / f"{name}.py").read_text("utf-8") for name in ("_arrays", "_band_math", "_dynamics", "gate")
    )
    text = re.sub(r"^from \._.*", "", text, flags=re.M)
    text = text.replace("from . ", "from warpbank.plugins ").replace("from .", "from warpbank.plugins.")
    (tmp_path / "copy.py").write_text(text, "utf-8")
    monkeypatch.setenv("WARPBANK_PLUGIN_PATH", str(tmp_path))
    x = noise(RATE // 2, 2) * np.geomspace(1e-3, 1, RATE // 2)[:, None]
    copy, bundled = (warpbank.render(x, RATE, preset(MINIMUM, {"type": name})) for name in ("copy", "gate"))
    assert error_db(copy, bundled) < -120
    assert error_db(copy[:4000], x[:4000]) > -1


def test_a_packages_plugin_may_call_plain_functions_of_its_other_modules(tmp_path, monkeypatch, probes):  # noqa: F811
    (tmp_path / "their_plugins").mkdir()
    (tmp_path / "their_plugins" / "sums.py").write_text("def cut(x): return -twice(x)\ndef twice(x): return 2 * x\n")
    (tmp_path / "their_plugins" / "__init__.py").write_text(
        "from warpbank.plugins import GainPlugin\nfrom .sums import cut\n"
        "class Quiet(GainPlugin):\n    def process(self, levels_db, gains_db): gains_db[:] = cut(3.0)\n"
    )
    monkeypatch.syspath_prepend(tmp_path)
    processor = processor_of(probes, importlib.import_module("their_plugins").Quiet)
    assert db(processor.process(np.ones(2000))[-1]) == pytest.approx(-6, abs=0.01)


def test_every_public_vector_function_says_what_it_does():
    assert [name for name in vectors.__all__ if callable(f := getattr(vectors, name)) and not f.__doc__] == []


def test_a_stand_in_is_seen_only_by_its_own_thread():
    """Two threads enter and leave in the order that would leave a shared table wrong."""
    real, seen = registry.find_plugin("gain"), []
    entered, left = threading.Barrier(2, timeout=10), threading.Event()

    def other():
        with registry.standing_in("gain", Late):
            entered.wait()
            left.wait(10)
            seen.append(registry.find_plugin("gain"))

    thread = threading.Thread(target=other)
    with registry.standing_in("gain", Table):
        thread.start()
        entered.wait()
        seen.append(registry.find_plugin("gain"))
    seen.append(registry.find_plugin("gain"))
    left.set()
    thread.join()
    assert [*seen, registry.find_plugin("gain")] == [Table, real, Late, real]
