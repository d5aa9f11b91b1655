"""Running a shard's jobs, output by output. A job's failure is a result like any other."""

import time
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from ...motion.errors import TransitionError
from ...motion.files import make_folder
from ..commands.generate import generate
from .clip_file import ClipFile
from .jobs import Job
from .ledger import Ledger, Result
from .progress import ProgressBar
from .report import BatchReport


def run_jobs(jobs: Sequence[Job], report: BatchReport, ledger: Ledger, restart: bool) -> None:
    """Run the jobs that are in the report, which are this shard's."""
    runner = _Runner(report, ledger, restart)
    outputs: dict[Path, list[Job]] = {}
    for job in jobs:
        if job.error is None:
            outputs.setdefault(job.arguments.output.resolve(), []).append(job)
        elif job in report:
            runner.settle(job, {"error": job.error})
    try:
        for group in outputs.values():
            if any(job in report for job in group):
                runner.make_output(group)
    finally:
        runner.bar.clear()


class _Runner:
    def __init__(self, report: BatchReport, ledger: Ledger, restart: bool) -> None:
        self.report, self.ledger, self.restart = report, ledger, restart
        self.bar = ProgressBar(len(report.entries))

    def settle(self, job: Job, result: Result) -> None:
        self.report.update(job, result)
        self.bar.advance(timed="seconds" in result and not result.get("resumed"))
        if "error" in result:
            self.bar.say(f"rtn: job {job.number} ({job.name}) failed: {result['error']}")

    def make_output(self, group: list[Job]) -> None:
        mine = [job for job in group if job in self.report]
        if group[0].command == "generate":
            self._run(mine[0], partial(_generate, mine[0]))
            outcome = {"status": "done"}
        else:
            file = ClipFile(group[0].arguments)
            for job in mine:
                self._run(job, partial(file.make, job.arguments, self.ledger.product(job)))
            outcome = self._gather(group, file)
        for job in mine:
            if not self.report.entries[job.number]["error"]:
                self.report.update(job, outcome)

    def _run(self, job: Job, work: Callable[[], Result]) -> None:
        earlier = None if self.restart else self.ledger.result(job)
        if earlier is not None and "error" not in earlier:
            self.settle(job, earlier | {"resumed": True})
            return
        self.bar.show(job.name)
        began = time.monotonic()
        result = _attempt(job, work) | {"seconds": round(time.monotonic() - began, 2)}
        self.ledger.record(job, result)
        self.settle(job, result)

    def _gather(self, group: list[Job], file: ClipFile) -> Result:
        """Write a shared output if all of its jobs have finished, in this shard or another."""
        results = [(job, self.ledger.result(job)) for job in group]
        made = [job for job, result in results if result is not None and "error" not in result]
        if not made or any(result is None for _, result in results):
            return {}
        if not self.ledger.is_written(made):
            output = file.arguments.output
            self.bar.show(f"writing {output}")
            result = _attempt(made[0], partial(file.save, list(map(self.ledger.product, made))))
            if "error" in result:
                self.bar.say(f'rtn: "{output}" was not written: {result["error"]}')
                return result
            self.ledger.record_written(made)
        return {"status": "done"}


def _attempt(job: Job, work: Callable[[], Result]) -> Result:
    try:
        make_folder(job.arguments.output.parent)
        return work()
    except TransitionError as error:
        return {"error": str(error)}
    except Exception as error:  # a bug in one job must not stop the others
        return {"error": f'{error!r} was raised. Run this job alone with "rtn {job.command}".'}


def _generate(job: Job) -> Result:
    outcome = generate(job.arguments)
    ranges = [
        {"start": t.start, "target": t.target, "slide": round(t.slide, 2), "sink": round(t.sink, 2)}
        for t in outcome.transitions
    ]
    worst = {key: max(span[key] for span in ranges) for key in ("slide", "sink")}
    return {"warnings": list(dict.fromkeys(outcome.warnings)), **worst, "ranges": ranges}
