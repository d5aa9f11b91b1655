"""Print the table of speed and memory targets. The exit code is 1 if one is missed."""

import argparse
import math
import sys
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

from .meters import Row, choose_timing
from .processes import in_new_process

PARTS = (
    "click",
    "bezier",
    "blocked",
    "rigify",
    "control-rigs",
    "terrain",
    "inference",
    "growth",
    "batch",
)


def main(words: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument(
        "--rig",
        type=Path,
        metavar="FILE",
        help="a skinned character whose action is one walk cycle along the ground "
        "(default: mixamo_walking.fbx from ../shared/data, or else the mannequin)",
    )
    parser.add_argument(
        "--only", choices=PARTS, action="append", help="the rows to run; repeatable"
    )
    parser.add_argument(
        "--cpu-time",
        action="store_true",
        help="measure CPU time on one core, which is steadier on a busy machine",
    )
    parser.add_argument("--joins", action="store_true", help="measure a batch of joins instead")
    arguments = parser.parse_args(words)
    choose_timing(arguments.cpu_time or arguments.joins)
    missed = 0
    with TemporaryDirectory() as folder:
        if arguments.joins:
            table = [
                ("What", "Result"),
                ("---", "---"),
                *in_new_process("joins.measure", Path(folder)),
            ]
            print("\n".join(f"| {what} | {result} |" for what, result in table))
            return 0
        print(in_new_process("scenes.prepare", Path(folder), arguments.rig), end="\n\n")
        print("| What | Measured | Baseline | Result | At most |\n" + "| --- " * 5 + "|")
        for row in _rows(Path(folder), arguments.only or PARTS):
            missed += row.missed
            print(_line(row), flush=True)
    return int(missed > 0)


def _rows(folder: Path, parts: list[str] | tuple[str, ...]) -> Iterator[Row]:
    if "click" in parts:
        yield from in_new_process("clicks.on_level_ground", folder)
    if "bezier" in parts:
        yield from in_new_process("clicks.with_bezier_keys", folder)
    if "blocked" in parts:
        yield from in_new_process("clicks.between_two_keys", folder)
    names = ["rigify"] if "rigify" in parts else []
    names += ["auto_rig_pro", "cloudrig"] if "control-rigs" in parts else []
    for name in names:
        if in_new_process("control_rigs.prepare", folder, name):
            yield from in_new_process("clicks.on_control_rig", folder, name)
    if "terrain" in parts:
        yield from in_new_process("clicks.over_terrain", folder)
    if "inference" in parts:
        yield from in_new_process("inference.in_a_batch")
    if "growth" in parts:
        yield from in_new_process("growth.of_scene", folder)
        yield from in_new_process("growth.of_bvh", folder)
    if "batch" in parts:
        few, many = (in_new_process("growth.run_batch", folder, jobs) for jobs in (3, 30))
        yield Row("Ten times the batch's jobs: time", many[0], few[0], "ms", 10)
        yield Row("Ten times the batch's jobs: peak memory", many[1], few[1], "MB", 1.1)


def _line(row: Row) -> str:
    if math.isnan(row.value):
        return f"| {row.what} | not measured | | | |"
    value, baseline = (
        "" if amount is None else f"{amount:,.{int(0 < amount < 20)}f} {row.unit}".strip()
        for amount in (row.value, row.baseline)
    )
    result = value if row.baseline is None else f"{row.figure:.2f}"
    target = "" if row.limit is None else f"{row.limit:g}, {'MISSED' if row.missed else 'met'}"
    return f"| {row.what} | {value} | {baseline} | {result} | {target} |"


if __name__ == "__main__":
    sys.exit(main())
