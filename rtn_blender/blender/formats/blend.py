"""Blender's own files."""

from pathlib import Path

import bpy
from bpy.types import Action

from ...motion.files import atomic_output
from . import operators


def load(path: Path) -> None:
    operators.run("wm.open_mainfile", filepath=str(path), use_scripts=False)


def add_objects(path: Path) -> None:
    with bpy.data.libraries.load(str(path)) as (available, appended):
        appended.objects = available.objects
    for obj in filter(None, appended.objects):
        obj.animation_data_clear()  # an appended driver could run a script
        bpy.context.collection.objects.link(obj)


def save(path: Path) -> None:
    """`path` must lie in the file's final folder, so that relative paths stay right."""
    operators.run("wm.save_as_mainfile", filepath=str(path), copy=True)


def move_action_to(path: Path, action: Action) -> None:
    """Take the action out of the open file, into one of its own."""
    try:
        with atomic_output(path) as temporary:
            bpy.data.libraries.write(str(temporary), {action}, fake_user=True, compress=True)
    finally:
        bpy.data.actions.remove(action)


def add_action(path: Path) -> Action:
    """Append the action that `move_action_to` saved."""
    libraries = set(bpy.data.libraries)
    with bpy.data.libraries.load(str(path.absolute())) as (available, appended):
        appended.actions = available.actions
    bpy.data.batch_remove(set(bpy.data.libraries) - libraries)
    appended.actions[0].use_fake_user = True
    return appended.actions[0]
