"""`warpbank system` on a real PulseAudio, which has no graph and keeps what a killed program made."""

import contextlib
import signal
import tempfile

import numpy as np
import pytest
import soundfile

from tests.conftest import require
from tests.support.pipewire_server import listening, wait_until
from tests.support.programs import finish, start
from tests.support.pulse_server import pulseaudio
from tests.support.signals import RATE, tone
from tests.support.system_sound import await_level, running


@pytest.mark.alone
def test_all_sound_and_a_microphone_go_through_their_presets_until_a_kill(tmp_path):
    require("pulseaudio")
    soundfile.write(tmp_path / "tone.wav", np.tile(tone(200, 120 * RATE, 0.1)[:, None], 2), RATE, "FLOAT")
    (tmp_path / "soft.toml").write_text('format = 1\n[[plugins]]\ntype = "gain"\ngain_db = -6')
    with tempfile.TemporaryDirectory() as folder, pulseaudio(folder), contextlib.ExitStack() as parts:
        env = {"PULSE_SERVER": f"unix:{folder}/socket"}

        def spawn(*command, **options):
            process = parts.enter_context(start(command, env, **options))
            parts.callback(process.kill)
            return process

        def pactl(*words):
            return finish(spawn("pactl", *words))[0].strip()

        pactl("load-module", "module-null-sink", "sink_name=room", "format=float32le", "rate=48000", "norewinds=1")
        pactl("set-default-sink", "loop")
        pactl("set-default-source", "loop.monitor")  # or the listener would go with the default
        speakers = parts.enter_context(listening(spawn, "loop.monitor"))
        spawn("paplay", "--latency-msec=200", tmp_path / "tone.wav")
        spawn("paplay", "--latency-msec=200", "-d", "room", tmp_path / "tone.wav")
        await_level(speakers, -20)
        soft = tmp_path / "soft.toml"
        program = parts.enter_context(
            running(env, "system", "--preset", soft, "--mic", "room.monitor", "--mic-preset", soft)
        )
        program.await_note("all sound plays")
        await_level(speakers, -26)
        with listening(spawn, "warpbank-mic", 1) as call:
            await_level(call, -26)
        program.process.send_signal(signal.SIGKILL)
        await_level(speakers, -20)
        wait_until(lambda: "warpbank" not in pactl("list", "short", "sinks") + pactl("list", "short", "sources"))
        assert pactl("get-default-sink") == "loop"
