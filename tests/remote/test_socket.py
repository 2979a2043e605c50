"""The control socket, in both of its forms, under bad messages and after a kill."""

import contextlib
import json
import os
import socket
import stat
import sys
from random import Random

import pytest

from tests.support.programs import script, start
from warpbank_app.remote import find_program
from warpbank_app.remote.endpoints import LoopbackEndpoint, UnixEndpoint, endpoints, private_folder
from warpbank_app.remote.messages import MOST_REQUEST_BYTES, encoded, receive
from warpbank_app.remote.server import control, listener

posix = pytest.mark.skipif(sys.platform == "win32", reason="Windows has neither Unix sockets nor these modes")


@pytest.fixture(params=[pytest.param(UnixEndpoint, marks=posix), LoopbackEndpoint])
def form(request, monkeypatch):
    monkeypatch.setattr(control, "new_endpoint", lambda kind: request.param(kind, os.getpid()))
    return request.param


def answer_to(raw):
    with find_program().endpoint.connect()[0] as connection:
        connection.sendall(raw)
        return receive(connection, 30)


def test_a_bad_message_gets_an_error_and_the_next_is_served(form, serve, command, monkeypatch):
    monkeypatch.setattr(listener, "_REQUEST_S", 0.5)
    served = serve()
    for raw in (b"\n", b"status\n", b"[1]\n", b"\xff\xfe\0\n", b"[" * 100_000 + b"\n", b"9" * 10_000 + b"\n"):
        assert "malformed" in answer_to(raw)["error"]
    assert "newline" in answer_to(b'{"command": "quit"}')["error"]
    monkeypatch.setattr(listener, "_REQUEST_S", 30)
    assert "over" in answer_to(b" " * 3 * MOST_REQUEST_BYTES)["error"]
    command("ctl", "set", "plugins.0.gain_db=-3")
    assert (served.settings["plugins"][0]["gain_db"], served.failures, served.quits) == (-3, [], [])


def test_fields_of_any_type_meet_no_bug(form, serve):
    served, random = serve(), Random(1)
    values = [None, 1, "", "x\0", "\ud800", "x" * 5000, [], [1], ["="], ["plugins=1"], {}, "on", "flat", "~nobody/x"]
    for _ in range(150):
        request = {key: random.choice(values) for key in ("set", "preset", "bypass", "folder", "chain")}
        request = dict(random.sample(list(request.items()), 2))
        connection, credentials = find_program().endpoint.connect()
        with connection:
            name = random.choice(["set", "preset", "bypass", "status", random.choice(values)])
            connection.sendall(encoded({"command": name, **request, **credentials}))
            assert "internal" not in receive(connection, 30).get("error", ""), request
    assert not served.failures


def test_silent_connections_hold_up_no_other(form, serve, command, monkeypatch):
    monkeypatch.setattr(listener, "_REQUEST_S", 60)
    serve()
    with contextlib.ExitStack() as stack:
        for _ in range(10):
            stack.enter_context(find_program().endpoint.connect()[0])
        command("ctl", "status")


def test_what_a_killed_program_left_does_no_harm(form, serve, command):
    code = f"""
        import os, sys
        from warpbank_app.remote.endpoints import {form.__name__} as Form
        listening = Form("system", os.getpid()).listen()
        print(flush=True)
        sys.stdin.read()
    """
    with start(script(code), stdin=-1) as process:
        process.stdout.readline()
        process.kill()
    assert [each.kind for each in endpoints()] == ["system"]
    assert "no Warpbank is running" in command("ctl", "status", refused=True)
    for kind in ("live", "window"):  # as if their process ids had been given out again
        form(kind, os.getpid()).listen().close()
    served = serve()
    assert json.loads(command("ctl", "status", "--json"))["program"] == "live"
    served.control.close()
    assert [each.kind for each in endpoints()] == ["window"]


def test_the_port_serves_only_one_who_can_read_its_file(serve, monkeypatch, command):
    monkeypatch.setattr(control, "new_endpoint", lambda kind: LoopbackEndpoint(kind, os.getpid()))
    served = serve()
    for key in (None, "", "é", 0):
        assert "key" in answer_to(encoded({"command": "quit", "key": key}))["error"]
    (file,) = private_folder().iterdir()
    port, _, key = json.loads(file.read_text())
    with socket.create_connection(("127.0.0.1", port)) as connection:
        assert key not in str(receive(connection, 30))
    file.write_text(json.dumps([port, "the greeting of an earlier program", key]))
    assert "no Warpbank is running" in command("ctl", "quit", refused=True)
    assert not served.quits


@posix
def test_the_socket_is_for_its_user_alone(serve):
    serve()
    (file,) = private_folder().iterdir()
    assert [stat.S_IMODE(path.stat().st_mode) for path in (file.parent, file)] == [0o700, 0o600]


@posix
@pytest.mark.parametrize("flaw", ["open", "link", "foreign"])
def test_a_folder_that_others_could_use_is_not_used(serve, command, monkeypatch, tmp_path, flaw):
    folder = private_folder()
    if flaw == "open":
        folder.chmod(0o777)
    elif flaw == "link":
        folder.rename(tmp_path / "elsewhere")
        folder.symlink_to(tmp_path / "elsewhere")
    else:
        monkeypatch.setattr(os, "getuid", lambda: folder.stat().st_uid + 1)
    assert "cannot reach this program" in serve().notices[0]
    assert not list(folder.iterdir())
    assert str(folder) in command("ctl", "status", refused=True)


@pytest.mark.skipif(sys.platform != "linux", reason="it takes /proc")
def test_a_folder_may_be_too_long_for_a_sockets_address(serve, command, monkeypatch, tmp_path):
    monkeypatch.setenv("WARPBANK_RUNTIME_DIR", str(tmp_path / ("long" * 40)))
    serve()
    assert "live" in command("ctl", "status")
