"""CLAP and LADSPA plugins in the window's rack: present, missing, and crashing."""

import signal

import pytest
from PyQt6.QtCore import Qt
from PyQt6.QtTest import QTest

import warpbank
from tests.conftest import require
from tests.native.support import build_unruly, ladspa, zam
from tests.support.programs import finish, script, start
from tests.support.signals import preset
from tests.support.window_driver import LEFT, answering, choose, pick, settle, type_into, wait_until
from warpbank._presets.preset import as_data

CRASH = """
    import pathlib, sys
    from tests.support.window_driver import settle, type_into, wait, wait_until
    import warpbank
    from warpbank.live._playback import Devices
    from warpbank_app.gui.application import make_application
    from warpbank_app.session.stored import settings_file
    from warpbank_app.gui.window import MainWindow

    application = make_application()
    plugins = [{"type": "gain", "gain_db": -3}, {"type": "ladspa", "id": "fragile"}]
    given = None if settings_file().exists() else warpbank.load_preset({"format": 1, "plugins": plugins})
    window = MainWindow(given, Devices(output="no such device"))
    window.show()
    settle(window)
    type_into(window.warp.coefficient.number, "0.25")
    wait_until(lambda: settings_file().exists() and '"warp": 0.25' in settings_file().read_text())
    pathlib.Path(sys.argv[1]).touch()
    window.rack.cards[1].form.chosen.emit("channels", "left")
    wait(30)
"""


@pytest.fixture(autouse=True)
def _tools():
    require("gcc")
    require("applyplugin")


@pytest.mark.parametrize(
    ("menu", "table", "name"),
    [(("CLAP", "ZamComp"), zam("ZamComp"), "Makeup"), (("LADSPA", "Mono Amplifier"), ladspa("amp_mono"), "Gain")],
)
def test_a_native_plugin_is_added_from_the_menu_and_gets_controls(window, menu, table, name):
    wait_until(lambda: menu[0] in [action.text() for action in window.rack.add_menu.actions()], 240)
    pick(window.rack.add_menu, *menu)
    settle(window)
    type_into(window.rack.cards[0].native.controls[name].number, "3")
    (plugin,) = settle(window)["plugins"]
    assert (plugin["type"], plugin["id"], plugin["params"]) == (table["type"], table["id"], {name: 3})
    assert not window.rack.cards[0].problem.text()


def test_a_plugin_is_found_by_typing_and_its_own_preset_shows_on_its_controls(window):
    finder = window.rack.finder
    QTest.mouseClick(window.rack.search, LEFT)
    QTest.keyClicks(finder.query, "zammit zamcomp")
    wait_until(lambda: finder.list.topLevelItemCount() and not finder.remark.text(), 240)
    assert [finder.list.currentItem().text(column) for column in (0, 3)] == ["ZamComp", "CLAP, VST3, LV2, LADSPA"]
    for key in (Qt.Key.Key_Right, *[Qt.Key.Key_Down] * 3, Qt.Key.Key_Return):
        QTest.keyClick(finder.list, key)
    assert [(plugin["type"], plugin["id"]) for plugin in settle(window)["plugins"]] == [("lv2", "urn:zamaudio:ZamComp")]
    card = window.rack.cards[0]
    type_into(card.native.controls["Threshold"].number, "-1")
    choose(card.form.controls["preset"].combo, "VocalLeveller")
    assert settle(window)["plugins"][0]["params"] == {}
    assert card.native.controls["Threshold"].number.value() < -10


def test_a_missing_plugin_is_switched_off_and_saved_with_its_settings(open_window, tmp_path):
    gone = {"type": "clap", "id": "org.example.gone", "params": {"Mix": 0.4}, "state": "AAECAw=="}
    window = open_window(warpbank.load_preset(preset(None, gone, {"type": "gain", "gain_db": -3})))
    card = window.rack.cards[0]
    assert not card.enabled.isChecked()
    assert "'org.example.gone' is not installed" in card.problem.text()
    card.enabled.click()
    settle(window)
    assert not card.enabled.isChecked()
    answering(tmp_path / "kept.toml", window.commands.save)
    settle(window)
    first, second = as_data(warpbank.load_preset(tmp_path / "kept.toml"))["plugins"]
    assert {key: first[key] for key in gone} == gone
    assert (second["enabled"], second["gain_db"]) == (True, -3)


def test_the_state_outlives_a_plugin_that_crashes(open_window, tmp_path, monkeypatch):
    trigger = tmp_path / "crash-now"
    build_unruly(tmp_path, "fragile", at_run=f'if (!access("{trigger}", F_OK)) abort()')
    monkeypatch.setenv("LADSPA_PATH", str(tmp_path))
    finish(start([*script(CRASH), trigger], {"QT_QPA_PLATFORM": "offscreen"}), -signal.SIGABRT)
    trigger.unlink()
    window = open_window()
    state = settle(window)
    assert state["bank"]["warp"] == 0.25
    assert [(plugin["enabled"], plugin.get("isolate")) for plugin in state["plugins"]] == [(True, None), (True, True)]
    assert "fragile may be why" in window.status.message.text()


def test_a_plugin_that_crashes_at_the_start_does_so_only_once(open_window, tmp_path, monkeypatch):
    trigger = tmp_path / "crash-now"
    build_unruly(tmp_path, "brittle", at_run=f'if (!access("{trigger}", F_OK)) abort()')
    monkeypatch.setenv("LADSPA_PATH", str(tmp_path))
    open_window(warpbank.load_preset(preset(None, ladspa("brittle")))).close()
    trigger.touch()
    finish(start([*script(CRASH), trigger], {"QT_QPA_PLATFORM": "offscreen"}), -signal.SIGABRT)
    assert not settle(open_window())["plugins"][0]["enabled"]


def test_a_native_plugins_fault_shows_on_its_card(open_window):
    window = open_window(warpbank.load_preset(preset(None, ladspa("amp_mono"))))
    (running,) = window.session.editor.live_engine.engine.running()
    running.faults = 1
    wait_until(lambda: "amp_mono" in window.rack.cards[0].problem.text(), 10)
