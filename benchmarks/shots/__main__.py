"""Generate the shot book's shots, and print which are kept and what is wrong with the others."""

import argparse
import json
import os
import sys
import tarfile
import traceback
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from fnmatch import fnmatch
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from rtn_blender.motion.errors import FileError, RangeError, TransitionError
from rtn_blender.transition.networks.model_file import load_model
from rtn_blender.transition.request import DEFAULT_MODEL, Options

from . import characters, staging
from .book import GROUPS, SHOTS, build_shot
from .recording import Fault
from .rules import faults

CHARACTERS = ("mannequin", "library", "rigify")
REPORT_VERSION = 1
_LIBRARY = "AnimationLibrary_Godot_Standard"
_RIGS = Path(__file__).resolve().parents[3] / "shared" / "data" / "rigs.tar.xz"
_CACHE = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "rtn-data"


@dataclass(frozen=True)
class Verdict:
    character: str
    group: str
    shot: str
    about: str
    faults: Sequence[Fault]
    warnings: Sequence[str] = ()

    @property
    def summary(self) -> str:
        return "; ".join(map(str, self.faults)) or "kept"

    def __str__(self) -> str:
        lines = [*map(str, self.faults), *(f"warning: {text}" for text in self.warnings)]
        heading = f"{'FAULT' if self.faults else 'kept ':5} {self.shot} ({self.about})"
        return "\n        ".join([heading, *lines])


def main(argv: Sequence[str] | None = None) -> int:
    arguments = _parser().parse_args(argv)
    try:
        _run(arguments)
    except (TransitionError, OSError) as error:
        print(f"benchmarks.shots: {error}", file=sys.stderr)
        return 1
    return 0


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="python -m benchmarks.shots", description=__doc__, epilog=f"Shots: {', '.join(SHOTS)}."
    )
    add = parser.add_argument
    add("--character", choices=CHARACTERS, action="append", help="repeatable (default: all)")
    add("--shot", action="append", metavar="PATTERN", help='such as "stairs*"; repeatable')
    add("--group", choices=GROUPS)
    add("--seed", type=_whole, default=0, help="varies sizes and times; 0 gives the nominal ones")
    add("--model", default=DEFAULT_MODEL, help="a shipped model's name, or a file")
    add("--take", type=_whole, default=1)
    add("--set", action="append", default=[], metavar="NAME=VALUE", help="any other of the Options")
    add("--sheets", type=Path, metavar="DIR", help="draw contact sheets there")
    add("--every", type=_whole, metavar="N", help="frames between pictures (default: fill a line)")
    add("--json", type=Path, metavar="FILE", help="write the verdicts there too")
    add("--library", type=Path, metavar="FILE", help=f"{_LIBRARY}.gltf (default: ../shared/data's)")
    return parser


def _whole(text: str) -> int:
    if not text.isdecimal():
        raise argparse.ArgumentTypeError(f'"{text}" is no whole number of 0 or more')
    return int(text)


def _run(arguments: argparse.Namespace) -> None:
    names, options = _chosen_shots(arguments), _options(arguments)
    load_model(options.model)
    for folder in (arguments.sheets, arguments.json and arguments.json.parent):
        if folder:
            folder.mkdir(parents=True, exist_ok=True)
    verdicts: list[Verdict] = []
    for name, character in _characters(arguments):
        print(f"\n## {name}, seed {arguments.seed}\n")
        verdicts += _judge(name, character, names, options, arguments)
    totals = _totals(verdicts)
    print()
    for name, groups in totals.items():
        counts = (f"{kept} of {count} {group}" for group, (kept, count) in groups.items())
        print(f"{name}: kept {', '.join(counts)}")
    if arguments.json:
        report = {
            "version": REPORT_VERSION,
            "seed": arguments.seed,
            "options": asdict(options),
            "totals": totals,
            "shots": [_as_json(verdict) for verdict in verdicts],
        }
        arguments.json.write_text(json.dumps(report, indent=1) + "\n", encoding="utf-8")


def _chosen_shots(arguments: argparse.Namespace) -> list[str]:
    names = list(GROUPS[arguments.group] if arguments.group else SHOTS)
    for pattern in arguments.shot or ():
        if not any(fnmatch(name, pattern) for name in names):
            raise RangeError(f'No shot matches "{pattern}"; choose from {", ".join(names)}.')
    return [name for name in names if any(fnmatch(name, p) for p in arguments.shot or ["*"])]


def _options(arguments: argparse.Namespace) -> Options:
    values: dict[str, Any] = {"model": arguments.model, "take": arguments.take, "device": "cpu"}
    known = asdict(Options())
    for name, _, text in (setting.partition("=") for setting in arguments.set):
        if name not in known:
            raise RangeError(f'There is no option "{name}"; choose from {", ".join(known)}.')
        try:
            values[name] = json.loads(text)
        except ValueError:
            values[name] = text
    return Options(**values)


def _characters(arguments: argparse.Namespace) -> Iterator[tuple[str, characters.Character]]:
    """One at a time, since each replaces the scene."""
    for name in dict.fromkeys(arguments.character or CHARACTERS):
        if name != "library":
            yield (
                name,
                characters.load_rigify() if name == "rigify" else characters.load_mannequin(),
            )
            continue
        with _library_file(arguments.library) as file:
            if file:
                yield name, characters.load_library(file)
            elif arguments.character:
                raise FileError(f"{_LIBRARY}.gltf was not found; give it with --library.")
            else:
                print(
                    f"\nThe library's mannequin is left out; give {_LIBRARY}.gltf with --library."
                )


@contextmanager
def _library_file(given: Path | None) -> Iterator[Path | None]:
    member = f"rigs/{_LIBRARY}.gltf"
    if given or (_CACHE / member).is_file():
        yield given or _CACHE / member
    elif not _RIGS.is_file():
        yield None
    else:
        with TemporaryDirectory() as folder, tarfile.open(_RIGS) as archive:
            archive.extractall(folder, (m for m in archive if _LIBRARY in m.name), filter="data")
            yield Path(folder, member)


def _judge(
    who: str,
    character: characters.Character,
    names: Sequence[str],
    options: Options,
    arguments: argparse.Namespace,
) -> Iterator[Verdict]:
    if arguments.sheets:
        from . import sheets  # only pictures need Pillow
    for group, members in GROUPS.items():
        rows = []
        for name in (name for name in names if name in members):
            shot = build_shot(name, character.figure, arguments.seed)
            try:
                recording, warnings = staging.generate(character, shot, options)
            except TransitionError as error:
                recording, warnings, found = None, (), [Fault("Refused", str(error))]
            else:
                found = faults(recording, shot.shows, shot.strike)
            verdict = Verdict(who, group, name, shot.about, found, warnings)
            print(verdict, flush=True)
            if arguments.sheets and recording:
                title = f"{name} ({shot.about}), {who}"
                rows.append(
                    sheets.draw_row(recording, title, verdict.summary, shot.view, arguments.every)
                )
            yield verdict
        if rows:
            sheets.save_sheets(arguments.sheets, f"{who}-{group}", rows)


def _totals(verdicts: Sequence[Verdict]) -> dict[str, dict[str, list[int]]]:
    """For each character and group: how many shots are kept, and of how many."""
    totals: dict[str, dict[str, list[int]]] = {}
    for verdict in verdicts:
        counts = totals.setdefault(verdict.character, {}).setdefault(verdict.group, [0, 0])
        counts[0] += not verdict.faults
        counts[1] += 1
    return totals


def _as_json(verdict: Verdict) -> dict[str, Any]:
    found = [{"rule": fault.rule, "text": str(fault)} for fault in verdict.faults]
    return asdict(verdict) | {"kept": not found, "faults": found}


if __name__ == "__main__":
    status = 1
    try:
        status = main()
    except SystemExit as stop:
        status = int(stop.code or 0)
    except Exception:
        traceback.print_exc()
    sys.stdout.flush()
    sys.stderr.flush()
    os._exit(status)  # bpy can hang while the interpreter shuts down
