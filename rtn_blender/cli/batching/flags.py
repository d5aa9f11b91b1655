"""A job's keys are its command's flags, so the command's own parser reads them."""

from argparse import Namespace
from collections.abc import Collection, Iterator
from contextlib import suppress
from difflib import get_close_matches
from functools import cache
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from ..arguments import Parser, UsageError
from ..commands import generate, join

Table: TypeAlias = dict[str, Any]

# The last four may be names instead.
FILE_KEYS = ("input", "bone_map", "model", "terrain", "path", "like")
_SPELLINGS = {"jobs": "job", "ranges": "range", "default": "defaults"}
_NEGATED = ("refine", "foot_lock", "match_neighbours")


def tidy_keys(table: Table) -> Table:
    """Keys in one spelling: "Foot-Lock = false" becomes "no_foot_lock = true"."""
    tidy: Table = {}
    for typed, value in table.items():
        key = "_".join(typed.lower().replace("-", " ").split())
        key = _SPELLINGS.get(key, key)
        if key in _NEGATED:
            key, value = f"no_{key}", not _switch(key, value)
        if key in tidy:
            raise UsageError(f'"{typed}" is given twice. Keep one.')
        tidy[key] = value
    return tidy


def known_keys(command: str) -> Collection[str]:
    return _defaults(command).keys()


def unknown_key(key: str, known: Collection[str], owner: str) -> UsageError:
    near = get_close_matches(key, known, n=1)
    way_out = f'Write "{near[0]}", or take it out' if near else "Take it out"
    return UsageError(f'"{key}" is no key of {owner}. {way_out}.')


def parse_job(command: str, settings: Table) -> Namespace:
    if command == "generate":  # it makes no new action, so a name is only for the report
        settings = {key: value for key, value in settings.items() if key != "name"}
    for key in settings:
        if key not in known_keys(command):
            raise unknown_key(key, known_keys(command), f"a {command} job")
    for key in ("input", "output"):
        if not isinstance(settings.get(key), str):
            raise UsageError(f'The job has no "{key}". Give one file\'s path, in quotes.')
    flags = [word for key, value in settings.items() for word in _flags(command, key, value)]
    arguments = _parser().parse_args([command, *flags, "--", _text("input", settings["input"])])
    for key, value in settings.items():
        if isinstance(value, list) and not isinstance(vars(arguments)[key], list):
            raise UsageError(f'"{key}" takes one value. Make a job for each.')
    return arguments


@cache
def _parser() -> Parser:
    parser = Parser(prog="rtn")
    commands = parser.add_subparsers()
    for module in (generate, join):
        module.add_parser(commands)
    return parser


@cache
def _defaults(command: str) -> Table:
    required = ["--from=a", "--to=b"] if command == "join" else []
    defaults = vars(_parser().parse_args([command, "in", "--output=out", *required]))
    del defaults["run"]
    return defaults


def _flags(command: str, key: str, value: Any) -> Iterator[str]:
    flag = f"--{key.replace('_', '-')}"
    if _defaults(command)[key] is False:
        if _switch(key, value):
            yield flag
    elif key != "input":
        values = value if isinstance(value, list) and not _is_span(key, value) else [value]
        yield from (f"{flag}={_text(key, item)}" for item in values)


def _switch(key: str, value: Any) -> bool:
    if (word := str(value).strip().lower()) not in ("true", "false"):
        raise UsageError(f'"{key}" cannot be {value!r:.40}. Write true or false.')
    return word == "true"


def _is_span(key: str, value: Any) -> bool:
    pair = key == "range" and isinstance(value, list) and len(value) == 2
    return pair and all(type(frame) in (int, float) for frame in value)


def _text(key: str, value: Any) -> str:
    if _is_span(key, value):
        return ":".join(_text(key, frame) for frame in value)
    if type(value) is float:
        return np.format_float_positional(value, trim="-")
    if type(value) not in (int, str):
        raise UsageError(f'"{key}" cannot be {value!r:.40}. Give a number, or text in quotes.')
    text = str(value).strip()
    if key in FILE_KEYS and (found := _existing(text.replace("\\", "/"))):
        return found
    return text.replace("\\", "/") if key in ("input", "output") else text


def _existing(typed: str) -> str | None:
    """The file that Windows would find, so that its job files also run on a Linux farm."""
    path = Path()
    with suppress(OSError, ValueError):
        for part in Path(typed).parts:
            if not (path / part).exists():
                (part,) = (p.name for p in path.iterdir() if p.name.casefold() == part.casefold())
            path /= part
        return str(path) if path.is_file() and path.suffix else None
    return None
