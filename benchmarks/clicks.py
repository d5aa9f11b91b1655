"""A click on Generate Transition, beside Blender's Bake Action on the same bones and frames.

Nothing of the add-on is imported up here, or the first click would not be the first.
"""

import sys
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from statistics import median
from typing import Any

import bpy

import rtn_blender

from .meters import Row, forget_peak, milliseconds, resident_megabytes

LENGTH = 30
STARTS = range(40, 340, 50)  # each click gets frames that are not generated yet
BLOCKED_LENGTH = 60
BLOCKED = range(1, 8 * (BLOCKED_LENGTH + 1), BLOCKED_LENGTH + 1)  # the frames of the blocked poses
CONTROL_RIGS = {"rigify": "Rigify", "auto_rig_pro": "Auto-Rig Pro", "cloudrig": "CloudRig"}
BONES = "benchmark_bones"  # a property of the armature, which lists those to bake


def on_level_ground(folder: Path) -> list[Row]:
    armature = open_walk(folder / "walk.blend")
    _bake_action(armature, STARTS[0])  # Blender's own first use is not ours to count
    before = forget_peak()
    opened = _files_opened()
    rtn_blender.register()
    loaded = ("torch" in sys.modules) + sum(name.endswith(".npz") for name in opened)
    first = milliseconds(partial(click, STARTS[0]))
    added = resident_megabytes("VmHWM") - before
    later, baseline = _alternate(armature)
    generating = _generating(armature, STARTS[-1] + 50, LENGTH)
    return [
        Row("A 30-frame click on a plain rig", later, baseline, "ms", 0.5),
        Row("Of that, generating", generating, baseline, "ms", None),
        *_updates(armature, "the plain rig", later),
        Row("The first click, model load included", first, baseline, "ms", 2),
        Row("Imports of torch and models loaded by enabling", loaded, None, "", 0),
        Row("Memory added to Blender, at its peak", added, None, "MB", 150),
    ]


def with_bezier_keys(folder: Path) -> list[Row]:
    times = _after_the_first(folder / "bezier.blend", STARTS, LENGTH)
    return [Row("A 30-frame click with a Bézier key on every frame", *times, "ms", 0.5)]


def between_two_keys(folder: Path) -> list[Row]:
    """With no motion around them, the steps are planned from nothing."""
    times = _after_the_first(folder / "blocked.blend", BLOCKED[:-2], BLOCKED_LENGTH)
    return [Row("A 60-frame click between two hand-made keys", *times, "ms", None)]


def on_control_rig(folder: Path, name: str) -> list[Row]:
    """A walk of 60 frames between two blocked poses, with IK on the feet and hands."""
    armature = open_walk(folder / f"{name}.blend")
    _bake_action(armature, BLOCKED[0], BLOCKED_LENGTH)
    rtn_blender.register()
    first = milliseconds(partial(click, BLOCKED[0], BLOCKED_LENGTH))
    later, baseline = _alternate(armature, BLOCKED[1:-2], BLOCKED_LENGTH)
    what = f"A 60-frame click on {CONTROL_RIGS[name]}"
    return [
        Row(f"{what}, after the first", later, baseline, "ms", 1 if name == "rigify" else None),
        Row(
            "Of that, generating",
            _generating(armature, BLOCKED[-2], BLOCKED_LENGTH),
            baseline,
            "ms",
            None,
        ),
        *(_updates(armature, "Rigify", later) if name == "rigify" else ()),
        Row("The first click, which tries the controls out", first, baseline, "ms", None),
    ]


def over_terrain(folder: Path) -> list[Row]:
    armature = open_walk(folder / "terrain.blend")
    _bake_action(armature, STARTS[0])
    before = forget_peak()
    rtn_blender.register()
    click(STARTS[0], terrain="Ground")
    added = resident_megabytes("VmHWM") - before
    later, baseline = _alternate(armature, terrain="Ground")
    return [
        Row("A click over a million triangles, after the first", later, baseline, "ms", 0.75),
        Row("Memory added with that terrain, at its peak", added, None, "MB", 150),
    ]


def open_walk(path: Path) -> Any:
    bpy.ops.wm.open_mainfile(filepath=str(path))
    return bpy.context.view_layer.objects.active


def click(start: int, length: int = LENGTH, **options: Any) -> None:
    result = bpy.ops.rtn.generate_transition(start=start, target=start + length + 1, **options)
    if result != {"FINISHED"}:
        raise RuntimeError(f"The operator gave {result}.")


def _after_the_first(path: Path, starts: Sequence[int], length: int) -> tuple[float, float]:
    armature = open_walk(path)
    _bake_action(armature, starts[0], length)
    rtn_blender.register()
    click(starts[0], length)
    return _alternate(armature, starts[1:], length)


def _updates(armature: Any, rig: str, click_time: float) -> list[Row]:
    from .updates import update_rows

    return update_rows(armature, rig, click_time)


def _files_opened() -> list[str]:
    """A list that grows by each file that Python opens from now on."""
    names = []

    def note(event: str, details: tuple[Any, ...]) -> None:
        if event == "open":
            names.append(str(details[0]))

    sys.addaudithook(note)
    return names


def _generating(armature: Any, start: int, length: int) -> float:
    """The share of a click that no rig changes: from poses that are already read, to poses."""
    from rtn_blender.blender.read.armature import ArmatureSource
    from rtn_blender.transition.fill import fill_ranges
    from rtn_blender.transition.request import Range

    ranges = [Range(start, start + length + 1)]
    source = ArmatureSource(armature, ranges)
    fill_ranges(source, ranges)  # the source keeps what it has read
    return median(milliseconds(partial(fill_ranges, source, ranges)) for _ in range(3))


def _alternate(
    armature: Any, starts: Sequence[int] = STARTS[1:], length: int = LENGTH, **options: Any
) -> tuple[float, float]:
    """The median times of the two, taken in turn so that both meet the same noise."""
    times = [
        (
            milliseconds(partial(click, start, length, **options)),
            _bake_action(armature, start, length),
        )
        for start in starts
    ]
    return median(pair[0] for pair in times), median(pair[1] for pair in times)


def _bake_action(armature: Any, start: int, length: int = LENGTH) -> float:
    """On the joints' bones, into a copy of the action, which is thrown away."""
    names = armature[BONES].splitlines()
    for bone in armature.pose.bones:
        (bone if hasattr(bone, "select") else bone.bone).select = bone.name in names
    armature.select_set(True)
    data, action = armature.animation_data, armature.animation_data.action
    data.action = action.copy()
    bpy.ops.object.mode_set(mode="POSE")
    bake = partial(bpy.ops.nla.bake, frame_start=start + 1, frame_end=start + length)
    settings = {"only_selected": True, "visual_keying": True, "use_current_action": True}
    time = milliseconds(partial(bake, bake_types={"POSE"}, **settings))
    copy, data.action = data.action, action
    bpy.data.actions.remove(copy)
    bpy.context.view_layer.update()
    return time
