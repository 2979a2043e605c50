"""What an editor's changes become. `tests/gui/test_plugin_editors` has real editors."""

import contextlib

import numpy as np
import pytest

import warpbank
from tests.native.conftest import eventually
from tests.native.support import WITNESS, alone
from tests.support.signals import RATE
from warpbank._host.native import EditedPlugin, editing, main_thread
from warpbank._host.native.clap.plugin import ClapPlugin
from warpbank._host.native.formats import opened
from warpbank._host.native.interface import Recipe
from warpbank._host.native.state_text import state_bytes


@pytest.fixture
def edited(witness, monkeypatch):
    monkeypatch.setattr(ClapPlugin, "open_editor", lambda *_: None)
    monkeypatch.setattr(editing, "_LOOK_S", 0.01)
    settings = warpbank.load_preset(alone({**WITNESS, "params": {"Gain": 2}})).to_dict()["plugins"][0]
    plugin = main_thread().run(lambda: EditedPlugin(settings, RATE, 0, print))
    yield plugin, settings
    main_thread().run(lambda: main_thread().polled.discard(plugin._tick))
    main_thread().run(plugin._loaded.close)


def test_a_plugin_without_an_editor_says_so(witness):
    def open_editor():
        with contextlib.closing(
            opened(None, Recipe("clap", witness.file, WITNESS["id"], RATE, has_editor=True))
        ) as plugin:
            plugin.open_editor(0, print)

    with pytest.raises(warpbank.WarpbankError, match="it has no editor"):
        main_thread().run(open_editor)


def test_a_change_that_no_parameter_holds_comes_as_a_state_and_can_be_taken_back(edited, witness):
    (plugin, settings), news, silence = edited, [], np.zeros((64, 1), np.float32)

    def hears_nothing(new_settings):
        assert plugin.exchange(new_settings, silence) == ({}, "")
        eventually(lambda: not plugin._settings and main_thread().run(lambda: plugin._known_state))
        assert plugin.exchange(None, silence) == ({}, "")

    hears_nothing({**settings, "params": {"Gain": 3}})
    plugin._loaded.save = lambda: ClapPlugin.save(plugin._loaded) + b"!"  # as if its editor had loaded a file
    eventually(lambda: news.append(plugin.exchange(None, silence)) or news[-1][1])
    assert (news[-1][0], state_bytes(WITNESS["id"], news[-1][1])[-1:]) == ({}, b"!")
    made = witness["made"]
    hears_nothing({**settings, "params": {"Gain": 3}, "state": news[-1][1]})
    assert witness["made"] == made
    hears_nothing(settings)
    assert witness["made"] == made + 1
