"""LV2: Debian's plugins against lv2apply, and one that watches its host."""

import gc
import shutil

import numpy as np
import pytest

import warpbank
from tests.conftest import require
from tests.native.conftest import Witness, eventually
from tests.native.support import HERE, alone, as_it_runs, build, bursts, ladspa, lv2, lv2apply, zam
from tests.support.signals import RATE, error_db, noise
from warpbank import WarpbankError
from warpbank._engine import Engine, process
from warpbank._host.native import folders, locate, native_params, native_plugins
from warpbank._host.native.lv2 import lilv

PORTER = "urn:test:porter"
SAVED_ELSEWHERE = """
    @prefix lv2: <http://lv2plug.in/ns/lv2core#> .
    @prefix pset: <http://lv2plug.in/ns/ext/presets#> .
    @prefix state: <http://lv2plug.in/ns/ext/state#> .
    <urn:test:loud> a pset:Preset ; lv2:appliesTo <urn:test:porter> ;
        <http://www.w3.org/2000/01/rdf-schema#label> "Loud" ;
        lv2:port [ lv2:symbol "mode" ; pset:value -1 ] ;
        state:state [ <urn:test:factor> "5"^^<http://www.w3.org/2001/XMLSchema#float> ] .
"""


@pytest.fixture(scope="module")
def _porter(tmp_path_factory):
    require("lv2apply")
    bundle, presets = (tmp_path_factory.getbasetemp() / "lv2 é" / name for name in ("porter.lv2", "mine.lv2"))
    bundle.mkdir(parents=True)
    presets.mkdir()
    build("porter.c", bundle / "porter.so")
    shutil.copy(HERE / "porter.ttl", bundle / "manifest.ttl")
    (presets / "manifest.ttl").write_text(SAVED_ELSEWHERE)
    return Witness(bundle / "porter.so")


@pytest.fixture
def porter(_porter, monkeypatch):
    monkeypatch.setenv("LV2_PATH", str(_porter.file.parents[1]))
    _porter["mark"] = _porter["broken_rule"] = 0
    yield _porter
    gc.collect()
    assert _porter.settled("alive") == 0
    assert _porter["broken_rule"] == 0, "see that line of porter.c"


@pytest.mark.parametrize(
    ("id", "channels", "values"),
    [
        ("http://drobilla.net/plugins/mda/Overdrive", 2, {"drive": 0.8, "muffle": 0.5}),
        ("http://drobilla.net/plugins/mda/Ambience", 2, {"size": 0.3}),
    ],
)
def test_it_matches_lv2apply(id, channels, values, tmp_path):
    require("lv2apply")
    x = bursts(6000, channels)
    ours = as_it_runs(lv2(id, values), x)
    assert error_db(ours, lv2apply(id, values, x, tmp_path)) < -80
    assert error_db(ours, x) > -30


def test_an_lv2_build_sounds_as_its_clap_build_does():
    x, params = bursts(9000, 2), {"Threshold": -24, "Output Ceiling": -6}
    plugins = lv2("urn:zamaudio:ZaMaximX2", params), zam("ZaMaximX2", params)
    assert error_db(*(warpbank.render(x, RATE, alone(plugin)) for plugin in plugins)) < -120


def test_ports_become_controls_with_units_and_menus(porter):
    described = warpbank.describe(f"lv2:{PORTER}")
    gain, delay, mode = described["parameters"].values()
    assert (gain["unit"], gain["high"], delay["unit"]) == ("times", 4, "frames")
    assert (mode["choices"], mode["default"]) == (["Inverted", "Tenth", "Whole"], "Whole")
    assert (described["description"], described["category"], described["presets"]) == ("Porter", "Multi EQ", ["Loud"])
    assert locate("lv2", PORTER).stride >= 64  # it is light, but takes only whole blocks
    with pytest.raises(WarpbankError, match="needs urn:test:moon"):
        native_params("lv2", "urn:test:needy")


def test_latency_is_removed_and_offline_work_is_done_at_once(porter):
    x = noise(3000, 2)
    y = warpbank.render(x, RATE, alone(lv2(PORTER, {"Gain": 3, "Delay": 200, "Mode": "tenth"})))
    assert error_db(y, 0.3 * x) < -120
    processor = warpbank.Processor(alone(lv2(PORTER)), RATE, 1)
    processor.process(x[:, 0])
    processor.set("plugins.0.params.Gain", 2)  # each block of the glide makes a job
    assert error_db(processor.process(x[:, 0])[-1000:], 2 * x[-1064:-64, 0]) < -120
    assert porter["worked_in_run"]


def test_live_work_is_done_on_another_thread(porter):
    engine = Engine(warpbank.load_preset(alone(lv2(PORTER, {"Gain": 3}))), RATE, 1, period=256)

    def level():
        process(engine.path, block := np.ones((256, 1), np.float32))
        return block[-1, 0]

    eventually(lambda: level() == pytest.approx(3))
    assert not porter["worked_in_run"]


def test_state_and_presets_are_restored_under_the_params(porter):
    def gain(preset):
        return warpbank.render(np.ones(500), RATE, preset)[300]

    porter["mark"] = 7
    saved = warpbank.Processor(alone(lv2(PORTER, {"Gain": 2})))._engine.saved_preset()
    assert saved.to_dict()["plugins"][0]["param_ids"] == {"Gain": "g"}
    assert gain(saved) == pytest.approx(14)
    assert gain(saved.replace({"plugins.0.preset": "loud"})) == pytest.approx(-10)
    assert gain(alone(lv2(PORTER, {"Mode": 0.1}, preset="urn:test:loud"))) == pytest.approx(0.5)
    with pytest.raises(WarpbankError, match="unknown preset 'Lout'; did you mean 'Loud'"):
        gain(alone(lv2(PORTER, preset="Lout")))


def test_without_lilv_it_says_what_to_install_and_the_rest_works(porter, monkeypatch):
    monkeypatch.setattr(lilv, "LIBRARY_NAMES", ("libnot-installed.so",))
    lilv.lilv.cache_clear()
    with pytest.raises(WarpbankError, match="apt install liblilv-0-0"):
        warpbank.Processor(alone(lv2(PORTER)))
    x = noise(500)
    assert error_db(warpbank.render(x, RATE, alone(ladspa("amp_mono", {"Gain": 2}))), 2 * x) < -120
    monkeypatch.setattr(folders, "standard_folders", lambda format: [])
    assert ["liblilv" in plugin.problem for plugin in native_plugins() if plugin.format == "lv2"] == [True]
