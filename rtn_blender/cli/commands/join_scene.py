"""The steps of `rtn join` and `rtn loop` in Blender. A batch makes many clips between them."""

from argparse import Namespace
from collections.abc import Sequence
from typing import Any

from ...blender import api
from ...blender.formats import scene_files
from ...blender.join import join_actions, make_loop
from ...blender.join.actions import JoinReport
from ...blender.read import actions as clips
from ...transition.join import JoinSettings
from ..styling import styled_options
from .generate_scene import open_character


def open_clips(arguments: Namespace) -> Any:
    """The input's armature."""
    scene_files.check_output(arguments.output)
    armature = open_character(arguments)
    api.bone_map(armature)  # report a rig that is no humanoid before any missing action
    if armature.animation_data:
        armature.animation_data.use_tweak_mode = False
    return armature


def make_clip(armature: Any, arguments: Namespace) -> JoinReport:
    settings = JoinSettings(
        start=arguments.start,
        target=arguments.target,
        length=arguments.length,
        root_motion=arguments.root_motion,
        transition_only=arguments.transition_only,
    )
    options = styled_options(arguments, armature)
    if "to" in arguments:
        first, second = (clips.find_action(armature, vars(arguments)[k]) for k in ("from", "to"))
        report = join_actions(armature, first, second, settings, options)
    else:
        report = make_loop(
            armature, clips.find_action(armature, arguments.action), settings, options
        )
    if arguments.name:
        report.action.name = arguments.name
    return report


def save_clips(armature: Any, actions: Sequence[Any], arguments: Namespace) -> None:
    """Write the scene, with the first of the new actions playing."""
    clips.play_alone(armature, actions[0])
    if arguments.only_new:
        clips.keep_only(actions)
    scene_files.save_scene(arguments.output)
