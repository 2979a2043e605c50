"""`warpbank render IN... --out-dir DIR`: running a batch, and saying how it goes."""

import argparse
import contextlib
import json
import time
from collections import Counter
from collections.abc import Sequence

from warpbank import WarpbankError
from warpbank._rendering.batches import Job, Outcome, Recipe, plan_batch, run_locally, run_on_cluster, usable_cores

from .progress import Progress
from .terminal import say, show

_FILE_COST = 100_000  # opening a file takes about as long as rendering this many bytes


class _Tally:
    def __init__(self, jobs: Sequence[Job]) -> None:
        self.outcomes: list[Outcome] = []
        self.bar = Progress()
        self._count, self._finished = len(jobs), 0
        self._total, self._done = sum(job.size + _FILE_COST for job in jobs), 0
        self._partly: dict[Job, float] = {}

    def record(self, outcome: Outcome) -> None:
        self.outcomes.append(outcome)
        if outcome.error or outcome.notices:
            self.bar.clear()
        for notice in outcome.notices:
            named = str(outcome.job.source) in notice or str(outcome.job.target) in notice
            say(f"note: {notice}" if named else f"note: {outcome.job.source}: {notice}")
        if outcome.error:
            say(f"error: {outcome.error}")

    def finish(self, outcome: Outcome) -> None:
        self.record(outcome)
        self._partly.pop(outcome.job, None)
        self._finished += 1
        self._done += outcome.job.size + _FILE_COST
        self._draw()

    def advance(self, job: Job, share: float) -> None:
        self._partly[job] = share * job.size
        self._draw()

    def _draw(self) -> None:
        share = (self._done + sum(self._partly.values())) / self._total
        self.bar.update(share, f"{self._finished} of {self._count} files, ")


def print_json(outcomes: Sequence[Outcome], seconds: float, **more: int) -> None:
    counts = Counter(outcome.status for outcome in outcomes)
    files = [
        {
            "input": str(o.job.source),
            "output": str(o.job.target),
            "status": o.status,
            "error": o.error,
            "notes": o.notices,
        }
        for o in sorted(outcomes, key=lambda outcome: outcome.job.source)
    ]
    totals = {status: counts[status] for status in ("done", "skipped", "failed", "unfinished")}
    print(json.dumps({**totals, **more, "seconds": round(seconds, 3), "files": files}))


def run_batch(arguments: argparse.Namespace, recipe: Recipe) -> int:
    began = time.monotonic()
    batch = plan_batch(arguments.paths, arguments.out_dir, arguments.format, arguments.force, arguments.skip_existing)
    if not arguments.scheduler:
        recipe.check_plugins()
    try:
        arguments.out_dir.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise WarpbankError(f"cannot make the folder {arguments.out_dir}: {error.strerror}") from error
    tally, interrupted = _Tally(batch.jobs), False
    for outcome in batch.settled:
        tally.record(outcome)
    if arguments.scheduler:
        outcomes = run_on_cluster(batch.jobs, recipe, arguments.scheduler)
    else:
        outcomes = run_locally(batch.jobs, recipe, arguments.jobs or usable_cores(), tally.advance)
    try:
        with contextlib.closing(outcomes):
            for outcome in outcomes:
                tally.finish(outcome)
    except KeyboardInterrupt:
        interrupted = True
    finally:
        tally.bar.clear()
    reached = {outcome.job for outcome in tally.outcomes}
    results = tally.outcomes + [Outcome(job, "unfinished") for job in batch.jobs if job not in reached]
    counts, seconds = Counter(outcome.status for outcome in results), time.monotonic() - began
    if arguments.json:
        print_json(results, seconds, ignored=batch.ignored)
    else:
        shown = ["done", *(name for name in ("skipped", "failed", "unfinished") if counts[name])]
        ignored = f", {batch.ignored} ignored as not audio" * bool(batch.ignored)
        show(f"{', '.join(f'{counts[name]} {name}' for name in shown)}{ignored}, in {seconds:.1f} s")
    if interrupted:
        say("interrupted; run it again with --skip-existing to do the rest")
    return 130 if interrupted else int(counts["failed"] > 0)
