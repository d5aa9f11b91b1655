"""The Transition tab of the 3D View's sidebar."""

import textwrap
from contextlib import ExitStack
from typing import Any

import bpy
from bpy.types import Context, Object, Panel, SpaceDopeSheetEditor, SpaceGraphEditor, UILayout

from ...motion.errors import TransitionError
from .. import api
from . import preview
from .hooks import add_drawing, redraw_viewports
from .options import draw_model, draw_output, draw_switched, form
from .plan import (
    active_armature,
    frame_text,
    frames_between,
    panel_options,
    panel_range,
    parse_frames,
)
from .settings import VERSION, Settings

_LETTER_WIDTH, _MARGINS = 6.0, 72  # pixels, at an interface scale of 1


class Sidebar(Panel):
    bl_space_type = "VIEW_3D"
    bl_region_type = "UI"
    bl_category = "Transition"


class Section(Sidebar):
    bl_parent_id = "RTN_PT_transition"
    bl_options = {"DEFAULT_CLOSED"}


class RTN_PT_transition(Sidebar):
    bl_label = "Transition"

    def draw(self, context: Context) -> None:
        layout, settings = self.layout, context.scene.rtn
        layout.row().prop(settings, "range_from", expand=True)
        if settings.range_from == "FRAMES":
            frames = layout.row(align=True)
            frames.prop(settings, "start")
            frames.prop(settings, "target")

        lines, ready = status(context)
        box = layout.box().column(align=True)
        for icon, text in lines:
            paragraph(box, context, text, icon)
        if settings.version > VERSION:
            box.operator("rtn.reset_settings")

        click = layout.row(align=True)
        click.scale_y = 1.5
        button = click.row(align=True)
        button.enabled = ready
        button.operator("rtn.generate_transition", icon="ARMATURE_DATA")
        shown = context.window_manager.rtn
        click.prop(shown, "show", text="", icon="HIDE_OFF" if shown.show else "HIDE_ON")

        takes = layout.row(align=True)
        takes.enabled = ready
        takes.operator("rtn.change_take", text="Previous", icon="TRIA_LEFT").step = -1
        number = takes.row(align=True)
        number.alignment = "CENTER"
        number.label(text=f"  Take {settings.take}  ")
        takes.operator("rtn.change_take", text="Next", icon="TRIA_RIGHT").step = 1

        others = layout.row(align=True)
        others.operator("rtn.fill_all_gaps")
        others.operator("rtn.clear_transition", text="Clear")

        fields = form(layout.column())
        length = draw_switched(fields, settings, "Length", "use_length", "length")
        length.operator("rtn.suggest_length", text="", icon="TIME")
        terrain = fields.row(align=True)
        terrain.prop(settings, f"terrain_{settings.terrain_type.lower()}")
        terrain.prop(settings, "terrain_type", text="", icon_only=True)


class RTN_PT_direction(Section):
    bl_label = "Path and Pins"

    def draw(self, context: Context) -> None:
        layout, settings = form(self.layout), context.scene.rtn
        layout.prop(settings, "path", icon="CURVE_DATA")
        if settings.range_from == "FRAMES":
            layout.prop(settings, "middle_poses")
        for index, pin in enumerate(settings.pins):
            box = layout.box().column()
            top = box.row(align=True)
            top.prop(pin, "joint")
            top.operator("rtn.remove_pin", text="", icon="X", emboss=False).index = index
            box.prop(pin, "object")
            frames = box.column(align=True)
            frames.prop(pin, "first")
            frames.prop(pin, "last")
        layout.operator("rtn.add_pin", icon="PINNED")


class RTN_PT_preview(Section):
    bl_label = "Preview"

    def draw_header(self, context: Context) -> None:
        self.layout.prop(context.window_manager.rtn, "show", text="")

    def draw(self, context: Context) -> None:
        shown = context.window_manager.rtn
        column = form(self.layout).column(align=True, heading="Show")
        column.active = shown.show
        for name in ("ghosts", "hips_path", "footprints", "patch", "all_takes"):
            column.prop(shown, name)


class RTN_PT_output(Section):
    bl_label = "Output"

    def draw(self, context: Context) -> None:
        draw_output(form(self.layout), context.scene.rtn)


class RTN_PT_model(Section):
    bl_label = "Model"

    def draw(self, context: Context) -> None:
        draw_model(form(self.layout), context.scene.rtn)


def status(context: Context) -> tuple[list[tuple[str, str]], bool]:
    """Icons and sentences that say what a click will do or why it cannot, and whether it can."""
    lines = []
    try:
        armature = active_armature(context)
        lines.append(("OUTLINER_OB_ARMATURE", armature.name))
        api.bone_map(armature)
        lines += _describe(armature, context.scene.rtn, panel_range(context))
    except TransitionError as error:
        return [*lines, ("INFO", str(error))], False
    return [*lines, *preview.notes()], True


def paragraph(layout: UILayout, context: Context, text: str, icon: str) -> None:
    """Blender's labels do not wrap by themselves."""
    width = context.region.width / context.preferences.system.ui_scale - _MARGINS
    for number, line in enumerate(textwrap.wrap(text, max(int(width / _LETTER_WIDTH), 16))):
        layout.label(text=line, icon="BLANK1" if number else icon, translate=False)


def follow_key_selection(stack: ExitStack) -> None:
    """Selecting keys redraws the animation editors, but not the sidebar that describes them."""

    def redraw() -> None:
        if not bpy.context.screen.is_animation_playing:
            redraw_viewports("UI")

    for space in (SpaceDopeSheetEditor, SpaceGraphEditor):
        add_drawing(stack, space, "POST_PIXEL", redraw)


def _describe(armature: Object, settings: Settings, span: dict[str, Any]) -> list[tuple[str, str]]:
    start, target = span["start"], span["target"]
    gap = frames_between(start, target)
    length = span["length"] or gap
    frames = f"{length} frame{'s' * (length != 1)}"
    lines = [("KEYFRAME_HLT", f"{frames} from {frame_text(start)} to {frame_text(target)}")]
    if length != gap:
        moved = f"{abs(length - gap)} {'later' if length > gap else 'earlier'}"
        lines.append(("TIME", f"Moves the target and all after it {moved}"))
    if middle := parse_frames(span["middle_poses"]):
        listed = ", ".join(map(frame_text, middle)) if len(middle) < 5 else f"{len(middle)} poses"
        lines.append(("KEYTYPE_BREAKDOWN_VEC", f"Through {listed}"))
    options = panel_options(settings, [(start, target)])
    if options["path"]:
        lines.append(("CURVE_DATA", f"Along {options['path']}"))
    if pins := len(options["pins"]):
        lines.append(("PINNED", f"With {pins} pin{'s' * (pins != 1)}"))
    if settings.only_selected:
        lines.append(("BONE_DATA", f"Selected bones only ({len(api.selected_bones(armature))})"))
    return lines


CLASSES = (RTN_PT_transition, RTN_PT_direction, RTN_PT_preview, RTN_PT_output, RTN_PT_model)
