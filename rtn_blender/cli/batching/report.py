"""The JSON report: every job's result, the worst first."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ...motion.files import atomic_output
from .jobs import Job
from .ledger import Result

VERSION = 1
STATUSES = ("failed", "pending", "done")  # pending: its output is not written yet


class BatchReport:
    """The results of one shard's jobs."""

    def __init__(self, jobs: Sequence[Job], shard: tuple[int, int]) -> None:
        self.shard = shard
        self.entries = {job.number: _entry(job) for job in jobs}

    def __contains__(self, job: Job) -> bool:
        return job.number in self.entries

    def update(self, job: Job, result: Result) -> None:
        entry = self.entries[job.number]
        entry |= result
        if entry["error"]:
            entry["status"] = "failed"

    def count(self, status: str) -> int:
        return sum(entry["status"] == status for entry in self.entries.values())

    @property
    def summary(self) -> str:
        entries = self.entries.values()
        earlier = sum(entry["resumed"] for entry in entries if entry["status"] == "done")
        counts = {
            "of them earlier": earlier,
            "with warnings": sum(bool(entry["warnings"]) for entry in entries),
            "waiting for other shards": self.count("pending"),
            "failed": self.count("failed"),
        }
        notes = "".join(f", {number} {what}" for what, number in counts.items() if number)
        return f"{self.count('done')} of {len(entries)} jobs done{notes}."

    def write(self, path: Path) -> None:
        document = {
            "version": VERSION,
            "shard": self.shard,
            **{status: self.count(status) for status in STATUSES},
            "jobs": sorted(self.entries.values(), key=_rank),
        }
        text = json.dumps(document, indent=2, ensure_ascii=False)
        with atomic_output(path) as temporary:
            temporary.write_text(f"{text}\n", encoding="utf-8", errors="backslashreplace")


def _entry(job: Job) -> dict[str, Any]:
    files = {key: job.settings.get(key) for key in ("input", "output")}
    return {
        "number": job.number,
        "name": job.name,
        "command": job.command,
        **{key: name if isinstance(name, str) else None for key, name in files.items()},
        "status": "pending",
        "resumed": False,
        "error": None,
        "warnings": [],
        "slide": None,
        "sink": None,
    }


def _rank(entry: dict[str, Any]) -> tuple[bool, bool, float]:
    # A centimetre under the ground shows about as much as ten a second of sliding.
    flaws = (entry["slide"] or 0) - entry.get("clips_slide", 0) + 10 * (entry["sink"] or 0)
    return entry["status"] != "failed", not entry["warnings"], -flaws
