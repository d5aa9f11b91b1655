"""What Generate Transition and Fill All Gaps have in common."""

import math
from collections.abc import Sequence
from contextlib import ExitStack

import bpy
from bpy.props import BoolProperty, CollectionProperty, EnumProperty, StringProperty
from bpy.types import Context, Event, Menu, Object, Scene, UILayout

from ....transition.request import Range
from ....transition.steps import Steps
from ... import api
from ...curves.destination import check_editable
from ...curves.history import overlapping
from ...curves.keys import SAME_FRAME
from ...live.following import Followed, follow
from ...live.retiming import follow_unedited
from .. import settings
from ..click import active_armature, panel_options
from ..live_view.own_settings import make_live
from ..options import (
    FRESH,
    HIDDEN,
    EndOptions,
    ModelOptions,
    MotionOptions,
    PinArgument,
    TransitionOptions,
    assign,
    draw_options,
    draw_output,
    form,
    values,
)
from ..settings import panel_settings
from ..status import keep_warnings
from ..style_options import draw_style
from .arguments import Inputs, make_inputs, make_output
from .stepping import Stepping
from .updating import hand_edits_in


class Generating(TransitionOptions, Stepping):
    terrain: StringProperty(name="Terrain", description=settings.TERRAIN, options=FRESH)
    terrain_type: EnumProperty(
        name="Terrain Type",
        description="Which is meant when an object and a collection share the terrain's name",
        items=(("OBJECT", "Object", ""), ("COLLECTION", "Collection", "")),
        options=FRESH,
    )
    path: StringProperty(name="Path", description=settings.PATH, options=FRESH)
    pins: CollectionProperty(type=PinArgument, options=HIDDEN)
    use_panel: BoolProperty(
        name="Use Panel", description="Take what is not given from the panel", options=HIDDEN
    )
    overwrite: BoolProperty(options=HIDDEN)  # the animator has agreed to lose their hand edits
    click_arguments: tuple[str, ...] = ()  # those that a button sets

    def ranges(self, context: Context, armature: Object) -> Sequence[Range]:
        raise NotImplementedError

    def draw_length(self, layout: UILayout) -> None:
        pass

    def draw_range(self, layout: UILayout) -> None:
        pass

    def would_lose(self, transition: Followed) -> bool:
        """Whether generating over it replaces work of the animator's."""
        return transition.is_edited or transition.was.memory.own_footsteps

    def invoke(self, context: Context, event: Event) -> set[str]:
        self.use_panel = True
        return super().invoke(context, event)

    def begin(self, context: Context) -> set[str]:
        """A click asks before it replaces hand edits."""
        armature = active_armature(context)
        edited = (
            []
            if self.overwrite
            else [each.span for each in follow(armature) if self.would_lose(each)]
        )
        given = {name: getattr(self, name) for name in self.click_arguments if self.is_given(name)}
        spans = [(r.start, r.target) for r in self.ranges(context, armature)] if edited else []
        if not (edited := [span for span in edited if overlapping(spans, *span)]):
            return super().begin(context)
        operator = self.bl_idname

        def draw(menu: Menu, _context: Context) -> None:
            menu.layout.operator_context = "INVOKE_DEFAULT"
            button = menu.layout.operator(operator, text="Overwrite the Edits")
            assign(button, given | {"overwrite": True})

        context.window_manager.popup_menu(draw, title=hand_edits_in(edited), icon="GREASEPENCIL")
        return {"CANCELLED"}

    def steps(self) -> Steps[set[str]]:
        armature = active_armature(bpy.context)
        check_editable(armature)
        with ExitStack() as rollback:
            follow_unedited(armature, rollback)
            inputs = self._inputs(bpy.context, armature)
            ranges, output = inputs.ranges, make_output(armature, self)
            last_key = max(api.key_frames(armature), default=0) if ranges[-1].length else 0
            report = yield from api.generate_steps(
                armature, ranges, inputs.options, inputs.terrain, output
            )
            rollback.pop_all()
        make_live(armature, ranges, report, self, output)
        scene, target = bpy.context.scene, report.transitions[-1].target
        if ranges[-1].length:
            _extend_scene(scene, ranges[-1].target, target, last_key)
        if self.use_panel:  # keep it in step with Adjust Last Operation and with a moved target
            assign(scene.rtn, values(self, TransitionOptions))
            if ranges[-1].length:
                scene.rtn.target, scene.rtn.length = target, 0
        keep_warnings(report)
        return self.finished(report.summary, report.warnings)

    def draw(self, _context: Context) -> None:
        layout = form(self.layout)
        self.draw_length(layout)
        draw_options(layout, self, MotionOptions, EndOptions)
        draw_style(layout, self)
        grounds = "collections" if self.terrain_type == "COLLECTION" else "objects"
        layout.prop_search(self, "terrain", bpy.data, grounds)
        layout.prop_search(self, "path", bpy.data, "objects", icon="CURVE_DATA")
        self.draw_range(layout)
        draw_output(layout, self)
        draw_options(layout, self, ModelOptions)

    def _inputs(self, context: Context, armature: Object) -> Inputs:
        ranges = self.ranges(context, armature)
        if self.use_panel and not self.is_given("terrain"):
            spans = [(span.start, span.target) for span in ranges]
            arguments = panel_options(panel_settings(context), spans)
            for pin in arguments.pop("pins"):
                assign(self.pins.add(), pin)
            self.adopt(arguments)
        return make_inputs(armature, ranges, self)


def _extend_scene(scene: Scene, old: float, new: float, last_key: float) -> None:
    """Keep the target, which moved from `old` to `new`, and a key on the last frame in range."""
    stretch = scene.render.frame_map_new / scene.render.frame_map_old
    end = scene.frame_end / stretch
    if old < min(new, end + SAME_FRAME):
        shown = last_key + new - old if last_key < end + SAME_FRAME else new
        scene.frame_end = max(scene.frame_end, math.ceil(shown * stretch - SAME_FRAME))
