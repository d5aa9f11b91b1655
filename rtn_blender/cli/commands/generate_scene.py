"""`rtn generate` through Blender: open the file, do what the button does, and save."""

from argparse import Namespace
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from ...blender import api
from ...blender.direction import curve_points, find_object, object_pin
from ...blender.formats import scene_files
from ...blender.read.actions import find_action
from ...blender.read.armature import ArmatureSource
from ...blender.read.named_action import edited_alone
from ...blender.rig.bone_overrides import read_overrides, write_overrides
from ...blender.scene_time import frame_rate
from ...blender.terrain import find_terrain, scene_terrain
from ...motion.arrays import Array
from ...motion.errors import RigError, TerrainError
from ...motion.humanoid.bone_map import read_bone_map
from ...motion.terrain import Terrain
from ...motion.terrain.obj import read_obj_line
from ...transition.request import Range
from .. import ranges as directing
from ..outcome import Outcome
from ..styling import styled_options


def generate_in_scene(arguments: Namespace) -> Outcome:
    scene_files.check_output(arguments.output)
    armature = open_character(arguments)
    with ExitStack() as stack:
        if arguments.action is not None:
            # The other formats have no NLA, and lead with the action that is active.
            stays_active = arguments.output.suffix.lower() != ".blend"
            action = find_action(armature, arguments.action)
            stack.enter_context(edited_alone(armature, action, stays_active))
        report = _generate(armature, arguments)
    scene_files.save_scene(arguments.output)
    return Outcome(report.transitions, report.warnings, frame_rate())


def _generate(armature: Any, arguments: Namespace) -> api.Report:
    output = api.Output(
        nla_track=arguments.nla_track,
        bones=_bones(armature, arguments.only_bone),
        tolerance=(arguments.reduce_keys or 0) / 1000,
    )
    ranges = _ranges(armature, arguments)
    terrain = None if arguments.terrain is None else _terrain(armature, arguments.terrain)
    ranges = directing.with_length(
        ranges, arguments, partial(ArmatureSource, armature, ranges), terrain
    )
    options = styled_options(arguments, armature)
    return api.generate_transitions(armature, ranges, options, terrain, output)


def open_character(arguments: Namespace) -> Any:
    """The input's armature, with the bone map's corrections over those that it has."""
    overrides = read_bone_map(arguments.bone_map) if arguments.bone_map else {}
    scene_files.open_scene(arguments.input, arguments.fps)
    armature = scene_files.find_armature(arguments.armature)
    if overrides:
        write_overrides(armature, read_overrides(armature) | overrides)
    try:
        api.bone_map(armature)
    except RigError as error:  # an imported armature's own name seldom says which file it is from
        raise RigError(f"{arguments.input.name}: {error}") from error
    return armature


def _bones(armature: Any, names: list[str] | None) -> list[str] | None:
    for name in names or ():
        if name != api.OBJECT and name not in armature.pose.bones:
            raise RigError(f'"{armature.name}" has no bone "{name}". Check --only-bone.')
    return names


def _ranges(armature: Any, arguments: Namespace) -> list[Range]:
    ranges: list[Range] = arguments.range or api.selected_ranges(armature, arguments.fill_all_gaps)
    if arguments.range and arguments.fill_all_gaps:
        ranges = [gap for span in ranges for gap in _gaps(armature, span)]
    kept = directing.middle_frames(arguments, ranges)
    every = directing.ALL in arguments.middle_pose
    ranges = [
        _through(armature, span, None if every else frames)
        for span, frames in zip(ranges, kept, strict=True)
    ]
    pins = [
        pin.at_point() or object_pin(pin.joint, find_object(pin.place, "pin"), pin.first, pin.last)
        for pin in arguments.pin
    ]
    path = None if arguments.path is None else _path(arguments.path)
    return directing.with_path(directing.with_pins(ranges, pins), path)


def _gaps(armature: Any, span: Range) -> list[Range]:
    keys = [pose.frame for pose in api.middle_poses(armature, span.start, span.target)]
    return api.gaps_between(armature, [span.start, *keys, span.target])


def _through(armature: Any, span: Range, frames: list[float] | None) -> Range:
    """The range with middle poses added on these frames. None adds one on every key."""
    kept = frames if frames is None else {*frames, *(pose.frame for pose in span.middle_poses)}
    return replace(span, middle_poses=api.middle_poses(armature, span.start, span.target, kept))


def _path(name: str) -> Array:
    if name.lower().endswith(".obj"):
        return read_obj_line(name)
    return curve_points(find_object(name, "path"))


def _terrain(armature: Any, name: str) -> Terrain:
    try:
        ground = find_terrain(name)
    except TerrainError:
        if not Path(name).is_file():
            raise TerrainError(
                f'"{name}" is no object, collection or file. Check --terrain.'
            ) from None
        with scene_files.imported_terrain(name) as collection:
            return scene_terrain(collection, armature)
    return scene_terrain(ground, armature)
