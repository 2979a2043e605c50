"""Fetches the recordings that `sources.toml` lists, checks them, and keeps them as mono clips at 16 kHz."""

import hashlib
import io
import re
import subprocess
import tarfile
import tempfile
import tomllib
import urllib.request
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import av
import numpy as np
import soxr
from numpy.typing import NDArray

RATE = 16_000
SOURCES: dict[str, dict[str, Any]] = tomllib.loads(Path(__file__).with_name("sources.toml").read_text("utf-8"))
FOLDER = Path(__file__).parents[2] / ".cache" / "training"
_FRAME = RATE // 50
_PAUSE_FRAMES = 10  # kept on each side of speech
_AR_MAGIC, _AR_HEADER, _AR_SIZE = 8, 60, slice(48, 58)  # a Debian package is an `ar` archive

Sound = NDArray[np.float32]


class Part(NamedTuple):
    kind: str
    weight: float
    clips: list[Sound]


def _from_git(source: dict[str, Any], is_wanted: Callable[[str], bool]) -> dict[str, bytes]:
    with tempfile.TemporaryDirectory() as folder:

        def git(*arguments: str, given: str = "") -> str:
            command = ["git", "-C", folder, "-c", "core.autocrlf=false", "--literal-pathspecs", *arguments]
            return subprocess.run(command, input=given, stdout=subprocess.PIPE, encoding="utf-8", check=True).stdout

        git("init", "--quiet")
        git("remote", "add", "origin", source["url"])
        git("fetch", "--quiet", "--depth=1", "--filter=blob:none", "origin", source["commit"])
        names = list(filter(is_wanted, git("ls-tree", "-rz", "--name-only", source["commit"]).split("\0")))
        git("sparse-checkout", "set", "--no-cone", "--stdin", given="".join(f"/{name}\n" for name in names))
        git("checkout", "--quiet", source["commit"])
        return {name: Path(folder, name).read_bytes() for name in names}


def _from_debian(source: dict[str, Any], is_wanted: Callable[[str], bool]) -> dict[str, bytes]:
    with urllib.request.urlopen(source["url"], timeout=60) as response:
        package = io.BytesIO(response.read())
    package.seek(_AR_MAGIC)
    while not (header := package.read(_AR_HEADER)).startswith(b"data.tar"):
        size = int(header[_AR_SIZE])
        package.seek(size + size % 2, io.SEEK_CUR)
    with tarfile.open(fileobj=package, mode="r|*") as archive:
        wanted = (member for member in archive if member.isfile() and is_wanted(member.name))
        return {member.name: file.read() for member in wanted if (file := archive.extractfile(member))}


def checksum(files: dict[str, bytes]) -> str:
    digest = hashlib.sha256()
    for name in sorted(files):
        digest.update(name.encode() + hashlib.sha256(files[name]).digest())
    return digest.hexdigest()


def _decoded(name: str, data: bytes) -> Sound:
    with av.open(io.BytesIO(data), "r", format="g722" if name.endswith(".g722") else None) as container:
        mono = av.AudioResampler("flt", "mono")
        frames = [mixed for frame in container.decode(audio=0) for mixed in mono.resample(frame)]
    sound: Sound = soxr.resample(np.concatenate([frame.to_ndarray()[0] for frame in frames]), frames[0].rate, RATE)
    sound -= sound.mean()
    return sound


def _clip(sound: Sound, part: dict[str, Any]) -> Sound | None:
    """The sound without its silent ends, and with its loud frames at an RMS of 1."""
    frames = np.pad(sound, (0, -sound.size % _FRAME)).reshape(-1, _FRAME)
    levels_db = 10 * np.log10(frames.var(axis=1) + 1e-12)
    quiet_db, loud_db = np.percentile(levels_db[levels_db > levels_db.max() - 80], [8, 95])
    if loud_db - quiet_db < part.get("least_range_db", 0) or loud_db < -90:
        return None
    range_db, margin = (30, _PAUSE_FRAMES) if part["kind"] == "speech" else (55, 0)
    first, last = np.flatnonzero(levels_db > loud_db - range_db)[[0, -1]]
    clip: Sound = frames[max(first - margin, 0) : last + margin + 1].ravel() / np.float32(10 ** (loud_db / 20))
    return clip


def _file_of(folder: Path, name: str, part: dict[str, Any]) -> Path:
    """A change to the part gives a new file."""
    recipe = repr([SOURCES[name]["sha256"], part["kind"], part["files"], part.get("least_range_db")])
    return folder / f"{name}-{part['use']}-{hashlib.sha256(recipe.encode()).hexdigest()[:8]}.npz"


def _gather(folder: Path, name: str) -> None:
    source = SOURCES[name]
    print(f"fetching {source['url']}", flush=True)
    fetch = _from_git if "commit" in source else _from_debian
    try:
        files = fetch(source, lambda path: any(re.search(part["files"], path) for part in source["parts"]))
    except (OSError, subprocess.CalledProcessError) as error:
        raise SystemExit(f"{name} could not be fetched: {error}") from error
    if (found := checksum(files)) != source["sha256"]:
        raise SystemExit(f"{name} has the checksum {found}, but sources.toml gives {source['sha256']}")
    folder.mkdir(parents=True, exist_ok=True)
    for part in source["parts"]:
        sounds = (_decoded(path, files[path]) for path in sorted(files) if re.search(part["files"], path))
        clips = [clip for sound in sounds if (clip := _clip(sound, part)) is not None]
        unfinished = folder / "unfinished.npz"
        np.savez(unfinished, samples=np.concatenate(clips, dtype=np.float16), sizes=[clip.size for clip in clips])
        unfinished.replace(_file_of(folder, name, part))


def load(folder: Path, use: str) -> list[Part]:
    """The parts that have this use. Those that are not yet in the folder are fetched."""
    parts, folder = [], folder / "corpus"
    for name, source in SOURCES.items():
        for part in source["parts"]:
            if part["use"] == use:
                if not (file := _file_of(folder, name, part)).exists():
                    _gather(folder, name)
                with np.load(file) as stored:
                    clips = np.split(stored["samples"].astype(np.float32), np.cumsum(stored["sizes"])[:-1])
                parts.append(Part(part["kind"], part.get("weight", 1), clips))
    return parts


def credits() -> str:
    """For the file beside the weights."""
    trained = [source for source in SOURCES.values() if any(part["use"] == "train" for part in source["parts"])]
    entries = [f"{source['credit']}\n  Licence: {source['licence']}\n  From: {source['url']}\n" for source in trained]
    return "\n".join(["These weights were trained on altered mixtures of the following recordings.\n", *entries])
