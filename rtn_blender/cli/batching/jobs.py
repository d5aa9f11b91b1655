"""The job file: its tables, spread out into single jobs."""

import re
from argparse import Namespace
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any

from ...motion.errors import FileError, TransitionError
from ..arguments import UsageError
from ..commands.generate import is_bvh
from .flags import Table, known_keys, parse_job, tidy_keys, unknown_key
from .loose_toml import read_toml

VERSION = 1
MAX_JOBS = 100_000

_CLIP_KEYS = ("pairs", "from", "to", "loop")
# Jobs that agree on these can put their actions into one output.
_SCENE_KEYS = ("input", "armature", "bone_map", "fps", "only_new")


@dataclass(frozen=True)
class Job:
    """One run of `rtn generate`, `rtn join` or `rtn loop`."""

    number: int  # from 1
    command: str
    settings: Table
    arguments: Namespace
    error: str | None = None  # why it cannot run

    @property
    def name(self) -> str:
        if "name" in self.settings:
            return str(self.settings["name"])
        if self.command == "join":
            return f"{self.settings.get('from', '?')} to {self.settings.get('to', '?')}"
        if self.command == "loop":
            return f"{self.settings.get('action', '?')} loop"
        return str(self.settings.get("output", f"job {self.number}"))


def read_jobs(path: Path) -> list[Job]:
    """A fault in one job is kept as its error. Only a fault in the file as a whole is raised."""
    defaults, tables = _sections(path)
    # Parsing a job's flags is slow, so the jobs are counted first.
    spread = (job for table in tables for job in _spread(table, defaults))
    unparsed = list(islice(spread, MAX_JOBS + 1))
    if len(unparsed) > MAX_JOBS:
        raise FileError(f'"{path.name}" has more than {MAX_JOBS:,} jobs. Split it into parts.')
    jobs = [make(number) for number, make in enumerate(unparsed, 1)]
    writers: dict[Path, Job] = {}
    return [job if job.error else replace(job, error=_clash(job, writers)) for job in jobs]


def _sections(path: Path) -> tuple[Table, list[Table]]:
    document = read_toml(path)
    try:
        document = tidy_keys(document)
        version = document.pop("version", 1)
        if version not in (VERSION, str(VERSION)):
            newer = isinstance(version, int | float) and version > VERSION
            way_out = "Update RTN In-Between" if newer else f"Write version = {VERSION}"
            raise UsageError(f"Its version is {version}, and only {VERSION} is known. {way_out}.")
        defaults, tables = document.pop("defaults", {}), document.pop("job", [])
        tables = [tables] if isinstance(tables, dict) else tables
        if not (isinstance(tables, list) and tables and all(isinstance(t, dict) for t in tables)):
            raise UsageError("It has no jobs. Begin each with a line [[job]].")
        if document or not isinstance(defaults, dict):
            stray = next(iter(document), "defaults")
            raise UsageError(f'"{stray}" is out of place. Put it under [defaults] or a [[job]].')
        defaults = tidy_keys(defaults)
        known = {*_CLIP_KEYS, *known_keys("generate"), *known_keys("join")}
        if stray_keys := defaults.keys() - known:
            raise unknown_key(min(stray_keys), known, "[defaults]")
    except UsageError as error:
        raise FileError(f'Cannot use "{path.name}". {error}') from error
    return defaults, tables


def _spread(table: Table, defaults: Table) -> Iterator[Callable[[int], Job]]:
    """For each of the table's jobs, a function that makes it from its number."""
    command = "generate"
    try:
        table = {key: defaults[key] for key in _CLIP_KEYS if key in defaults} | tidy_keys(table)
        command = "loop" if "loop" in table else "join" if table.keys() & _CLIP_KEYS else command
        # Skip the defaults that belong to other kinds of job.
        usable = known_keys(command)
        table = {key: value for key, value in defaults.items() if key in usable} | table
        for names in _clip_names(command, table):
            yield partial(_job, command, table, names)
    except UsageError as error:
        yield partial(Job, command=command, settings=table, arguments=Namespace(), error=str(error))


def _job(command: str, table: Table, names: dict[str, str], number: int) -> Job:
    settings = table | names
    try:
        settings = {key: _filled(key, value, names) for key, value in table.items()} | names
        return Job(number, command, settings, parse_job(command, settings))
    except TransitionError as error:
        return Job(number, command, settings, Namespace(), str(error))


def _clip_names(command: str, table: Table) -> Iterator[dict[str, str]]:
    """The actions of each job that the table stands for. Its lists are taken out of it."""
    lists = {key: _names(key, table.pop(key)) for key in _CLIP_KEYS if key in table}
    if command == "generate":
        return iter([{}])
    if lists.keys() == {"loop"}:
        return ({"action": name} for name in lists["loop"])
    if lists.keys() not in ({"pairs"}, {"from", "to"}):
        raise UsageError('A job takes "from" with "to", or "pairs", or "loop". Give one of these.')
    firsts, seconds = (lists.get("pairs") or lists[key] for key in ("from", "to"))
    if "pairs" in lists and len(firsts) < 2:
        raise UsageError('"pairs" needs two actions or more. List them in [ ].')
    single = len(firsts) == len(seconds) == 1
    return ({"from": a, "to": b} for a in firsts for b in seconds if a != b or single)


def _names(key: str, value: Any) -> list[str]:
    names = value if isinstance(value, list) else [value]
    if not names or not all(isinstance(name, str) and name.strip() for name in names):
        raise UsageError(f'"{key}" takes the names of actions. Put each in quotes.')
    return list(dict.fromkeys(name.strip() for name in names))


def _filled(key: str, value: Any, names: dict[str, str]) -> Any:
    """With {from}, {to} and {action} replaced."""

    def name(found: re.Match[str]) -> str:
        if (text := names.get(found[1].lower())) is None:
            raise UsageError(f'This job has no {found[0]} for its "{key}". Take that out.')
        return re.sub(r'[<>:"/\\|?*]', "_", text) if key == "output" else text

    if key not in ("output", "name") or not isinstance(value, str):
        return value
    return re.sub(r"\{(from|to|action)\}", name, value, flags=re.IGNORECASE)


def _clash(job: Job, writers: dict[Path, Job]) -> str | None:
    output = job.arguments.output.resolve()
    if output == job.arguments.input.resolve():
        return "The output is the input, which a resumed batch would change twice. Give another."
    first = writers.setdefault(output, job)
    if first is job:
        return None
    if "generate" in (first.command, job.command):
        return f"Job {first.number} writes the same output. Give each its own."
    if is_bvh(output):
        return f"A BVH holds one clip, job {first.number}'s. Put {{from}} and {{to}} in the output."
    for key in _SCENE_KEYS:
        if vars(first.arguments).get(key) != vars(job.arguments).get(key):
            return f'Job {first.number} has the same output but another "{key}". Make them agree.'
    return None
