"""Entries in Blender's own menus, which is also how F3 search finds the operators."""

from contextlib import ExitStack

import bpy
from bpy.types import Context, Menu


def add_entries(stack: ExitStack) -> None:
    for name, entries in (
        ("VIEW3D_MT_pose", _transitions),
        ("VIEW3D_MT_object_animation", _transitions),
        ("DOPESHEET_MT_key", _transitions),
        ("GRAPH_MT_key", _transitions),
        ("NLA_MT_strips", _strips),
    ):
        menu = getattr(bpy.types, name)
        menu.append(entries)
        stack.callback(menu.remove, entries)


def _transitions(menu: Menu, _context: Context) -> None:
    menu.layout.separator()
    menu.layout.operator_context = "INVOKE_DEFAULT"
    names = "generate_transition", "fill_all_gaps", "update_transitions", "suggest_length"
    for name in (*names, "clear_transition"):
        menu.layout.operator(f"rtn.{name}")


def _strips(menu: Menu, _context: Context) -> None:
    menu.layout.separator()
    menu.layout.operator_context = "INVOKE_DEFAULT"
    menu.layout.operator("rtn.join_strips")
