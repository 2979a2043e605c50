import contextlib

import pytest

import warpbank
from tests.support.signals import preset
from warpbank.live._playback import Devices
from warpbank_app.cli import main
from warpbank_app.remote.server import RemoteControl
from warpbank_app.session import Session, Transport


@pytest.fixture(autouse=True)
def _own_sockets(empty_home):
    """No test finds another's program."""


class Served:
    """A session with no sound device, and all that it has told its owner."""

    def __init__(self, *plugins):
        settings = warpbank.load_preset(preset({}, *plugins or [{"type": "gain"}]))
        self.session = Session(settings, Transport(Devices(output="no such device")))
        self.failures, self.notices, self.quits = [], [], []
        self.session.failed.connect(self.failures.append)
        self.session.noticed.connect(lambda notice: self.notices.append(str(notice)))

    @property
    def settings(self):
        return self.session.editor.document.preset.to_dict()


@pytest.fixture
def serve():
    """With `running` false, the test steps the session itself."""
    with contextlib.ExitStack() as stack:

        def serve_one(*plugins, kind="live", osc=None, running=True, mic_of=None):
            served = Served(*plugins)
            if running:
                served.session.start()
            stack.callback(served.session.quit if running else served.session.close)
            if mic_of:
                mic_of.control.attach("mic", served.session)
            else:
                control = RemoteControl(kind, served.session, osc=osc, quit=lambda: served.quits.append(True))
                served.control = stack.enter_context(control)
            return served

        yield serve_one


@pytest.fixture
def command(capsys):
    """Gives standard output. With `refused`, gives the one line of the error."""

    def run(*arguments, refused=False):
        status, (out, err) = main(list(map(str, arguments))), capsys.readouterr()
        assert status == int(refused), err
        if refused:
            assert (out, err.count("\n"), err[:17]) == ("", 1, "warpbank: error: ")
        return err if refused else out

    return run
