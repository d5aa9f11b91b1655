"""Record a release's public surface, and have its own code write a small file of each format.

Run it once for a release, with that release's checkout on the path. The imports below are those
of a4cb758. The first step needs bpy 4.2, the oldest that users save with, and the second torch:

    PYTHONPATH=RELEASE .venv-4.2/bin/python tests/promises/write_release_files.py add-on FOLDER
    PYTHONPATH=RELEASE .venv/bin/python tests/promises/write_release_files.py training FOLDER
"""

import json
import os
import shutil
import sys
import tarfile
import tempfile
from contextlib import chdir
from pathlib import Path

import surface

JOBS = """\
version = 1

[defaults]
input = "walk.bvh"
blend_frames = 10

[[job]]
output = "out/filled.bvh"
range = ["10:20", "20:30"]
bone_map = "bones.json"
foot_lock = false

[[job]]
output = "out/{action}.bvh"
loop = "walk"
start = 38
target = 12
length = 5

[[job]]
output = "out/{from}-{to}.glb"
from = "walk"
to = ["walk"]
start = 20
target = 26
length = 5
transition_only = true
only_new = true

[[job]]
output = "out/fails.bvh"
range = "10:900"
"""
REFINER = {"width": 4, "units": 2, "blocks": 1, "takes": 2, "longest": 12, "knots": 40}
RUNS = {
    "rtn": ({"width": 0.02, "longest": 12, "batch": 4}, None),
    "paper": ({"width": 0.01, "length": 10, "batch": 4}, None),
    "refiner": (REFINER, "runs/rtn/best.npz"),
    "fine-tune": ({"longest": 12, "knots": 40}, "runs/refiner/best.npz"),
}


def write_add_on_files(folder):
    import bpy
    from rtn_blender.blender.mannequin import key_walk

    import rtn_blender
    from rtn_blender.cli.main import main

    rtn_blender.register()
    described = {
        "python": {name: surface.python_name(name) for name in surface.python_names()},
        "operators": {name: surface.operator(name) for name in surface.OPERATORS},
        "rtn": surface.commands(main),
    }
    _write_json(folder / "surface.json", described)
    _write_scene(folder)

    bpy.ops.wm.read_homefile(use_empty=True)
    key_walk(_mannequin("Mannequin"), 1, 45)
    bpy.ops.export_anim.bvh(
        filepath="walk.bvh", frame_start=1, frame_end=45, root_transform_only=True
    )
    Path("jobs.toml").write_text(JOBS)
    Path("no_neck.json").write_text('{"version": 1, "bones": {"neck": ""}}')
    assert main(["bones", "walk.bvh", "-o", "bones.json", "--bone-map", "no_neck.json"]) == 0
    assert main(["compress", "walk.bvh", "-o", "walk.rtnz", "--bone-map", "bones.json"]) == 0
    assert main(["batch", "jobs.toml"]) == 1
    for name in ("walk.bvh", "bones.json", "walk.rtnz", "jobs.toml", "jobs.report.json"):
        shutil.copy(name, folder)


def _mannequin(name):
    import bpy
    from rtn_blender.blender.mannequin import build_mannequin

    bpy.context.scene.render.fps = 30
    armature = build_mannequin(name)
    bpy.data.meshes.remove(armature.children[0].data)
    return armature


def _write_scene(folder):
    """Two characters with a longer transition each: one in its action, one on an NLA track."""
    import bpy
    from rtn_blender.blender.bone_overrides import write_overrides
    from rtn_blender.blender.mannequin import key_pose

    def hips(armature):
        places = []
        for frame in range(1, 36):
            bpy.context.scene.frame_set(frame)
            places.append([round(x, 5) for x in armature.pose.bones["hips"].head])
        return places

    bpy.ops.wm.read_homefile(use_empty=True)
    scene, expected = bpy.context.scene, {}
    for name, output in (("Keyed", "ACTION"), ("Layered", "NLA")):
        armature = _mannequin(name)
        for frame, pose in ((1, "stand"), (6, "stand"), (12, "stride"), (30, "stand")):
            key_pose(armature, frame, pose, at=(0, -0.03 * frame, 0))
        write_overrides(armature, {"neck": ""})
        before = hips(armature)
        bpy.ops.rtn.generate_transition(start=1, target=12, length=14, output=output)
        expected[name] = {"blocked": before, "generated": hips(armature)}

    rail = bpy.data.objects.new("Rail", None)
    way = bpy.data.objects.new("Way", bpy.data.curves.new("Way", "CURVE"))
    ground = bpy.data.objects.new("Ground", bpy.data.meshes.new("Ground"))
    level = bpy.data.collections.new("Level")
    scene.collection.children.link(level)
    for each in (rail, way, ground):
        level.objects.link(each)
    settings = {
        **{"range_from": "FRAMES", "start": 2.5, "target": 29, "middle_poses": "12", "length": 9},
        **{"terrain_type": "COLLECTION", "terrain_object": ground, "terrain_collection": level},
        **{"path": way, "take": 3, "blend_frames": 7, "refine": False, "foot_lock": False},
        **{"model": "//studio.npz", "device": "cpu", "output": "NLA", "only_selected": True},
        **{"reduce_keys": True, "tolerance": 0.015625, "root_motion": True},
        **{"transition_only": True, "first_clip": bpy.data.actions[0]},
        "second_clip": bpy.data.actions[1],
    }
    pin = {"joint": "right_foot", "first": 4, "last": 8, "object": rail}
    for owner, values in ((scene.rtn, settings), (scene.rtn.pins.add(), pin)):
        for name, value in values.items():
            setattr(owner, name, value)
    bpy.ops.wm.save_as_mainfile(filepath=str(Path("scene.blend").absolute()), compress=True)
    shutil.copy("scene.blend", folder)
    _write_json(folder / "scene.json", {"hips": expected, "settings": settings, "pin": pin})


def write_training_files(folder):
    from training import fit
    from training.cli import main

    described = {"rtn-train": surface.commands(main), "presets": surface.presets()}
    _write_json(folder / "training_surface.json", described)

    Path("clips").mkdir()
    for name in ("anna_walk.bvh", "ben_walk.bvh"):
        shutil.copy(folder / "walk.bvh", Path("clips", name))
    assert main(["prepare", "clips", "-o", "data", "--jobs", "1"]) == 0
    fit.write_checkpoint = _with_plain_bases(fit.write_checkpoint)
    commands = {}
    for preset, (options, start) in RUNS.items():
        command = ["fit", "data", "-o", f"runs/{preset}", "--preset", preset, "--device", "cpu"]
        command += [f"--set={name}={value}" for name, value in options.items()]
        commands[preset] = command + (["--start-from", start] if start else [])
        assert main([*commands[preset], "--steps", "2"]) == 0
    _write_json(folder / "runs.json", commands)
    for name, run in (("paper.npz", "runs/paper"), ("rtn_and_refiner.npz", "runs/fine-tune")):
        assert main(["export", run, "-o", str(folder / name)]) == 0
    with tarfile.open(folder / "training.tar.xz", "w:xz", preset=9) as archive:
        for path in sorted([*Path("data").iterdir(), *Path("runs").glob("*/*")]):
            if "tfevents" not in path.name:
                archive.add(path)


def _with_plain_bases(write_checkpoint):
    """SOAP's large matrices take megabytes at any width. As identities they compress away."""
    import torch

    def write(folder, preset, task, optimizer, *rest):
        for state in optimizer.state.values():
            for name, matrix in state.items():
                if name.startswith(("basis", "covariance")) and len(matrix) > 16:
                    state[name] = torch.eye(len(matrix))
        write_checkpoint(folder, preset, task, optimizer, *rest)

    return write


def _write_json(path, content):
    """One line for each entry of the third level. Blender's data is given by name."""

    def table(entries, depth):
        if depth == 0 or not isinstance(entries, dict) or not entries:
            return json.dumps(entries, default=lambda data: data.name)
        lines = (f'"{key}": {table(value, depth - 1)}' for key, value in entries.items())
        return "{\n " + ",\n".join(lines).replace("\n", "\n ") + "\n}"

    path.write_text(table(content, 3) + "\n")


if __name__ == "__main__":
    step, destination = sys.argv[1], Path(sys.argv[2]).absolute()
    destination.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as scratch, chdir(scratch):
        {"add-on": write_add_on_files, "training": write_training_files}[step](destination)
    sys.stdout.flush()
    os._exit(0)  # bpy can hang as the interpreter shuts down
