"""The sidebar's list of live transitions, with the chosen one's settings and footsteps."""

import json
from typing import Any

from bpy.types import Context, UILayout, UIList

from ...live.survey import LiveTransition
from ..click import frame_text
from ..options import EndOptions, ModelOptions, MotionOptions, draw_options, draw_switched, form
from ..panels import Sidebar, draw_direction, draw_terrain, paragraph
from ..style_options import draw_style
from . import shown, watching


class RTN_UL_transitions(UIList):
    def draw_item(
        self,
        context: Context,
        layout: UILayout,
        _data: Any,
        own: Any,
        _icon: int,
        _owner: Any,
        _name: str,
    ) -> None:
        for each in (each for each in shown.transitions(context) if each.id == own.name):
            icon, words = shown.state(each)
            layout.label(text=_frames_of(each), icon=icon)
            layout.label(text=words or ("" if own.gait == "auto" else own.gait.title()))

    def draw_filter(self, _context: Context, _layout: UILayout) -> None:
        pass

    def filter_items(self, context: Context, data: Any, name: str) -> tuple[list[int], list[int]]:
        """Only those that the active armature plays, in time order."""
        starts = {each.id: each.start for each in shown.transitions(context)}
        ids = [own.name for own in getattr(data, name)]
        order = sorted(range(len(ids)), key=lambda index: starts.get(ids[index], 0))
        places = sorted(range(len(ids)), key=order.__getitem__)
        return [self.bitflag_filter_item * (each in starts) for each in ids], places


class RTN_PT_live(Sidebar):
    bl_label = "Live Transitions"

    @classmethod
    def poll(cls, context: Context) -> bool:
        return bool(shown.transitions(context))

    def draw(self, context: Context) -> None:
        layout, settings, listed = self.layout, context.scene.rtn, shown.transitions(context)
        stale = sum(bool(each.changes) for each in listed)
        top = layout.row(align=True)
        top.prop(settings, "live", toggle=True)
        button = top.row(align=True)
        button.enabled = stale > 0
        text = f"Update {stale}" if stale else "Up to Date"
        button.operator("rtn.update_transitions", text=text, icon="FILE_REFRESH")
        rows = min(max(len(listed), 2), 6)
        layout.template_list(
            "RTN_UL_transitions", "", settings, "transitions", settings, "chosen", rows=rows
        )
        if transition := shown.chosen(context):
            _draw_notes(layout.column(align=True), context, transition)


class ChosenSection(Sidebar):
    bl_parent_id = "RTN_PT_live"

    @classmethod
    def poll(cls, context: Context) -> bool:
        return shown.chosen(context) is not None


class RTN_PT_live_settings(ChosenSection):
    bl_label = "Its Settings"
    bl_options = {"DEFAULT_CLOSED"}

    def draw_header_preset(self, context: Context) -> None:
        if transition := shown.chosen(context):  # the list may be scrolled out of view
            self.layout.label(text=f"{_frames_of(transition)}  ")

    def draw(self, context: Context) -> None:
        layout, settings = form(self.layout), context.scene.rtn
        own = settings.transitions[settings.chosen]
        draw_options(layout, own, MotionOptions, EndOptions)
        draw_style(layout, own)
        draw_terrain(layout, own)
        draw_direction(layout, own, own.name)
        draw_switched(layout, own, "Reduce Keys", "reduce_keys", "tolerance")
        if own.bones:
            layout.label(text=f"On {len(json.loads(own.bones))} bones only", icon="BONE_DATA")
        draw_options(layout, own, ModelOptions)


class RTN_PT_footsteps(ChosenSection):
    bl_label = "Footsteps"
    bl_options = {"DEFAULT_CLOSED"}

    def draw_header(self, context: Context) -> None:
        self.layout.prop(context.window_manager.rtn_footstep, "show", text="")

    def draw(self, context: Context) -> None:
        layout, transition = self.layout, shown.chosen(context)
        assert transition is not None
        picked = context.window_manager.rtn_footstep.index
        steps = layout.grid_flow(row_major=True, columns=4, even_columns=True, align=True)
        for index, step in enumerate(transition.footsteps):
            text = f"{step.side[0].upper()} {step.down:.0f}"
            steps.operator("rtn.choose_footstep", text=text, depress=index == picked).index = index
        buttons = layout.row(align=True)
        for side in ("left", "right"):
            buttons.operator("rtn.add_footstep", text=side.title(), icon="ADD").side = side
        buttons.operator("rtn.delete_footstep", text="", icon="TRASH")
        if picked < len(transition.footsteps):
            fields, step = form(layout.column()), context.scene.rtn_footstep
            frames = fields.column(align=True)
            frames.prop(step, "down")
            frames.prop(step, "up")
            fields.prop(step, "yaw")
            fields.prop(step, "position")
        if transition.own_footsteps:
            layout.operator("rtn.reset_footsteps", icon="LOOP_BACK")


def _frames_of(transition: LiveTransition) -> str:
    return f"{frame_text(transition.start)} to {frame_text(transition.target)}"


def _draw_notes(layout: UILayout, context: Context, transition: LiveTransition) -> None:
    if problem := watching.current.problems.get(transition.id):
        paragraph(layout, context, problem, "CANCEL")
    elif transition.changes:
        paragraph(layout, context, f"Changed: {', '.join(transition.changes)}", "FILE_REFRESH")
    if transition.is_held:
        whose = "It has" if transition.is_edited else "Its neighbour has"
        paragraph(layout, context, f"{whose} hand edits, so Live leaves it alone.", "GREASEPENCIL")
        layout.operator("rtn.update_transitions", text="Update...").transition = transition.id
    for warning in transition.warnings:
        paragraph(layout, context, warning, "ERROR")


CLASSES = (RTN_UL_transitions, RTN_PT_live, RTN_PT_footsteps, RTN_PT_live_settings)
