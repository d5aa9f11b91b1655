"""`rtn batch`: run a file of jobs in one process."""

import re
from argparse import ArgumentTypeError, Namespace
from contextlib import chdir
from pathlib import Path
from typing import Any

from ...motion.files import check_writable
from ..arguments import file_path
from ..batching.jobs import read_jobs
from ..batching.ledger import Ledger
from ..batching.report import BatchReport
from ..batching.runner import run_jobs


def add_parser(commands: Any) -> None:
    parser = commands.add_parser(
        "batch",
        help="run a TOML file of generate, join and loop jobs",
        description="Run every job that is not done yet, and write a JSON report, worst first.",
    )
    parser.add_argument("jobs", type=file_path, metavar="JOBS.toml")
    parser.add_argument(
        "--shard", type=_shard, default=(1, 1), metavar="I/N", help="run every Nth job, from job I"
    )
    parser.add_argument(
        "--report",
        type=file_path,
        metavar="FILE",
        help="default: JOBS.report.json, beside the jobs",
    )
    parser.add_argument("--restart", action="store_true", help="also run the jobs that are done")
    parser.set_defaults(run=_run)


def _shard(text: str) -> tuple[int, int]:
    found = re.fullmatch(r"\s*(\d{1,9})\s*/\s*(\d{1,9})\s*", text)
    if not found or not 1 <= int(found[1]) <= int(found[2]):
        raise ArgumentTypeError(f'"{text}" is not I/N with I from 1 to N, such as 2/8')
    return int(found[1]), int(found[2])


def _run(arguments: Namespace) -> int:
    path: Path = arguments.jobs.absolute()
    index, shards = arguments.shard
    share = f".{index}-of-{shards}" if shards > 1 else ""
    shown = arguments.report or arguments.jobs.parent / f"{path.stem}.report{share}.json"
    destination = shown.absolute()
    with chdir(path.parent if path.is_file() else "."):  # a job's paths start at the job file
        jobs = read_jobs(path)
        check_writable(destination)
        report = BatchReport(jobs[index - 1 :: shards], arguments.shard)
        ledger = Ledger(Path(f"{path.stem}.progress"))
        try:
            run_jobs(jobs, report, ledger, arguments.restart)
        finally:
            report.write(destination)
    print(f'{report.summary} The report is "{shown}".')
    return 1 if report.count("failed") else 0
