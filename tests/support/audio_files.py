"""Reading and making audio files in tests."""

import io
import json
import os
import shlex
import shutil
import subprocess
import warnings
from pathlib import Path

import av
import numpy as np
import pytest
import soundfile

import warpbank
from tests.support.signals import RATE, tone
from warpbank._files.reader import AudioFile
from warpbank_app.cli import main


def render(*arguments):
    assert main(["render", *map(str, arguments)]) == 0


def gain(db):
    return ["--set", "plugins.0.type=gain", "--set", f"plugins.0.gain_db={db}"]


def read(path, frames=1000, start=0):
    """The samples and the notices, through Warpbank's reader."""
    file = AudioFile(Path(path), quiet=True)
    return np.concatenate([np.zeros((0, file.channels), np.float32), *file.blocks(frames, start)]), file.notices


def read_with_ffmpeg(path):
    """The samples, and the name of the loudspeaker layout."""
    with av.open(str(path)) as container:
        convert = av.AudioResampler("flt")
        frames = [out for frame in container.decode(audio=0) for out in convert.resample(frame)]
    layout = frames[0].layout
    return np.concatenate([frame.to_ndarray().reshape(-1, layout.nb_channels) for frame in frames]), layout.name


def write_with_ffmpeg(path, samples, rate, codec, layout="stereo", options=None, **encoder):
    with av.open(str(path), "w", container_options=options or {}) as container:
        stream = container.add_stream(codec, rate, encoder, layout=layout)
        frame = av.AudioFrame.from_ndarray(np.ascontiguousarray(samples, np.float32).reshape(1, -1), "flt", layout)
        frame.sample_rate, frame.pts = rate, 0
        container.mux([*stream.encode(frame), *stream.encode(None)])


def ffmpeg(command, program="ffmpeg"):
    """What the program of the system prints. It shares no code with the FFmpeg inside PyAV."""
    if not shutil.which(program):
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{program} is not installed")
    run = subprocess.run([program, "-v", "error", *shlex.split(command)], capture_output=True, stdin=subprocess.DEVNULL)
    assert run.returncode == 0, run.stderr
    return run.stdout


def probe(path):
    return json.loads(ffmpeg(f"-show_streams -show_format -show_chapters -of json {path}", "ffprobe"))


def heard(path):
    """As the system's FFmpeg decodes it, with overs left in."""
    return soundfile.read(io.BytesIO(ffmpeg(f"-i {path} -c:a pcm_f32be -f au -")), always_2d=True)[0]


def chord(pitches, frames=RATE // 4):
    """One tone a channel."""
    return np.stack([tone(hz, frames, 0.2) for hz in pitches], axis=1)


def pitches_of(samples):
    """The strongest frequency of each channel, to 20 Hz."""
    return (20 * np.round(np.abs(np.fft.rfft(samples, RATE, axis=0)).argmax(axis=0) / 20)).astype(int).tolist()


def notes(source, target, preset="flat", **flags):
    """Renders through the public function, and returns its warnings as one text."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", warpbank.WarpbankWarning)
        warpbank.render_file(source, target, preset, **flags)
    return "\n".join(str(warning.message) for warning in caught)
