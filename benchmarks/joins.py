"""All 30 joins among six actions of a game library, measured on the glTF that is written."""

import json
from pathlib import Path
from typing import Any

import bpy
import numpy as np

from rtn_blender.blender import api
from rtn_blender.blender.formats import scene_files
from rtn_blender.blender.formats.blend import add_action
from rtn_blender.blender.read.actions import play_action, played_frames
from rtn_blender.cli.main import main
from rtn_blender.motion.arrays import Array
from rtn_blender.motion.measures import acceleration

from .meters import milliseconds
from .scenes import shared_rig

LIBRARY = "AnimationLibrary_Godot_Standard"
ACTIONS = [f"{n}_Loop" for n in ("Idle", "Walk", "Jog_Fwd", "Sprint", "Crouch_Idle", "Crouch_Fwd")]


def measure(folder: Path) -> list[tuple[str, str]]:
    library, _ = (shared_rig(folder, f"{LIBRARY}{suffix}") for suffix in (".gltf", ".bin"))
    if library is None:
        return [("Joins made", "none: ../shared/data/rigs.tar.xz is absent")]
    job = f"[[job]]\ninput = '{library}'\noutput = 'out.gltf'\npairs = {ACTIONS}\n"
    (folder / "jobs.toml").write_text(job, encoding="utf-8")
    time = milliseconds(lambda: main(["batch", str(folder / "jobs.toml")]))
    report = json.loads((folder / "jobs.report.json").read_text(encoding="utf-8"))
    jobs = [job for job in report["jobs"] if job["status"] == "done"]

    names = [job["action"] for job in jobs]
    armature, body = _open(folder / "out.gltf")
    exported = {name: _heads(armature, bpy.data.actions[name]) for name in names + ACTIONS}
    armature, _ = _open(library)
    parts = map(add_action, (folder / "jobs.progress").glob("*.action"))
    actions = [*(bpy.data.actions[name] for name in ACTIONS), *parts]
    made = {action.name: _heads(armature, action) for action in actions}

    change = max(np.abs(exported[name] - made[name]).max() for name in exported)
    rows = [
        ("Joins made", f"{len(jobs)} of {len(report['jobs'])}"),
        ("With warnings", str(sum(bool(job["warnings"]) for job in jobs))),
        ("CPU time, with the import and the export", f"{time / 1000:.0f} s"),
        ("Any bone's change from export and import", f"{1000 * change:.3f} mm"),
    ]
    for label, bones in (("the 22 joints", body), ("all bones, with fingers", slice(None))):
        seams = [_seam(job, exported, bones) for job in jobs]
        rows.append((f"Seam over {label}: median, worst", _spread(seams, 2)))
    slow = [job for job in jobs if max(job["speeds"]) < 2]
    excess = [job["slide"] / job["clips_slide"] for job in jobs if job not in slow]
    return [
        *rows,
        (
            "Slide among stands and walks, cm/s: median, worst",
            _spread([j["slide"] for j in slow], 1),
        ),
        ("Slide with a run, over the two clips' own: median, worst", _spread(excess, 2)),
        ("Sink, cm: median, worst", _spread([job["sink"] for job in jobs], 1)),
    ]


def _open(path: Path) -> tuple[Any, list[int]]:
    """The armature without its skin, which is slow to pose, and which bones are joints."""
    scene_files.open_scene(path)
    bpy.data.batch_remove([obj for obj in bpy.data.objects if obj.type == "MESH"])
    armature = scene_files.find_armature()
    names = sorted(armature.pose.bones.keys())
    return armature, [names.index(name) for name in api.bone_map(armature).bones if name]


def _heads(armature: Any, action: Any) -> Array:
    play_action(armature, action)
    bones, rows = sorted(armature.pose.bones, key=lambda bone: bone.name), []
    for frame in played_frames(armature):
        bpy.context.scene.frame_set(frame)
        rows.append([armature.matrix_world @ bone.head for bone in bones])
    return np.array(rows)


def _seam(job: dict[str, Any], heads: dict[str, Array], bones: Any) -> float:
    """The mean acceleration at the worse seam, over its peak in the livelier source clip."""
    peak = max(acceleration(heads[name][:, bones]).max() for name in job["name"].split(" to "))
    inner = acceleration(heads[job["action"]][:, bones])
    return float(inner[np.array(job["range"]) - 1].max() / peak)


def _spread(values: list[float], digits: int) -> str:
    return f"{np.median(values):.{digits}f}, {max(values):.{digits}f}"
