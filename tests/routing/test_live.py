"""`warpbank live` on a real PipeWire, while devices and the server come and go."""

import json
import signal
from subprocess import TimeoutExpired

import numpy as np
import pytest
import soundfile

from tests.conftest import require
from tests.support.pipewire_server import more, wait_until
from tests.support.signals import RATE, tone
from tests.support.system_sound import await_level, delay_through, running

TONE, TONE_DB = tone(200, 120 * RATE, 0.1), -20


def test_an_input_never_loops_and_keeps_its_delay_through_a_stall_an_unplugging_and_a_restart(pipewire):
    """Under pw-jack, from the monitor of a sink that becomes the default, as routing by hand would have it."""
    require("pw-jack")
    pipewire.pick("Headphones")
    env = {**pipewire.env, "PULSE_SOURCE": "Speakers.monitor"}
    with running(env, "live", "--input", "pulse", "--output", "pulse", before=["pw-jack"]) as program:
        program.await_note("playing on 'Headphones'")
        delay, dropouts = delay_through(pipewire, "Speakers", "Headphones"), program.ask("status")["xruns"]
        with pipewire.recording("Speakers.monitor") as clock:
            pipewire.pick("Speakers")
            program.process.send_signal(signal.SIGSTOP)
            with pytest.raises(TimeoutExpired):
                program.process.wait(2)
            program.process.send_signal(signal.SIGCONT)
            wait_until(lambda: program.ask("status")["xruns"] > dropouts)
            assert delay_through(pipewire, "Speakers", "Headphones") == delay
            pipewire.unplug("Headphones")
            program.await_note("'Headphones' has gone")
            more(clock, 0.6)
            assert not pipewire.goes("Warpbank", "Speakers")
        pipewire.plug("Headphones")
        program.await_note("'Headphones' is back")
        told = len(program.notes())
        pipewire.stop()
        program.await_note("goes on when", count=2)
        pipewire.start()
        program.await_note("'Headphones' is back", count=2)
        assert len(program.notes()) == told + 2
        assert delay_through(pipewire, "Speakers", "Headphones") == delay
        assert not pipewire.has_loop()


def test_the_default_input_runs_at_the_servers_rate_with_one_channel_in_both_ears(pipewire):
    pipewire.plug("Preamp")
    pipewire.run("pactl", "set-default-source", "Preamp")
    with running(pipewire.env, "live", "--input", "default", "--input-channel", "2") as program:
        program.await_note("playing on 'Speakers' at 48000 Hz")
        with pipewire.recording("Speakers.monitor") as heard, pipewire.talking(TONE, "Preamp:input_FR"):
            await_level(heard, TONE_DB)
            np.testing.assert_array_equal(*heard().T)
        pipewire.pick("Headphones")
        wait_until(lambda: pipewire.goes("Warpbank", "Headphones") and not pipewire.goes("Warpbank", "Speakers"))


def test_not_one_sample_of_a_file_reaches_the_loudspeakers_when_the_headphones_go(pipewire, tmp_path):
    soundfile.write(tmp_path / "tone.wav", TONE, RATE, "FLOAT")
    pipewire.pick("Headphones")
    with pipewire.recording("Speakers.monitor") as speakers:
        with running(pipewire.env, "live", "--file", tmp_path / "tone.wav") as program:
            program.await_note("playing on 'Headphones'")
            (stream,) = json.loads(pipewire.run("pactl", "--format=json", "list", "sink-inputs"))
            assert stream["properties"]["application.name"] == "Warpbank"
            pipewire.unplug("Headphones")
            program.await_note("'Headphones' has gone")
            pipewire.plug("Headphones")
            with pipewire.recording("Headphones.monitor") as headphones:
                await_level(headphones, TONE_DB)
        assert not speakers().any()
