"""VST3, with Debian's Zam builds. `test_real_plugins` compares their sound with pedalboard's."""

import ctypes

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import warpbank
from tests.native.support import alone, bursts, vst3, zam
from tests.support.programs import finish, script, start
from tests.support.signals import RATE, error_db, noise, rms_db, tone
from warpbank import WarpbankError
from warpbank._host.native.catalog import locate
from warpbank._host.native.main_thread import main_thread
from warpbank._host.native.vst3 import abi
from warpbank._host.native.vst3.preset_file import chunks_of, preset_bytes

SQUEEZE = {"Threshold": -30, "Ratio": 8}


def test_parameters_have_their_units_and_a_plugin_is_named_by_name_or_class_id():
    plugin = locate("vst3", "ZamComp")
    params = plugin.params()
    assert (params["Threshold"].low, params["Threshold"].unit, params["Sidechain"].default) == (-80, "dB", False)
    assert "Gain Reduction" not in params
    assert (len(plugin.key), plugin.maker, locate("vst3", plugin.key).id) == (32, "Damien Zammit", "ZamComp")


def test_latency_is_removed():
    x, settings = noise(6000, 2), alone(vst3("ZaMaximX2"))
    assert warpbank.Processor(settings).latency == 480 + 64
    assert error_db(warpbank.render(x, RATE, settings), x) < -90


def test_the_second_bus_is_a_silent_side_chain():
    x, squeeze = noise(9000, 2), {"Threshold": -50, "Ratio": 10}
    assert rms_db(warpbank.render(x, RATE, alone(vst3("ZamCompX2", squeeze)))) < rms_db(x) - 10
    assert error_db(warpbank.render(x, RATE, alone(vst3("ZamCompX2", {**squeeze, "Sidechain": True}))), x) < -90


def test_a_parameter_glides_in_the_same_instance():
    processor, x = warpbank.Processor(alone(vst3("ZamComp")), RATE, 1), tone(200, 12_000, 0.1)
    before, (instance,) = processor.process(x[:6000]), processor._engine.running()
    processor.set("plugins.0.params.Makeup", 6)
    after = processor.process(x[6000:])
    assert processor._engine.running() == [instance]
    gains = [rms_db(after[at : at + 240]) - rms_db(before[-240:]) for at in range(240, 1440, 240)]
    assert np.all(np.diff([0, *gains, 6]) > 0.2)
    assert error_db(after[-3000:], 10 ** (6 / 20) * x[-3064:-64]) < -100


def test_a_request_for_a_restart_is_honoured_once():
    processor = warpbank.Processor(alone(vst3("ZamComp")), RATE, 1)
    (instance,) = processor._engine.running()
    (loaded,) = instance.copies.loaded
    restart_component = ctypes.cast(loaded._handler.table, ctypes.POINTER(ctypes.c_void_p))[6]
    ask = ctypes.CFUNCTYPE(ctypes.c_int32, ctypes.c_void_p, ctypes.c_int32)(restart_component)
    for flag, is_restarted in ((abi.LATENCY_CHANGED, False), (abi.RELOAD, True), (0, False)):  # its latency is the same
        ask(loaded._handler.address, flag)
        main_thread().run(loaded.poll)
        processor.process(noise(RATE))
        assert instance.interrupted == is_restarted


def test_its_state_holds_its_settings():
    processor, x = warpbank.Processor(alone(vst3("ZamComp", SQUEEZE)), RATE, 1), bursts(9000, 1)
    wanted = processor.process(x)
    saved = processor._engine.saved_preset().replace({"plugins.0.params": {}})
    assert error_db(wanted[64:], x[:-64]) > -20
    assert error_db(warpbank.Processor(saved, RATE, 1).process(x), wanted) < -100


def test_a_vstpreset_from_another_host_is_loaded_from_beside_the_preset(tmp_path):
    code = """
        import pathlib, sys, pedalboard
        plugin = pedalboard.load_plugin("/usr/lib/vst3/ZamComp.vst3")
        plugin.threshold_db, plugin.makeup_db = -40, 15
        plugin.process(__import__("numpy").zeros((1, 512), "float32"), 48000)
        pathlib.Path(sys.argv[1]).write_bytes(plugin.preset_data)
    """
    finish(start([*script(code), tmp_path / "hard.vstpreset"]))
    (tmp_path / "mine.toml").write_text(
        'format = 1\n[[plugins]]\ntype = "vst3"\nid = "ZamComp"\nfile = "hard.vstpreset"'
    )
    preset, x = warpbank.load_preset(tmp_path / "mine.toml"), bursts(9000, 1)
    wanted = warpbank.render(x, RATE, preset.replace({"plugins": [zam("ZamComp", {"Threshold": -40, "Makeup": 3})]}))
    assert error_db(warpbank.render(x, RATE, preset.replace({"plugins.0.params.Makeup": 3})), wanted) < -80
    for key, value, cause in [
        ("id", "ZamGate", "is for another plugin"),
        ("file", "mine.toml", r"not a \.vstpreset"),
        ("file", "gone.vstpreset", "gone.vstpreset is missing"),
    ]:
        with pytest.raises(WarpbankError, match=cause):
            warpbank.Processor(preset.replace({f"plugins.0.{key}": value}))


@given(st.binary(max_size=40), st.binary(max_size=40), st.integers(0, 200), st.integers(0, 255))
def test_a_damaged_vstpreset_gives_a_clear_error(first, second, place, byte):
    chunks, id = {b"Comp": first, b"Cont": second}, "A" * 32
    whole = preset_bytes(id, chunks)
    assert chunks_of(whole, id) == chunks
    with pytest.raises(WarpbankError):
        chunks_of(whole[: place % len(whole)], id)
    try:
        found = chunks_of(whole[:place] + bytes([byte]) + whole[place + 1 :], id)
    except WarpbankError:
        return
    assert b"Comp" in found
