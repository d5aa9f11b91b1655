"""A click on Generate Transition, beside Blender's Bake Action on the same bones and frames.

Nothing of the add-on is imported up here, or the first click would not be the first.
"""

import sys
from functools import partial
from pathlib import Path
from statistics import median
from typing import Any

import bpy

import rtn_blender

from .meters import Row, forget_peak, milliseconds, resident_megabytes

LENGTH = 30
STARTS = range(40, 340, 50)  # each click gets frames that are not generated yet


def on_level_ground(folder: Path) -> list[Row]:
    armature = open_walk(folder / "walk.blend")
    _bake_action(armature, folder, STARTS[0])  # Blender's own first use is not ours to count
    before = forget_peak()
    opened = _files_opened()
    rtn_blender.register()
    loaded = ("torch" in sys.modules) + sum(name.endswith(".npz") for name in opened)
    first = milliseconds(partial(click, STARTS[0]))
    added = resident_megabytes("VmHWM") - before
    later, baseline = _alternate(armature, folder)
    curved = _alternate(open_walk(folder / "bezier.blend"), folder)
    return [
        Row("A 30-frame click", later, baseline, "ms", 0.5),
        Row("The same with a Bézier key on every frame", *curved, "ms", 0.5),
        Row("The first click, model load included", first, baseline, "ms", 2),
        Row("Imports of torch and models loaded by enabling", loaded, None, "", 0),
        Row("Memory added to Blender, at its peak", added, None, "MB", 150),
    ]


def over_terrain(folder: Path) -> list[Row]:
    armature = open_walk(folder / "terrain.blend")
    _bake_action(armature, folder, STARTS[0])
    before = forget_peak()
    rtn_blender.register()
    click(STARTS[0], terrain="Ground")
    added = resident_megabytes("VmHWM") - before
    later, baseline = _alternate(armature, folder, terrain="Ground")
    return [
        Row("A click over a million triangles, after the first", later, baseline, "ms", 0.75),
        Row("Memory added with that terrain, at its peak", added, None, "MB", 150),
    ]


def open_walk(path: Path) -> Any:
    bpy.ops.wm.open_mainfile(filepath=str(path))
    return bpy.context.view_layer.objects.active


def click(start: int, **options: Any) -> None:
    result = bpy.ops.rtn.generate_transition(start=start, target=start + LENGTH + 1, **options)
    if result != {"FINISHED"}:
        raise RuntimeError(f"The operator gave {result}.")


def _files_opened() -> list[str]:
    """A list that grows by each file that Python opens from now on."""
    names = []

    def note(event: str, details: tuple[Any, ...]) -> None:
        if event == "open":
            names.append(str(details[0]))

    sys.addaudithook(note)
    return names


def _alternate(armature: Any, folder: Path, **options: Any) -> tuple[float, float]:
    """The median times of the two, taken in turn so that both meet the same noise."""
    times = [
        (milliseconds(partial(click, start, **options)), _bake_action(armature, folder, start))
        for start in STARTS[1:]
    ]
    return median(pair[0] for pair in times), median(pair[1] for pair in times)


def _bake_action(armature: Any, folder: Path, start: int) -> float:
    """Into a copy of the action, which is thrown away."""
    names = (folder / "bones.txt").read_text(encoding="utf-8").splitlines()
    for bone in armature.pose.bones:
        (bone if hasattr(bone, "select") else bone.bone).select = bone.name in names
    armature.select_set(True)
    data, action = armature.animation_data, armature.animation_data.action
    data.action = action.copy()
    bpy.ops.object.mode_set(mode="POSE")
    bake = partial(bpy.ops.nla.bake, frame_start=start + 1, frame_end=start + LENGTH)
    settings = {"only_selected": True, "visual_keying": True, "use_current_action": True}
    time = milliseconds(partial(bake, bake_types={"POSE"}, **settings))
    copy, data.action = data.action, action
    bpy.data.actions.remove(copy)
    bpy.context.view_layer.update()
    return time
