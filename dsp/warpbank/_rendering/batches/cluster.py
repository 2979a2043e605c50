"""Running a batch on a Dask cluster whose workers see the same files under the same names."""

import dataclasses
import itertools
import os
import secrets
import sys
import threading
from collections.abc import Generator, Sequence
from pathlib import Path
from typing import Any

from ..._core import WarpbankError, remove_leftovers, temporary_name
from ...plugins import add_folder
from .plan import Job, Outcome, Recipe

_CONNECT_S = 10
_WORKERS_S = 60
_MOST_IN_FLIGHT = 2000  # a scheduler slows down under a whole corpus
_LONGEST_FILE_S = 1e6
_own = threading.local()


def _work(job: Job, recipe: Recipe, plugin_folders: list[str], run_id: str) -> Outcome:
    try:
        for folder in reversed(plugin_folders):
            add_folder(folder)
        job.target.parent.mkdir(parents=True, exist_ok=True)
        # A worker can die between writing a file and saying so. The mark lets the next try replace that file.
        mark = temporary_name(job.target, run_id)
        if mark.exists():
            recipe = dataclasses.replace(recipe, options=dataclasses.replace(recipe.options, force=True))
        elif not job.target.exists():
            mark.touch()
    except (OSError, WarpbankError) as error:
        return Outcome(job, "failed", f"a worker cannot write {job.target}: {error}")
    return recipe.run(job)


def _work_apart(job: Job, *arguments: Any) -> Outcome:
    """In a process that this thread keeps, so that a native plugin's crash spares the files on the other threads."""
    from ..._host.native import Worker, WorkerLostError

    if not getattr(_own, "worker", None):
        _own.worker = Worker(__name__)
    try:
        outcome: Outcome = _own.worker.call(_LONGEST_FILE_S, "_work", job, *arguments)
    except WorkerLostError:
        _own.worker = None
        return Outcome(job, "failed", f"cannot render {job.source}: its process ended, perhaps by a plugin's crash")
    return outcome


def _connect(address: str) -> Any:
    try:
        import distributed
        from distributed.comm import get_address_host_port
    except ImportError as error:
        raise WarpbankError("--scheduler needs Dask; install it with: pip install 'warpbank[dask]'") from error
    try:
        get_address_host_port(address)  # a client that is given a malformed one hangs as it is collected
    except (ValueError, NotImplementedError) as error:
        raise WarpbankError(f"--scheduler takes an address such as tcp://HOST:8786, not {address!r}") from error
    try:
        client = distributed.Client(address, timeout=_CONNECT_S, set_as_default=False)
    except (OSError, ValueError) as error:
        raise WarpbankError(f"cannot reach a Dask scheduler at {address}: {str(error).splitlines()[0]}") from error
    try:
        client.wait_for_workers(1, timeout=_WORKERS_S)
    except TimeoutError as error:
        client.close()
        raise WarpbankError(f"the scheduler at {address} has no workers; start some with: dask worker") from error
    return client


def run_on_cluster(jobs: Sequence[Job], recipe: Recipe, address: str) -> Generator[Outcome, None, None]:
    """Outcomes come as they are reached. Dask gives the files of a worker that dies to the others."""
    for job in jobs:
        if os.path.realpath(job.source) == os.path.realpath(job.target):  # a second try would process it twice
            raise WarpbankError(f"a cluster cannot render {job.source} onto itself; choose another --out-dir")
    folders = os.environ.get("WARPBANK_PLUGIN_PATH", "").split(os.pathsep)
    folders = [str(Path(folder).absolute()) for folder in folders if folder and Path(folder).is_dir()]
    run_id, waiting = secrets.token_hex(6), iter(jobs)
    submitted: dict[Any, Job] = {}
    client, work = _connect(address), _work_apart if recipe.has_native_plugins else _work
    from distributed import as_completed

    def submit(count: int) -> None:
        for job in itertools.islice(waiting, count):
            absolute = Job(job.source.absolute(), job.target.absolute(), job.size)
            future = client.submit(work, absolute, recipe, folders, run_id, pure=False)
            submitted[future] = job
            finished.add(future)

    try:
        finished = as_completed(loop=client.loop)
        submit(_MOST_IN_FLIGHT)
        for future in finished:
            job = submitted.pop(future)
            try:
                outcome = dataclasses.replace(future.result(), job=job)
            except Exception as error:  # its workers kept dying, lack Warpbank, or lost their scheduler
                cause = f"{type(error).__name__}: {str(error).partition(chr(10))[0]}"
                outcome = Outcome(job, "failed", f"cannot render {job.source} on the cluster: {cause}")
            future.release()
            yield outcome
            if client.status == "running":
                submit(1)
        for job in waiting:
            yield Outcome(job, "failed", f"cannot render {job.source}: the scheduler at {address} has gone")
    finally:
        client.close()
        remove_leftovers(job.target for job in jobs)


if __name__ == "__main__":
    from ..._host.native import answer_calls

    answer_calls(sys.modules[__name__], on_main_thread=False)
