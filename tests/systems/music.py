"""Music in the four common formats, rendered and played by an installed copy, against this checkout's render."""

import contextlib

import numpy as np
import soundfile

from tests.support.jack_server import JackServer, Probe, aligned_with
from tests.support.signals import RATE, ROOT, error_db
from tests.systems.environments import call
from warpbank_app.cli import main
from warpbank_app.sounds import synthesise

FORMATS = {"flac": "flac", "mp3": "libmp3lame", "m4a": "aac", "opus": "libopus"}
PRESET = "night"
_SECONDS = 3
_SAME_DB = -100  # decoders of lossy sound may round differently from one version to the next
_LOSSY_DB = -10  # enough to tell the music, in time, from anything else


def _ffmpeg(source, target, *options):
    call(["ffmpeg", "-v", "error", "-nostdin", "-y", "-i", source, *options, target])


def _samples(file):
    return soundfile.read(file, dtype="float32")[0]


def _compared(name, got, wanted):
    error = error_db(got, wanted)
    assert error < _SAME_DB, f"{name} differs by {error:.0f} dB"
    return f"{name} the same bits" if np.array_equal(got, wanted) else f"{name} {error:.0f} dB"


class Music:
    def __init__(self, folder):
        self.folder, self.songs, self.wanted = folder, folder / "songs", folder / "wanted"
        source = ROOT.parent / "shared" / "data" / "music" / "lossless_48k.flac"
        if not source.exists():
            print("The public test data is absent, so synthesised drums stand in for music.")
            clip, source = synthesise("drums"), folder / "drums.wav"
            soundfile.write(source, clip.samples, clip.sample_rate)
        self.songs.mkdir()
        self.wanted.mkdir()
        for extension, codec in FORMATS.items():
            song = self.songs / f"{extension}.{extension}"
            _ffmpeg(source, song, "-t", _SECONDS, "-vn", "-ac", 2, "-ar", RATE, "-af", "volume=0.25", "-c:a", codec)
            render = ["render", song, self.wanted / f"{extension}.wav", "--preset", PRESET, "--subtype", "FLOAT"]
            assert main(list(map(str, render))) == 0

    def _warpbank(self, system, *arguments, env=None):
        status, output = system.run("-m", "warpbank_app", *arguments, "--preset", PRESET, cwd=self.folder, env=env)
        assert status == 0, output
        assert "Traceback" not in output, output

    def render(self, system):
        """As exact samples, and into each song's own format, which FFmpeg then reads."""
        exact, coded = f"{system.name}-exact", f"{system.name}-coded"
        self._warpbank(system, "render", "songs", "--out-dir", exact, "--format=wav", "--subtype=FLOAT", "--jobs=1")
        self._warpbank(system, "render", "songs", "--out-dir", coded, "--jobs=2")
        findings = []
        for name in FORMATS:
            wanted, got = _samples(self.wanted / f"{name}.wav"), _samples(self.folder / exact / f"{name}.wav")
            findings.append(_compared(name, got, wanted))
            _ffmpeg(self.folder / coded / f"{name}.{name}", back := self.folder / "back.wav", "-c:a", "pcm_f32le")
            error = error_db(_samples(back)[: len(wanted)], wanted)
            assert error < _LOSSY_DB, f"the {name} that it wrote differs by {error:.0f} dB"
        return ", ".join(findings)

    def play(self, system):
        findings = []
        with JackServer() as server:
            for name in FORMATS:
                with contextlib.closing(Probe(None)) as probe:
                    live = ["live", "--output", "system", "--file", f"songs/{name}.{name}"]
                    self._warpbank(system, *live, env=server.env)
                    captured = probe.captured()
                wanted = _samples(self.wanted / f"{name}.wav")[RATE // 2 : -RATE // 2]  # without any fade
                findings.append(_compared(name, aligned_with(captured, wanted), wanted))
        return ", ".join(findings)
