"""`warpbank live` under remote control, heard at a real JACK server."""

import json
import socket
import time

import numpy as np
import pytest
import soundfile
from pythonosc.osc_message_builder import build_msg

from tests.support.programs import LIVE_ON_JACK, finish, start
from tests.support.signals import RATE, click_db, db, tone
from warpbank_app.remote import find_program, running_programs
from warpbank_app.remote.messages import receive


def test_changes_are_heard_with_no_click_and_bad_input_is_not(jack_server, command, tmp_path):
    soundfile.write(tmp_path / "tone.wav", tone(200, 60 * RATE), RATE, "FLOAT")
    probe = jack_server.probe()
    arguments = ["--file", tmp_path / "tone.wav", "--set", "plugins.0.type=gain", "--osc", "0", "--json"]
    process = start([*LIVE_ON_JACK, *arguments], jack_server.env)

    def level_db():
        wanted = probe.frames + RATE // 2
        while probe.frames < wanted:
            time.sleep(0.02)
        return db(np.abs(probe.captured()[-RATE // 10 :]).max())

    def send(gain_db):
        udp.sendto(build_msg("/plugins/0/gain_db", gain_db).dgram, ("127.0.0.1", int(port)))

    try:
        while not (running_programs() and find_program().ask("status")["playing"]):
            assert process.poll() is None, process.communicate()
            time.sleep(0.05)
        port = json.loads(command("ctl", "status", "--json"))["osc"].removeprefix("127.0.0.1:")
        full_db, first = level_db(), probe.frames
        command("ctl", "set", "plugins.0.gain_db=-12")
        command("ctl", "set", "plugins.0.gain_db=0", "bank.size=7", refused=True)
        command("ctl", "set", "plugins.0.type=ladspa", "plugins.0.id=no_such_plugin", refused=True)
        with find_program().endpoint.connect()[0] as connection:
            connection.sendall(b"x" * 2**21)
            assert "error" in receive(connection, 10)
        assert level_db() == pytest.approx(full_db - 12, abs=0.05)
        command("ctl", "bypass", "on")
        assert level_db() == pytest.approx(full_db, abs=0.05)
        command("ctl", "bypass", "off")
        with socket.socket(type=socket.SOCK_DGRAM) as udp:
            for count in range(20_000):
                send(-6.0 - count % 20)
            level_db()
            send(-3.0)
            assert level_db() == pytest.approx(full_db - 3, abs=0.05)
            assert click_db(probe.captured()[first:, 0]) < -60
            send(60.0)
            assert level_db() > -1
        assert np.abs(probe.captured()).max() <= 1
        command("ctl", "quit")
        assert json.loads(finish(process, timeout=30)[0])["frames"] > RATE
    finally:
        process.kill()
