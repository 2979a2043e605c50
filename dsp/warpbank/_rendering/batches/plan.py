"""Which file becomes which in a batch, and the work for one of them."""

import contextlib
import os
import unicodedata
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from ..._core import WarpbankError
from ..._files import PIPE, DecodeError, NoSoundError, check_has_sound, extension_of, extensions
from ..._host import NATIVE_FORMATS
from ..._presets import Preset
from ..options import Options
from ..render import render_source

# These can be read but not written, and become FLAC.
_READ_ONLY = "aac ac3 alac amb amr ape dff dsf dts eac3 m4r mka mlp mp2 mpc paf sds shn spx tak thd tta weba wma wv"
_VIDEO = "3g2 3gp asf avi f4v flv m2ts m4v mkv mov mp4 mpeg mpg mts mxf ogv ts vob webm wmv"
_ALSO_SOURCE_CODE = ("ts", "mts")


@dataclass(frozen=True)
class Job:
    source: Path
    target: Path
    size: int  # in bytes, as a measure of the work


@dataclass(frozen=True)
class Outcome:
    job: Job
    status: str  # "done", "skipped", "failed" or "unfinished"
    error: str | None = None
    notices: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Recipe:
    """What is done to every file."""

    preset: Preset
    options: Options = field(default_factory=Options)

    @property
    def has_native_plugins(self) -> bool:
        return any(part.kind in NATIVE_FORMATS and part.settings["enabled"] for part in self.preset._plugins)

    def check_plugins(self) -> None:
        """Refuse once, and not for each file, a native plugin that this machine lacks or that is set wrongly."""
        for part in self.preset._plugins:
            if part.kind in NATIVE_FORMATS and part.settings["enabled"]:
                from ..._host.native import check_installed  # only programs that use it pay for the import

                check_installed(part.kind, part.settings)

    def run(self, job: Job, progress: Callable[[float], None] | None = None) -> Outcome:
        try:
            job.target.parent.mkdir(parents=True, exist_ok=True)
            notices = render_source(job.source, job.target, self.preset, progress=progress, options=self.options)
        except WarpbankError as error:
            return Outcome(job, "failed", str(error))
        except OSError as error:
            return Outcome(job, "failed", f"cannot write {job.target}: {error.strerror}")
        except Exception as error:  # whatever one file does, the others go on
            return Outcome(job, "failed", f"cannot render {job.source}: {type(error).__name__}: {error}")
        return Outcome(job, "done", notices=notices)


@dataclass
class Batch:
    jobs: list[Job] = field(default_factory=list)
    settled: list[Outcome] = field(default_factory=list)  # skipped, or failed before any work
    ignored: int = 0  # files in the folders that are not audio by their extension, and videos without sound


def _is_audio(path: Path, known: set[str]) -> bool:
    """By its extension; a video, only if it has sound. A damaged file counts, so that it is reported."""
    extension = extension_of(path).lower()
    if path.is_fifo() or extension not in _VIDEO.split():
        return extension in known and not path.is_fifo()
    try:
        check_has_sound(path)
    except DecodeError as error:
        return not isinstance(error, NoSoundError) and extension not in _ALSO_SOURCE_CODE
    return True


def _walk(folder: Path, out_dir: Path, batch: Batch) -> Iterator[Path]:
    """Follows links, but not in a circle. Hidden files and the output folder are passed over."""
    known = {*extensions(), *_READ_ONLY.split()}

    def unreadable(error: OSError) -> None:
        job = Job(Path(error.filename), out_dir, 0)
        batch.settled.append(Outcome(job, "failed", f"cannot read the folder {error.filename}: {error.strerror}"))

    above = {os.fspath(folder): {os.path.realpath(out_dir)}}
    for parent, folders, names in os.walk(folder, onerror=unreadable, followlinks=True):
        closed = above.pop(parent) | {os.path.realpath(parent)}
        paths = {name: os.path.join(parent, name) for name in sorted(folders)}  # noqa: PTH118 (as os.walk spells them)
        folders[:] = [name for name, path in paths.items() if name[0] != "." and os.path.realpath(path) not in closed]
        above |= {paths[name]: closed for name in folders}
        for path in (Path(parent, name) for name in sorted(names) if name[0] != "."):
            if _is_audio(path, known):
                yield path
            else:
                batch.ignored += 1


def _ignores_case(folder: Path) -> bool:
    with contextlib.suppress(OSError, StopIteration):
        there = next(path for path in (folder, *folder.parents) if path.exists() and path.name != path.name.swapcase())
        return there.samefile(there.with_name(there.name.swapcase()))
    return False


def _refuse_collisions(jobs: Sequence[Job], out_dir: Path) -> None:
    folds = _ignores_case(out_dir.absolute())

    def identity(path: Path) -> str:
        real = os.path.realpath(path)
        return unicodedata.normalize("NFC", real).casefold() if folds else real

    sources = {identity(job.source): job for job in jobs}
    targets: dict[str, Job] = {}
    for job in jobs:
        name = identity(job.target)
        if (other := targets.setdefault(name, job)) is not job:
            raise WarpbankError(
                f"{other.source} and {job.source} would both become {job.target}; "
                "rename one, or name a folder above them to keep its tree"
            )
        if name in sources and name != identity(job.source):
            raise WarpbankError(f"{job.source} would replace the input {job.target}; choose another --out-dir")


def _size(path: Path) -> int:
    try:
        return path.stat().st_size
    except OSError:
        return 0  # the render will say why


def plan_batch(
    inputs: Sequence[Path], out_dir: Path, extension: str | None = None, force: bool = False, skip: bool = False
) -> Batch:
    """One folder's contents go straight into `out_dir`. Of several inputs, each keeps its own name there."""
    if PIPE in inputs:
        raise WarpbankError("standard input cannot be part of a batch; use: warpbank render - OUT")
    batch, writable = Batch(), set(extensions())
    jobs: dict[tuple[str, Path], Job] = {}  # a file that is named twice is done once
    for given in inputs:
        if os.path.isdir(given):  # noqa: PTH112 (pathlib raises where it may not look)
            base = out_dir if len(inputs) == 1 else out_dir / Path(os.path.abspath(given)).name  # noqa: PTH100
            pairs = [(path, base / path.relative_to(given)) for path in _walk(given, out_dir, batch)]
        else:
            pairs = [(given, out_dir / given.name)]
        for source, target in pairs:
            if extension or extension_of(target).lower() not in writable:
                target = target.with_suffix(f".{extension or 'flac'}")
            jobs.setdefault((os.path.realpath(source), target), Job(source, target, _size(source)))
    if not jobs and not batch.settled:
        raise WarpbankError(f"there are no audio files in {', '.join(map(str, inputs))}")
    _refuse_collisions(list(jobs.values()), out_dir)
    for job in jobs.values():
        exists = os.path.isfile(job.target)  # noqa: PTH113
        if exists and skip:
            batch.settled.append(Outcome(job, "skipped"))
        elif exists and not force:
            raise WarpbankError(f"{job.target} exists; add --skip-existing to do only the rest, or --force to replace")
        else:
            batch.jobs.append(job)
    batch.jobs.sort(key=lambda job: -job.size)  # so that no worker starts a long file as the others finish
    return batch
