"""Generate the shot book's shots, and print which are kept and what is wrong with the others."""

import argparse
import json
import sys
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import asdict
from fnmatch import fnmatch
from pathlib import Path
from typing import Any

from rtn_blender.cli.styling import preset
from rtn_blender.motion.errors import FileError, RangeError, TransitionError
from rtn_blender.motion.joints import FPS
from rtn_blender.motion.poses import Poses
from rtn_blender.transition.networks.model_file import load_model
from rtn_blender.transition.request import DEFAULT_MODEL, Options

from . import capture, characters, staging
from .book import GROUPS, SHOTS, Shot, build_shot
from .borrowed import MOMENTS, borrowed_shot
from .figure import Figure
from .recording import Fault, Recording
from .rules import faults
from .verdicts import Verdict, total_lines, write_report

CHARACTERS = ("mannequin", "library", "rigify")
_NO_LIBRARY = f"{characters.LIBRARY} was not found; give it with --library."
# A verdict, what it judged unless the product refused, and the view to draw that from.
Judged = tuple[Verdict, Recording | None, float]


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
    add(
        "--character",
        type=_character,
        action="append",
        help=f"{', '.join(CHARACTERS)} (default: all three), or a file; repeatable",
    )
    add("--shot", action="append", metavar="PATTERN", help='such as "stairs*"; repeatable')
    add("--group", choices=GROUPS)
    add(
        "--borrowed",
        type=_whole,
        metavar="N",
        help="N shots between the library's poses instead",
    )
    add("--seed", type=_whole, default=0, help="varies sizes and times; 0 gives the nominal ones")
    add("--model", default=DEFAULT_MODEL, help="a shipped model's name, or a file")
    add("--take", type=_whole, default=1)
    add("--style", type=preset, action="append", default=[], metavar="NAME[:STRENGTH]")
    add("--set", action="append", default=[], metavar="NAME=VALUE", help="any other of the Options")
    add("--sheets", type=Path, metavar="DIR", help="draw contact sheets there")
    add("--every", type=_whole, metavar="N", help="frames between pictures (default: fill a line)")
    add("--json", type=Path, metavar="FILE", help="write the verdicts there too")
    add("--library", type=Path, metavar="FILE", help=f"where {characters.LIBRARY} is")
    add("--capture", type=Path, nargs="+", metavar="BVH", help="judge these clips, not the shots")
    add("--clips", type=Path, metavar="DIR", help="also print the traits, on these BVH clips")
    add("--split", choices=("validation", "test", "all"), default="validation", help="of --clips")
    add("--validation", action="append", default=[], metavar="PATTERN", help="as for rtn-train")
    add("--windows", type=_whole, help="for the traits (default: 200)")
    return parser


def _whole(text: str) -> int:
    if not text.isdecimal():
        raise argparse.ArgumentTypeError(f'"{text}" is no whole number of 0 or more')
    return int(text)


def _character(text: str) -> str:
    if text not in CHARACTERS and not Path(text).is_file():
        raise argparse.ArgumentTypeError(f'"{text}" is no file, nor one of {", ".join(CHARACTERS)}')
    return text


def _run(arguments: argparse.Namespace) -> None:
    names, options = _chosen_shots(arguments), _options(arguments)
    load_model(options.model)
    for folder in (arguments.sheets, arguments.json and arguments.json.parent):
        if folder:
            folder.mkdir(parents=True, exist_ok=True)
    traits = _traits(arguments, options) if arguments.clips else None  # first: it may be refused
    if arguments.capture:
        verdicts = _show(map(_judge_capture, arguments.capture), arguments)
    else:
        verdicts, stances = [], _borrowed_poses(arguments) if arguments.borrowed else None
        for who, character in _characters(arguments):
            print(f"\n## {who}, seed {arguments.seed}\n")
            shots = _shots(character.figure, names, stances, arguments)
            verdicts += _show((_judge(who, character, *shot, options) for shot in shots), arguments)
    print("", *total_lines(verdicts), sep="\n")
    if traits:
        print(f"\n{traits}")
    if arguments.json:
        write_report(arguments.json, verdicts, arguments.seed, options)


def _chosen_shots(arguments: argparse.Namespace) -> list[str]:
    names = list(GROUPS[arguments.group] if arguments.group else SHOTS)
    for pattern in arguments.shot or ():
        if not any(fnmatch(name, pattern) for name in names):
            raise RangeError(f'No shot matches "{pattern}"; choose from {", ".join(names)}.')
    return [name for name in names if any(fnmatch(name, p) for p in arguments.shot or ["*"])]


def _options(arguments: argparse.Namespace) -> Options:
    values: dict[str, Any] = {"model": arguments.model, "take": arguments.take, "device": "cpu"}
    values["styles"] = tuple(arguments.style)
    known = asdict(Options())
    for name, _, text in (setting.partition("=") for setting in arguments.set):
        if name not in known:
            raise RangeError(f'There is no option "{name}"; choose from {", ".join(known)}.')
        try:
            values[name] = json.loads(text)
        except ValueError:
            values[name] = text
    return Options(**values)


def _traits(arguments: argparse.Namespace, options: Options) -> str:
    from training.evaluation.table import Evaluation  # these need the training packages
    from training.evaluation.traits import traits_table

    clips = arguments.clips, arguments.split, arguments.windows, arguments.seed
    return str(traits_table(Evaluation(*clips, options, None, None, arguments.validation)))


def _characters(arguments: argparse.Namespace) -> Iterator[tuple[str, characters.Character]]:
    """One at a time, since each replaces the scene."""
    for name in dict.fromkeys(arguments.character or CHARACTERS):
        if name not in CHARACTERS:
            yield Path(name).stem, characters.load_file(Path(name))
        elif name == "mannequin":
            yield name, characters.load_mannequin()
        elif name == "rigify":
            yield name, characters.load_rigify()
        elif library := characters.load_library(arguments.library):
            yield name, library
        elif arguments.character:
            raise FileError(_NO_LIBRARY)
        else:
            print(f"\nThe library's mannequin is left out; give {characters.LIBRARY} to --library.")


def _borrowed_poses(arguments: argparse.Namespace) -> dict[str, Poses]:
    if (library := characters.load_library(arguments.library)) is None:
        raise FileError(_NO_LIBRARY)
    return {
        name: library.figure.for_mannequin(library.pose_in(moment.action, moment.share))
        for name, moment in MOMENTS.items()
    }


def _shots(
    figure: Figure,
    names: Sequence[str],
    stances: dict[str, Poses] | None,
    arguments: argparse.Namespace,
) -> Iterator[tuple[str, str, Shot]]:
    """Each with its group and its name."""
    if stances:
        for number in range(arguments.borrowed):
            yield (
                "borrowed",
                f"borrowed-{number + 1}",
                borrowed_shot(stances, figure, number, arguments.seed),
            )
        return
    for name in names:
        group = next(group for group, members in GROUPS.items() if name in members)
        yield group, name, build_shot(name, figure, arguments.seed)


def _judge(
    who: str, character: characters.Character, group: str, name: str, shot: Shot, options: Options
) -> Judged:
    try:
        recording, warnings = staging.generate(character, shot, options)
    except TransitionError as error:
        return Verdict(who, group, name, shot.about, [Fault("Refused", str(error))]), None, 0
    found = faults(recording, shot.shows, shot.strike)
    return Verdict(who, group, name, shot.about, found, warnings), recording, shot.view


def _judge_capture(path: Path) -> Judged:
    recording, checks = capture.record_capture(path)
    about = f"{recording.travelled[-1]:.1f} m in {(len(recording) - 1) / FPS:.1f} s"
    return Verdict("capture", "clips", path.stem, about, faults(recording, checks)), recording, 15


def _show(judged: Iterable[Judged], arguments: argparse.Namespace) -> list[Verdict]:
    """Print each verdict as it comes, and draw it if sheets are wanted."""
    if arguments.sheets:
        from . import sheets  # only pictures need Pillow
    verdicts = []
    rows: dict[str, list[Any]] = {}
    for verdict, recording, view in judged:
        print(verdict, flush=True)
        verdicts.append(verdict)
        if arguments.sheets and recording:
            title = f"{verdict.title}, {verdict.character}"
            row = sheets.draw_row(recording, title, verdict.summary, view, arguments.every)
            rows.setdefault(f"{verdict.character}-{verdict.group}", []).append(row)
    for name, each in rows.items():
        sheets.save_sheets(arguments.sheets, name, each)
    return verdicts
