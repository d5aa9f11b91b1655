"""Blender's own files."""

from pathlib import Path

import bpy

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
