"""experiments.json: the data and budgets that a folder was begun with, and its finished runs."""

import json
from dataclasses import asdict, dataclass, field
from pathlib import Path

from rtn_blender.motion.errors import FileError
from rtn_blender.motion.files import atomic_output

VERSION = 2
RECORD = "experiments.json"


@dataclass(frozen=True)
class Budget:
    width: float  # as a share of the paper's
    steps: int


@dataclass
class Record:
    data: str  # the prepared data's fingerprint
    full: Budget
    narrow: Budget
    finished: list[str] = field(default_factory=list)


def read_record(folder: Path) -> Record | None:
    path = folder / RECORD
    if not path.exists():
        return None
    try:
        saved = json.loads(path.read_bytes())
        if saved["version"] > VERSION:
            raise FileError(f'"{path}" is from a newer RTN In-Between; update it to resume.')
        # Version 1 had one budget for every run.
        budgets = (saved, saved) if saved["version"] == 1 else (saved["full"], saved["narrow"])
        full, narrow = (Budget(float(each["width"]), int(each["steps"])) for each in budgets)
        return Record(saved["data"], full, narrow, list(saved["finished"]))
    except (ValueError, KeyError, TypeError, OverflowError) as error:
        raise FileError(f'"{path}" is damaged; delete it, and the runs will resume.') from error


def write_record(folder: Path, record: Record) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    with atomic_output(folder / RECORD) as temporary:
        temporary.write_text(json.dumps({"version": VERSION, **asdict(record)}, indent=2), "utf-8")
