"""The session with no window, stepped by hand."""

import threading
from random import Random

import numpy as np
import pytest

import warpbank
from tests.support.programs import finish, script, start
from tests.support.signals import RATE, db, noise, preset
from warpbank._core import tracked
from warpbank._engine.engine import Engine
from warpbank.live._playback import Devices
from warpbank_app.session import FLAT, Document, Session, Transport

HEARING = {"type": "hearing", "left": [[1000, 90]], "right": [[1000, 90]]}


class Watched:
    def __init__(self, settings):
        self.session = Session(warpbank.load_preset(settings), Transport(Devices(output="no such device")))
        self.errors, self.snapshots = [], []
        self.session.failed.connect(self.errors.append)
        self.session.changed.connect(self.snapshots.append)

    def after(self, *changes):
        """They are all queued before any is served."""
        for change in changes:
            self.session.edit(lambda document, change=change: document.change(change))
        self.session.step()
        return self.snapshots[-1]


@pytest.fixture
def built(monkeypatch):
    """The gains of the presets that were built. The engine refuses those over 20 dB, as it would a heavy chain."""
    gains, apply = [], Engine.apply

    def choosy(engine, wanted):
        gains.append(wanted.to_dict()["plugins"][0]["gain_db"])
        if gains[-1] > 20:
            raise warpbank.WarpbankError("too much")
        apply(engine, wanted)

    monkeypatch.setattr(Engine, "apply", choosy)
    return gains


def test_of_many_quick_edits_only_the_last_is_built(built):
    Watched(preset({}, {"type": "gain"})).after(*({"plugins.0.gain_db": gain_db} for gain_db in range(-30, 10)))
    assert built == [9]


@pytest.mark.parametrize("place", range(4))
@pytest.mark.parametrize("refused", [{"plugins.0.gain_db": 30}, {"bank.size": 7}])
def test_a_refused_edit_leaves_those_queued_with_it(built, place, refused):
    edits, watched = [{"bank.warp": 0.3}, {"name": "Mine"}, {"bank.size": 32}], Watched(preset({}, {"type": "gain"}))
    snapshot = watched.after(*edits[:place], refused, *edits[place:])
    assert (snapshot.bank["warp"], snapshot.document.preset.name, snapshot.centers_hz.size) == (0.3, "Mine", 17)
    assert snapshot.plugins[0].values["gain_db"] == 0
    assert (len(watched.errors), len(snapshot.document.undos)) == (1, 3)


def test_a_drag_into_a_limit_stops_there_after_few_builds(built):
    snapshot = Watched(preset({}, {"type": "gain"})).after(*({"plugins.0.gain_db": n / 2} for n in range(120)))
    assert snapshot.plugins[0].values["gain_db"] == 20
    assert len(built) < 25


@pytest.mark.parametrize(("newer", "is_cancelled"), [({"bank.size": 16}, True), ({"name": "Mine"}, False)])
def test_a_newer_bank_cancels_a_slow_design_and_no_other_edit_does(monkeypatch, newer, is_cancelled):
    watched, rounds, apply = Watched(preset()), [], Engine.apply

    def slow(engine, wanted):
        for number in tracked("the bank", range(5 * (wanted.to_dict()["bank"]["size"] == 32 and not rounds))):
            rounds.append(number)
            if number == 1:
                watched.session.edit(lambda document: document.change(newer))
        apply(engine, wanted)

    monkeypatch.setattr(Engine, "apply", slow)
    monkeypatch.setattr(Session, "busy", True)
    watched.session.edit(lambda document: document.change({"bank.warp": 0.3, "bank.size": 32}))
    served = threading.Event()
    watched.session.changed.connect(lambda snapshot: snapshot.serial == 2 and served.set())
    watched.session.start()
    assert served.wait(60)
    watched.session.quit()
    assert len(rounds) == (2 if is_cancelled else 5)
    assert (watched.snapshots[-1].bank["warp"], watched.snapshots[-1].bank["size"]) == (0.3, newer.get("bank.size", 32))
    assert not watched.errors


def test_a_fault_shows_on_the_one_plugin_that_had_it():
    watched = Watched(preset({}, {"type": "gain", "enabled": False}, {"type": "eq"}, {"type": "eq"}))
    watched.after({})
    running = watched.session.editor.live_engine.engine.running()[1]
    running.faults = 1
    assert [bool(view.problem) for view in watched.after().plugins] == [False, False, True]


def test_a_hearing_gain_comes_with_its_limiter_in_one_step():
    document = Document((FLAT, FLAT)).add_plugin(HEARING)
    bundled = warpbank.load_preset("hearing-mild").to_dict()["plugins"][-1]
    assert document.preset.to_dict()["plugins"][1:] == [bundled]
    assert document.undo().preset == FLAT
    assert [table["type"] for table in document.add_plugin(HEARING).plugins()] == ["hearing", "hearing", "limiter"]
    off = document.change({"plugins.0.enabled": False}).remove_plugin(1)
    assert off.change({"plugins.0.enabled": True}).preset == document.preset


def test_no_order_of_edits_leaves_a_hearing_gain_unlimited():
    random, document, refusals, heard = Random(1), Document((FLAT, FLAT)).add_plugin(HEARING), 0, 0
    tables = [HEARING, {"type": "gain", "gain_db": 12}, {"type": "peq", "filters": [{"hz": 900, "gain_db": 12}]}]
    values = [("enabled", False), ("enabled", True), ("channels", "left"), ("stage", "pre"), ("range_hz", [0, 500])]
    for _ in range(80):
        index, to = (random.randrange(len(document.plugins()) or 1) for _ in range(2))
        key, value = random.choice(values)
        try:
            match random.randrange(5):
                case 0 if len(document.plugins()) < 5:
                    document = document.add_plugin(random.choice(tables))
                case 1:
                    document = document.remove_plugin(index)
                case 2:
                    document = document.move_plugin(index, to)
                case _:
                    document = document.change({f"plugins.{index}.{key}": value})
        except warpbank.WarpbankError as error:
            refusals += "limiter" in str(error)
        if any(table["type"] == "hearing" and table["enabled"] for table in document.plugins()):
            heard += 1
            assert db(np.abs(warpbank.render(noise(2000, 2), RATE, document.heard())).max()) < -5.99
    assert refusals > 5
    assert heard > 20


def test_a_loaded_hearing_gain_with_no_limiter_stays_whole_and_is_pointed_out():
    watched, notices = Watched("flat"), []
    watched.session.noticed.connect(notices.append)
    watched.session.load(preset({}, HEARING))
    (view,) = watched.after().plugins
    assert "limiter" in view.problem
    assert "limiter" in notices[-1].text


def test_neither_the_session_nor_the_live_package_loads_qt_or_portaudio():
    code = "import sys, warpbank.live, warpbank_app.cli.live; print({'PyQt6', 'sounddevice'} & set(sys.modules))"
    assert finish(start(script(code)))[0] == "set()\n"
