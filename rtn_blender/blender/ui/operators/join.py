"""Join and Make Loop."""

import bpy
from bpy.props import BoolProperty, IntProperty, StringProperty
from bpy.types import Action, Context, Event, Object, Operator, UILayout

from ....motion.errors import RigError
from ....transition.join import JoinSettings
from ....transition.request import Options
from ....transition.steps import Steps
from ...join.actions import (
    JoinReport,
    join_action_steps,
    join_strip_steps,
    loop_steps,
    selected_strips,
)
from ...read.actions import find_action, play_action
from ..click import active_armature
from ..options import (
    FRESH,
    HIDDEN,
    ModelOptions,
    MotionOptions,
    draw_options,
    form,
    generating_options,
    values,
)
from ..panels import Sidebar
from ..settings import JoinOptions, Settings, panel_settings
from ..style_options import StyleOptions, draw_style
from .base import NOT_SHOWN
from .stepping import Stepping

_PICKED = ("start", "target", "length")
_TO_FIT = "Unless given, it is picked to fit the gait"


class _Join(MotionOptions, StyleOptions, ModelOptions, JoinOptions, Stepping):
    keeps_readings = False

    start: IntProperty(
        name="Leave At",
        description=f"The last frame kept of the first clip. {_TO_FIT}",
        options=FRESH,
    )
    target: IntProperty(
        name="Enter At", description=f"The first frame kept of the second. {_TO_FIT}", options=FRESH
    )
    length: IntProperty(
        name="Length", description=f"Frames to generate. {_TO_FIT}", soft_min=1, options=FRESH
    )
    shown_start: IntProperty(default=NOT_SHOWN, options=HIDDEN)
    shown_target: IntProperty(default=NOT_SHOWN, options=HIDDEN)
    shown_length: IntProperty(default=NOT_SHOWN, options=HIDDEN)
    use_panel: BoolProperty(
        name="Use Panel", description="Take what is not given from the panel", options=HIDDEN
    )

    def join(self, armature: Object, settings: JoinSettings, options: Options) -> Steps[JoinReport]:
        raise NotImplementedError

    def adopt_clips(self, panel: Settings) -> None:
        pass

    def draw_clips(self, layout: UILayout) -> None:
        pass

    def invoke(self, context: Context, event: Event) -> set[str]:
        self.use_panel = True
        return super().invoke(context, event)

    def steps(self) -> Steps[set[str]]:
        context = bpy.context
        if self.use_panel:
            panel = panel_settings(context)
            # Its gait and its sliders' keys are for the scene's frames: clips have their own.
            groups = MotionOptions, StyleOptions, ModelOptions, JoinOptions
            self.adopt(values(panel, *groups) | {"gait": "auto", "keyed_sliders": False})
            self.adopt_clips(panel)
        start, target, length = map(self.asked, _PICKED)
        settings = JoinSettings(start, target, length, **values(self, JoinOptions))
        armature = active_armature(context)
        report = yield from self.join(armature, settings, generating_options(self, armature))
        for name in _PICKED:
            self.show(name, getattr(report, name))
        return self.finished(report.summary, report.warnings)

    def draw(self, _context: Context) -> None:
        layout = form(self.layout)
        self.draw_clips(layout)
        frames = layout.column(align=True)
        for name in _PICKED:
            frames.prop(self, name)
        draw_options(layout, self, MotionOptions)
        draw_style(layout, self)
        _draw_join_options(layout, self)
        draw_options(layout, self, ModelOptions)


class RTN_OT_join(_Join, Operator):
    """Make a new action that goes from one clip to another, and play it"""

    bl_idname = "rtn.join"
    bl_label = "Join"

    first: StringProperty(name="From", description="The action to leave", options=FRESH)
    second: StringProperty(name="To", description="The action to enter", options=FRESH)

    def adopt_clips(self, panel: Settings) -> None:
        self.adopt({"first": _name(panel.first_clip), "second": _name(panel.second_clip)})

    def draw_clips(self, layout: UILayout) -> None:
        layout.prop_search(self, "first", bpy.data, "actions")
        layout.prop_search(self, "second", bpy.data, "actions")

    def join(self, armature: Object, settings: JoinSettings, options: Options) -> Steps[JoinReport]:
        if not self.second:
            raise RigError("There is no clip to enter. Pick an action under To.")
        first, second = _clip(armature, self.first), find_action(armature, self.second)
        self.first = first.name
        report = yield from join_action_steps(armature, first, second, settings, options)
        play_action(armature, report.action)
        return report


class RTN_OT_make_loop(_Join, Operator):
    """Make a new action that joins a clip's end to its own start, and play it"""

    bl_idname = "rtn.make_loop"
    bl_label = "Make Loop"

    action: StringProperty(name="Clip", description="The action to loop", options=FRESH)

    def adopt_clips(self, panel: Settings) -> None:
        self.adopt({"action": _name(panel.first_clip)})

    def draw_clips(self, layout: UILayout) -> None:
        layout.prop_search(self, "action", bpy.data, "actions")

    def join(self, armature: Object, settings: JoinSettings, options: Options) -> Steps[JoinReport]:
        clip = _clip(armature, self.action)
        self.action = clip.name
        report = yield from loop_steps(armature, clip, settings, options)
        play_action(armature, report.action)
        return report


class RTN_OT_join_strips(_Join, Operator):
    """Join the two selected NLA strips, on a new track above them"""

    bl_idname = "rtn.join_strips"
    bl_label = "Join Strips"

    def join(self, armature: Object, settings: JoinSettings, options: Options) -> Steps[JoinReport]:
        strips = selected_strips(armature)
        if len(strips) != 2:
            raise RigError(
                f'Joining takes two selected strips, and "{armature.name}" has {len(strips)}. '
                "Select two in the NLA editor."
            )
        return join_strip_steps(armature, strips[0], strips[1], settings, options)


class RTN_PT_join(Sidebar):
    bl_label = "Join Clips"
    bl_options = {"DEFAULT_CLOSED"}

    def draw(self, context: Context) -> None:
        layout, settings = form(self.layout), context.scene.rtn
        layout.prop(settings, "first_clip", placeholder="Active action")
        layout.prop(settings, "second_clip")
        _draw_join_options(layout, settings)
        buttons = layout.row(align=True)
        buttons.operator("rtn.join")
        buttons.operator("rtn.make_loop")
        layout.operator("rtn.join_strips", text="Join Selected Strips", icon="NLA")


def _draw_join_options(layout: UILayout, owner: JoinOptions) -> None:
    column = layout.column(align=True)
    for name in JoinOptions.__annotations__:
        column.prop(owner, name)


def _name(action: Action | None) -> str:
    return action.name if action else ""


def _clip(armature: Object, name: str) -> Action:
    """The action of that name or, with no name, the active one."""
    if name:
        return find_action(armature, name)
    if not armature.animation_data or not armature.animation_data.action:
        raise RigError(f'"{armature.name}" has no active action. Pick one under From.')
    return armature.animation_data.action


CLASSES = (RTN_OT_join, RTN_OT_make_loop, RTN_OT_join_strips, RTN_PT_join)
