"""A record of finished jobs, so that a killed batch resumes and shards share outputs."""

import hashlib
import json
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeAlias

from ...motion.files import atomic_output, make_folder
from .flags import FILE_KEYS
from .jobs import Job

VERSION = 1

Result: TypeAlias = dict[str, Any]  # what a job adds to its entry in the report


class Ledger:
    """A folder with a small file for each job and output, so no two shards write the same one.

    A record counts only while its settings, the files that it read and the file that it made are
    unchanged. Work whose record is damaged or of another version is simply done again.
    """

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        make_folder(folder)

    def product(self, job: Job) -> Path:
        """The file that the job makes. A new action waits there until its output is written."""
        if job.command == "generate":
            return Path(job.arguments.output)
        return self._file(job.settings, ".action")

    def result(self, job: Job) -> Result | None:
        return self._read(job.settings, self._job_state(job))

    def record(self, job: Job, result: Result) -> None:
        self._write(job.settings, self._job_state(job), result)

    def is_written(self, jobs: Sequence[Job]) -> bool:
        """Whether the jobs' shared output holds the actions of just these."""
        return self._read(str(jobs[0].arguments.output), self._output_state(jobs)) is not None

    def record_written(self, jobs: Sequence[Job]) -> None:
        self._write(str(jobs[0].arguments.output), self._output_state(jobs), {})

    def _job_state(self, job: Job) -> list[Path]:
        files = [Path(name) for key in FILE_KEYS if (name := vars(job.arguments).get(key))]
        buffers = [path.with_suffix(".bin") for path in files if path.suffix.lower() == ".gltf"]
        return [*files, *buffers, self.product(job)]

    def _output_state(self, jobs: Sequence[Job]) -> list[Path]:
        return [jobs[0].arguments.output, *map(self.product, jobs)]

    def _file(self, subject: object, suffix: str) -> Path:
        text = json.dumps(subject, sort_keys=True, default=str)
        return self.folder / f"{hashlib.sha256(text.encode()).hexdigest()[:24]}{suffix}"

    def _read(self, subject: object, files: list[Path]) -> Result | None:
        with suppress(OSError, ValueError, LookupError, TypeError):
            record = json.loads(self._file(subject, ".json").read_bytes())
            if (record["version"], record["stamps"]) == (VERSION, list(map(_stamp, files))):
                return dict(record["result"])
        return None

    def _write(self, subject: object, files: list[Path], result: Result) -> None:
        record = {"version": VERSION, "stamps": list(map(_stamp, files)), "result": result}
        with atomic_output(self._file(subject, ".json")) as temporary:
            temporary.write_text(json.dumps(record), encoding="utf-8")


def _stamp(path: Path) -> str | None:
    try:
        status = path.stat()
    except (OSError, ValueError):
        return None
    return f"{status.st_size}:{status.st_mtime_ns}"
