"""Other systems' devices, with a stand-in for sounddevice."""

import ctypes
import sys
import threading
from types import SimpleNamespace
from unittest.mock import Mock

import cffi
import numpy as np
import pytest

import warpbank
import warpbank.live
from tests.support.signals import RATE
from warpbank._core.notices import NoticeKind
from warpbank.live._playback import Devices, Player, devices, find_device
from warpbank.live._playback.live_block import run_live
from warpbank.live._playback.server_watch import objection
from warpbank.live._server import Endpoint, View
from warpbank_app.routing import Wishes
from warpbank_app.routing.cable import CableSound
from warpbank_app.session import FLAT, INPUT, Session, Transport

MME, WASAPI = "MME", "Windows WASAPI"
PHONES, SPEAKERS, MIC = "Headphones (High Definition Audio Device)", "Speakers (USB)", "Microphone (USB)"
CABLE_IN, CABLE_OUT = "CABLE Input (VB-Audio Virtual Cable)", "CABLE Output (VB-Audio Virtual Cable)"


class StandIn:
    """MME cuts names at 31 characters. Each call notes its thread."""

    PortAudioError = OSError
    WasapiSettings = dict
    default = SimpleNamespace(device=(0, 1))
    _ffi = SimpleNamespace(cast=lambda _, address: cffi.FFI().cast("void*", address))

    def __init__(self):
        self.threads, self.streams = set(), []
        self.listed = [(MIC, 0), (PHONES[:31], 0), (SPEAKERS, 0), (SPEAKERS, 1), (PHONES, 1), (MIC, 1)]

    def query_hostapis(self):
        self.note()
        names = [name for name, _ in self.listed]
        output = len(names) - 1 - names[::-1].index(PHONES if PHONES in names else SPEAKERS)
        defaults = {"default_input_device": len(names) - 1, "default_output_device": output}
        return [{"name": MME}, {"name": WASAPI, **defaults}]

    def query_devices(self):
        channels = {True: (1, 0), False: (0, 2)}
        keys = "name", "hostapi", "default_samplerate", "max_input_channels", "max_output_channels"
        rows = [(name, api, RATE, *channels[name in (MIC, CABLE_OUT)]) for name, api in self.listed]
        return [dict(zip(keys, row, strict=True)) for row in rows]

    def note(self):
        self.threads.add(threading.current_thread())

    def _StreamBase(self, **settings):
        calls = dict.fromkeys(("start", "stop", "close"), self.note)
        self.streams.append(SimpleNamespace(**{**settings, "latency": 0.0}, **calls, active=False, cpu_load=0.0))
        return self.streams[-1]


@pytest.fixture
def portaudio(monkeypatch):
    module = StandIn()

    def library():
        return SimpleNamespace(module=module, start_again=lambda: True)

    library.cache_info = lambda: SimpleNamespace(currsize=1)
    monkeypatch.setattr(devices, "_library", library)
    return module


@pytest.mark.parametrize(
    ("wanted", "index"), [(None, 4), ("headph", 4), (PHONES[:31], 4), (SPEAKERS, 3), ("usb", 3), ("2", 2)]
)
def test_windows_picks_wasapi_unless_a_number_says_otherwise(portaudio, wanted, index):
    assert find_device(wanted, "output").index == index


def test_the_defaults_that_are_listed_are_those_that_play(portaudio):
    assert [d.index for d in warpbank.live.devices() if d.default_input or d.default_output] == [4, 5]


@pytest.mark.parametrize(
    ("wanted", "indices", "settings"), [("micro", (5, 4), {"auto_convert": True}), ("0", (0, 1), None)]
)
def test_both_ends_share_a_system_and_wasapi_converts(portaudio, wanted, indices, settings):
    Player(FLAT, None, Devices(wanted)).close()
    assert (portaudio.streams[0].device, portaudio.streams[0].extra_settings) == (indices, settings)


def test_each_thread_that_touches_portaudio_has_com(portaudio, monkeypatch):
    with_com = []
    ole32 = SimpleNamespace(CoInitializeEx=lambda *_: with_com.append(threading.current_thread()))
    monkeypatch.setattr(ctypes, "windll", SimpleNamespace(ole32=ole32), raising=False)
    monkeypatch.setattr(devices, "sys", SimpleNamespace(platform="win32"))
    monkeypatch.setattr(devices, "_this_thread", threading.local())
    with Player(FLAT, None, Devices()) as player:
        thread = threading.Thread(target=player.start)
        thread.start()
        thread.join()
    assert len(with_com) == 3
    assert set(with_com) == portaudio.threads


@pytest.mark.parametrize(("level", "count"), [(0, 1), (1e-7, 0)])
def test_an_input_of_exact_zeros_gets_one_notice_with_the_cure(portaudio, monkeypatch, level, count):
    x, y, notices = np.full(RATE, level, np.float32), np.zeros((RATE, 2), np.float32), []
    with Player(FLAT, None, Devices()) as player, monkeypatch.context() as patch:
        patch.setattr(sys, "platform", "darwin")
        for second in range(6):
            run_live(player.live_engine.live, x.ctypes.data, y.ctypes.data, RATE, 0)
            notices += player.take_notices()
            assert second > 1 or not notices
    assert [(n.kind, "Privacy & Security" in n.text) for n in notices] == [(NoticeKind.DEVICE, True)] * count


@pytest.mark.parametrize(("output", "resumes"), [(None, True), ("1", False)])
def test_a_lost_device_is_not_replaced_by_the_default_or_by_a_like_name(portaudio, monkeypatch, output, resumes):
    """A device of MME may be its mapper, which follows the default."""
    monkeypatch.setattr("warpbank_app.session.transport._RETRY_S", -1)
    transport, listed = Transport(Devices("0" if output else None, output), waits_for_device=True), portaudio.listed
    transport.choose(INPUT)
    transport.play(FLAT)
    portaudio.listed = [(f"{name} and more" if "Head" in name else name, api) for name, api in listed]
    with pytest.raises(warpbank.WarpbankError, match="when it is back" if resumes else "press Play"):
        transport.poll(lambda: FLAT)
    transport.poll(lambda: FLAT)
    assert len(portaudio.streams) == 1
    portaudio.listed = listed
    monkeypatch.setattr(Player, "poll", lambda _: True)
    transport.poll(lambda: FLAT)
    assert [stream.device for stream in portaudio.streams[1:]] == [(5, 4)] * resumes
    transport.stop()


@pytest.mark.parametrize(
    ("port", "unplugged", "fault"),
    [("headphones", False, ""), ("headphones", True, "has gone"), ("speaker", False, "given way to 'speaker'")],
)
def test_a_card_that_switches_to_its_loudspeakers_counts_as_lost(port, unplugged, fault):
    view = View(True, "card", "", (Endpoint("card", "Card", port, port, unplugged=unplugged),), ())
    found = objection(view, {"output": Endpoint("card", "Card", "headphones", "headphones")})
    assert (fault in found, bool(found)) == (True, bool(fault))


def test_a_rescan_spares_an_open_stream_and_is_no_failure(portaudio, monkeypatch):
    restarts = []
    library = SimpleNamespace(module=portaudio, start_again=lambda: restarts.append(True) or True)
    monkeypatch.setattr(devices, "_library", Mock(return_value=library))
    with Player(FLAT, None, Devices()):
        assert (devices.rescan(), restarts) == (True, [])
    assert (devices.rescan(), restarts) == (True, [True])


@pytest.fixture
def cable_sound(portaudio, empty_home):
    session = Session(FLAT, Transport(Devices()))
    sound, told = CableSound(session), []
    session.failed.connect(lambda error: told.append(str(error)))
    session.noticed.connect(lambda notice: told.append(str(notice)))

    def switch_on(output=None):
        sound.switch_on(Wishes(output))
        session.step()
        return told

    yield switch_on
    session.close()


@pytest.mark.parametrize(("platform", "product"), [("win32", "VB-CABLE"), ("darwin", "BlackHole")])
def test_system_sound_with_no_cable_says_what_to_install(cable_sound, monkeypatch, platform, product):
    monkeypatch.setattr("warpbank_app.routing.cable.sys", SimpleNamespace(platform=platform))
    assert f"install {product}" in cable_sound()[0]


def test_system_sound_finds_the_cable_and_never_plays_into_it(portaudio, cable_sound):
    portaudio.listed[3:3] = [(CABLE_IN, 1), (CABLE_OUT, 1)]
    assert "may lead back into the cable" in cable_sound("CABLE Input")[0]
    assert not portaudio.streams
    assert f"make {CABLE_IN!r} the system's output" in cable_sound()[1]
    assert [portaudio.listed[index][0] for index in portaudio.streams[0].device] == [CABLE_OUT, PHONES]


def test_a_stream_names_its_misuse(portaudio, tmp_path):
    for sources in ({}, {"file": "a.wav", "input": 0}):
        with pytest.raises(warpbank.WarpbankError, match="either"):
            warpbank.live.Stream("flat", **sources)
    with pytest.raises(warpbank.WarpbankError, match="cannot read"):
        warpbank.live.Stream("flat", file=tmp_path / "gone.wav")
    with pytest.raises(warpbank.WarpbankError, match="with Stream"):
        warpbank.live.Stream("flat", input=0).wait()
    with pytest.raises(warpbank.WarpbankError, match="tuba"), warpbank.live.Stream(input="tuba"):
        pass
