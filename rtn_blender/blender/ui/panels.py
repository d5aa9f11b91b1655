"""The Transition tab of the 3D View's sidebar."""

import textwrap
from contextlib import ExitStack
from typing import Any

import bpy
from bpy.props import IntProperty
from bpy.types import (
    Context,
    Panel,
    SpaceDopeSheetEditor,
    SpaceGraphEditor,
    UILayout,
    WindowManager,
)

from .live_view import shown as live
from .options import EndOptions, ModelOptions, MotionOptions, draw_options, draw_output, form
from .preview import updating as preview
from .registration import add_drawing, redraw_viewports
from .settings import LENGTH, VERSION
from .status import gap_in_view, recent_status, stop_catching_up
from .style_options import draw_style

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

        status = recent_status(context)
        click = layout.row(align=True)
        click.scale_y = 1.5
        button = click.row(align=True)
        button.enabled = status.ready
        button.operator("rtn.generate_transition", icon="ARMATURE_DATA")
        shown = context.window_manager.rtn
        click.prop(shown, "show", text="", icon="HIDE_OFF" if shown.show else "HIDE_ON")

        takes = layout.row(align=True)
        takes.enabled = status.ready
        takes.operator("rtn.change_take", text="Previous", icon="TRIA_LEFT").step = -1
        number = takes.row(align=True)
        number.alignment = "CENTER"
        number.label(text=f"  Take {settings.take}  ")
        takes.operator("rtn.change_take", text="Next", icon="TRIA_RIGHT").step = 1

        others = layout.row(align=True)
        others.operator("rtn.fill_all_gaps")
        others.operator("rtn.clear_transition", text="Clear")

        fields = form(layout.column())
        length = fields.row(align=True)
        length.prop(context.window_manager, "rtn_length")
        length.operator("rtn.suggest_length", text="", icon="TIME")
        draw_options(fields, settings, MotionOptions, EndOptions, but="take")
        draw_terrain(fields, settings)

        # Last, or the buttons would move under the pointer as its lines come and go.
        box = layout.box().column(align=True)
        for icon, text in (*status.lines, *preview.notes()) if status.ready else status.lines:
            paragraph(box, context, text, icon)
        if stale := sum(bool(each.changes) for each in live.transitions(context)):
            text = f"Update {stale} Stale Transition{'s' * (stale > 1)}"
            box.operator("rtn.update_transitions", text=text, icon="FILE_REFRESH")
        if settings.version > VERSION:
            box.operator("rtn.reset_settings")


class RTN_PT_style(Section):
    bl_label = "Style"

    def draw(self, context: Context) -> None:
        draw_style(form(self.layout), context.scene.rtn, can_be_keyed=True)


class RTN_PT_direction(Section):
    bl_label = "Path and Pins"

    def draw(self, context: Context) -> None:
        layout, settings = form(self.layout), context.scene.rtn
        if settings.range_from == "FRAMES":
            layout.prop(settings, "middle_poses")
        draw_direction(layout, settings)


class RTN_PT_preview(Section):
    bl_label = "Preview"

    def draw_header(self, context: Context) -> None:
        self.layout.prop(context.window_manager.rtn, "show", text="")

    def draw(self, context: Context) -> None:
        shown = context.window_manager.rtn
        column = form(self.layout).column(align=True, heading="Show")
        column.active = shown.show
        for name in ("ghosts", "mesh_ghosts", "hips_path", "footprints", "patch", "all_takes"):
            column.prop(shown, name)


class RTN_PT_output(Section):
    bl_label = "Output"

    def draw(self, context: Context) -> None:
        draw_output(form(self.layout), context.scene.rtn)


class RTN_PT_model(Section):
    bl_label = "Model"

    def draw(self, context: Context) -> None:
        form(self.layout).prop(context.scene.rtn, "model_menu")
        draw_options(self.layout, context.scene.rtn, ModelOptions)


def draw_terrain(layout: UILayout, settings: Any) -> None:
    row = layout.row(align=True)
    row.prop(settings, f"terrain_{settings.terrain_type.lower()}")
    row.prop(settings, "terrain_type", text="", icon_only=True)


def draw_direction(layout: UILayout, settings: Any, transition: str = "") -> None:
    """The path and the pins of the panel, or of the live transition with this id."""
    path = layout.row(align=True)
    path.prop(settings, "path", icon="CURVE_DATA")
    path.operator("rtn.route_to_path", text="", icon="ADD").transition = transition
    for index, pin in enumerate(settings.pins):
        box = layout.box().column()
        top = box.row(align=True)
        top.prop(pin, "joint")
        remove = top.operator("rtn.remove_pin", text="", icon="X", emboss=False)
        remove.index, remove.transition = index, transition
        box.prop(pin, "object")
        frames = box.column(align=True)
        frames.prop(pin, "first", text="From Start +" if transition else "First")
        frames.prop(pin, "last", text="To Start +" if transition else "Last")
    layout.operator_menu_enum("rtn.add_pin", "joint", icon="PINNED").transition = transition


def length_field() -> Any:
    """Shows the gap until another length is typed."""

    def get(_manager: WindowManager) -> int:
        return bpy.context.scene.rtn.length or gap_in_view()

    def put(_manager: WindowManager, length: int) -> None:
        bpy.context.scene.rtn.length = 0 if length == gap_in_view() else length

    return IntProperty(
        name="Length", description=LENGTH, min=0, soft_min=1, soft_max=240, get=get, set=put
    )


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

    stack.callback(stop_catching_up)
    for space in (SpaceDopeSheetEditor, SpaceGraphEditor):
        add_drawing(stack, space, "POST_PIXEL", redraw)


CLASSES = (
    RTN_PT_transition,
    RTN_PT_style,
    RTN_PT_direction,
    RTN_PT_preview,
    RTN_PT_output,
    RTN_PT_model,
)
