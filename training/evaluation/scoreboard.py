"""The tables of `rtn-train evaluate`, by name."""

from collections.abc import Callable, Sequence
from pathlib import Path

from rtn_blender.motion.errors import FileError, RangeError
from rtn_blender.transition.networks.model_file import load_model

from . import (
    blocking,
    cases,
    direction,
    lafan1,
    locomotion,
    quality,
    restoring,
    styles,
    terrain,
    traits,
)
from .table import Evaluation, Table
from .trials import NoWindowError

TABLES: dict[str, Callable[[Evaluation], Table]] = {
    "traits": traits.traits_table,
    "default": quality.default_table,
    "stages": quality.stages_table,
    "lone-keys": quality.lone_keys_table,
    "blocking": blocking.blocking_table,
    "locomotion": locomotion.locomotion_table,
    "terrain": terrain.terrain_table,
    "hidden-terrain": terrain.hidden_terrain_table,
    "takes": direction.takes_table,
    "like": styles.like_table,
    "neighbours": styles.neighbours_table,
    "sliders": styles.sliders_table,
    "direction": direction.direction_table,
    "restore": restoring.restore_table,
    "cases": cases.cases_table,
    "lafan1": lafan1.lafan1_table,
}


def print_scoreboard(run: Evaluation, names: Sequence[str] | None = None) -> None:
    """With no names, every table that the data at hand allows."""
    for name in names or ():
        if name not in TABLES:
            raise RangeError(f'There is no table "{name}"; choose from {", ".join(TABLES)}.')
    if not run.lafan1 and "lafan1" in (names or ()):
        raise FileError("The lafan1 table needs that data set; give its folder with --lafan1.")
    if run.lafan1:  # found wrong now rather than after minutes of other tables
        lafan1.subject_files(run.lafan1, lafan1.TESTING)
        lafan1.subject_files(run.lafan1, lafan1.TRAINING)
    load_model(run.options.model)
    if run.strips:
        run.strips.mkdir(parents=True, exist_ok=True)
    print(f"{_heading(run)}\n", flush=True)
    # The default result is a row of "stages".
    for name in names or [n for n in TABLES if n != "default" and (n != "lafan1" or run.lafan1)]:
        try:
            print(TABLES[name](run), flush=True)
        except NoWindowError as error:
            if names:
                raise
            print(f'The table "{name}" is left out. {error}\n', flush=True)


def _heading(run: Evaluation) -> str:
    count = len(run.captures)
    clips = f'{count} clip{"s" * (count != 1)} of "{run.clips.resolve().name}"'
    return f'Model "{Path(run.options.model).stem}" on {clips}, split {run.split}, seed {run.seed}.'
