"""OSC over real UDP, to sessions that are stepped by hand."""

import argparse
import json
import socket
import struct
import time
from random import Random

import pytest
from pythonosc.osc_message_builder import build_msg

from warpbank import WarpbankError
from warpbank._engine import Engine
from warpbank._host import user_folder
from warpbank_app.plugin_templates import TEMPLATES
from warpbank_app.remote import find_program
from warpbank_app.remote.server import OscAddress, add_osc, osc
from warpbank_app.remote.server.osc_packets import messages_in
from warpbank_app.remote.server.osc_rules import allowed_value

ANY_PORT = OscAddress("127.0.0.1", 0)


def message(address, *arguments):
    return build_msg(address, list(arguments)).dgram


def bundle(*parts):
    return b"#bundle\0" + struct.pack(">Q", 1) + b"".join(struct.pack(">i", len(part)) + part for part in parts)


def send(*packets):
    port = int(find_program().ask("status")["osc"].removeprefix("127.0.0.1:"))
    with socket.socket(type=socket.SOCK_DGRAM) as udp:
        for packet in packets:
            udp.sendto(packet, ("127.0.0.1", port))


def deliver(served, *packets):
    """A turn of the bypass, sent last, shows that all before it has been served."""
    transport, deadline = served.session.transport, time.monotonic() + 90
    wanted = not transport.listening.bypass
    send(*packets, message("/bypass", int(wanted)))
    while transport.listening.bypass != wanted:
        assert time.monotonic() < deadline
        served.session.step()


@pytest.fixture
def listening(serve, monkeypatch):
    monkeypatch.setattr(osc, "_COMPLAINT_S", 0)
    return lambda *plugins: serve(*plugins, osc=ANY_PORT, running=False)


def test_it_is_off_unless_asked_for_and_then_on_loopback(capsys):
    parser = argparse.ArgumentParser()
    add_osc(parser)
    assert parser.parse_args([]).osc is None
    wanted = {"9000": "127.0.0.1:9000", ":9000": "127.0.0.1:9000", "0.0.0.0:1": "0.0.0.0:1", "[::1]:2": "[::1]:2"}
    assert {text: str(parser.parse_args(["--osc", text]).osc) for text in wanted} == wanted
    for text in ("", "70000", "0.0.0.0", "host:1"):
        with pytest.raises(SystemExit):
            parser.parse_args(["--osc", text])
        assert "is not a port" in capsys.readouterr().err


def test_a_port_that_is_taken_is_an_error(serve):
    with socket.socket(type=socket.SOCK_DGRAM) as other:
        other.bind(ANY_PORT)
        with pytest.raises(WarpbankError, match="choose another port"):
            serve(osc=OscAddress(*other.getsockname()))


def test_values_are_set_by_path(listening):
    served = listening({"type": "gain"}, {"type": "eq"}, {"type": "eq", "enabled": False})
    deliver(
        served,
        message("/plugins/0/gain_db", -6.1),
        message("/plugins/0/channels", "left"),
        message("/plugins/1/points", 100, 3.0, 1000, -2),
        bundle(message("/plugins/2/enabled", 1.0), bundle(message("/plugins/2/points", [[50, 1]]))),
        message("/bank/warp", "erb"),
        message("/bank/size", 32.0),
    )
    (gain, first, second), bank = served.settings["plugins"], served.settings["bank"]
    assert (gain["gain_db"], gain["channels"], bank["warp"], bank["size"]) == (-6.1, [0], "erb", 32)
    assert (first["points"], second["points"], second["enabled"]) == ([[100, 3], [1000, -2]], [[50, 1]], True)
    assert served.session.editor.live_engine.engine.plan.preset.to_dict() == served.settings


def test_the_microphone_has_addresses_of_its_own(listening, serve):
    served = listening()
    mic = serve(mic_of=served, running=False)
    deliver(served, message("/mic/plugins/0/gain_db", -4))
    mic.session.step()
    assert [each.settings["plugins"][0]["gain_db"] for each in (served, mic)] == [0, -4]


def test_nothing_names_a_file_loads_code_or_frees_a_hearing_gain(listening):
    user_folder().mkdir(parents=True)
    (user_folder() / "mine.py").write_text(TEMPLATES["gain"])
    off = {"enabled": False}
    served = listening(
        {"type": "gain"},
        {"type": "convolver", **off},
        {"type": "clap", "id": "some.plugin", **off},
        {"type": "mine", **off},
        {"type": "hearing", **off},
        {"type": "limiter", "ceiling_db": -20},
    )
    refused = [
        *[
            (address, "ladspa")
            for address in ("/plugins/0/type", "/plugins/0/TYPE", "/plugins.0.type", "/Plugins/6/type")
        ],
        *[(address, "x.wav") for address in ("/plugins/1/file", "/plugins/1/File", "/plugins/1/file/", "/preset")],
        *[(f"/plugins/2/{key}", "x") for key in ("id", "state", "params", "params/file", "*")],
        *[
            (f"/plugins/{index}/enabled", on)
            for index in ("2", "3", "02", "\N{ARABIC-INDIC DIGIT THREE}")
            for on in (1, True)
        ],
        *[(address, []) for address in ("/plugins", "/plugins/0", "/bank", "/", "//", "/quit", "/name", "/mic/bypass")],
        *[
            ("/plugins/5/ceiling_db", 0),
            ("/plugins/5/enabled", 0),
            ("/plugins/5/stage", "pre"),
            ("/plugins/2/isolate", 0),
        ],
        *[("/plugins/0/gain_db", value) for value in (61, float("nan"), float("inf"), "loud", True, [1, 2])],
        ("/bank/kind", "cosine"),
    ]
    before = served.settings
    for address, value in refused:
        served.notices.clear()
        deliver(served, message(address, value))
        assert (served.settings, len(served.notices)) == (before, 1), address
    assert not served.failures


def test_a_native_plugin_that_runs_takes_numbers_alone():
    preset = {"plugins": [{"type": "ladspa", "id": "amp", "enabled": True}]}
    assert allowed_value(preset, "plugins.0.params.Gain (dB)", [-3]) == -3
    assert allowed_value(preset, "plugins.0.enabled", [0]) is False
    with pytest.raises(WarpbankError, match="one number"):
        allowed_value(preset, "plugins.0.params.Model", ["/some/file"])


def test_a_refused_value_leaves_those_that_came_with_it(listening):
    served = listening()
    deliver(served, bundle(message("/bank/size", 7), message("/plugins/0/gain_db", -2)))
    assert served.settings["plugins"][0]["gain_db"] == -2
    assert "bank.size" in served.notices[-1]


def test_a_flood_leaves_one_job_one_build_and_few_complaints(serve, monkeypatch):
    served, builds, apply = serve(osc=ANY_PORT, running=False), [], Engine.apply
    served.session.editor.live_engine  # noqa: B018 (built now, so that it is not counted)
    monkeypatch.setattr(Engine, "apply", lambda *arguments: (builds.append(1), apply(*arguments)))
    started = time.monotonic()
    for _ in range(20):
        send(*(message("/plugins/0/gain_db", -n / 10) for n in range(200)), *[b"junk"] * 20)
    send(bundle(*(message(f"/x{n}", 1) for n in range(1000))))
    time.sleep(0.3)
    assert served.session.serial == 1
    served.session.step()
    assert len(builds) <= 1
    assert len(served.notices) <= 2 + time.monotonic() - started
    deliver(served, message("/plugins/0/gain_db", -30))
    assert served.settings["plugins"][0]["gain_db"] == -30


def test_a_damaged_packet_is_read_or_refused():
    whole, random = bundle(message("/a", 1, 2.0, "x", [True, [3]]), bundle(message("/b"))), Random(2)
    assert json.dumps(messages_in(whole)) == '[["/a", [1, 2.0, "x", [true, [3]]]], ["/b", []]]'
    deep = message("/a", 1)
    for _ in range(2000):
        deep = bundle(deep)
    arrays = b"/a\0\0," + b"[" * 5001 + b"]" * 5001 + b"\0"
    for packet in (b"", bundle() + struct.pack(">i", -4), deep, arrays, message("/a", b"blob"), whole[:-2]):
        with pytest.raises(WarpbankError, match="malformed"):
            messages_in(packet)
    outcomes = set()
    for _ in range(3000):
        packet = bytearray(whole)
        packet[random.randrange(len(packet))] = random.choice([random.randrange(256), *b"\0,[]ihds"])
        try:
            outcomes.add(type(messages_in(bytes(packet))))
        except WarpbankError:
            outcomes.add(WarpbankError)
    assert outcomes == {list, WarpbankError}
