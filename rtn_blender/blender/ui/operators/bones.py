"""The bone map's editor."""

from contextlib import suppress

import bpy
from bpy.props import EnumProperty, StringProperty
from bpy.types import Context, Event, Object, Operator, OperatorProperties

from ....motion.errors import RigError, TransitionError
from ....motion.humanoid.bone_map import OPTIONAL
from ....motion.joints import JOINTS
from ... import api
from ...rig.bone_overrides import read_overrides, write_overrides
from ..click import active_armature
from ..options import HIDDEN, joint_label
from ..panels import Section, paragraph
from ..registration import redraw_viewports
from .base import OnRig

AUTOMATIC, NONE = "(automatic)", "(none)"

# Blender does not copy the strings of a dynamic enum, so they must be kept alive.
_choices: list[tuple[str, str, str]] = []


def _bone_choices(properties: OperatorProperties, context: Context | None) -> list[tuple[str, ...]]:
    names = [AUTOMATIC, *[NONE] * (properties.joint in OPTIONAL)]
    with suppress(RigError):
        armature = active_armature(context or bpy.context)
        selected = set(api.selected_bones(armature))
        # The selected bone comes first, for those who would rather point at it than name it.
        names += sorted(armature.data.bones.keys(), key=lambda name: name not in selected)
    _choices[:] = [(name, name, "") for name in (*names, api.OBJECT)]
    return list(_choices)


class RTN_OT_set_bone(OnRig, Operator):
    """Choose the bone that stands for this joint"""

    bl_idname = "rtn.set_bone"
    bl_label = "Set Bone"
    bl_options = {"UNDO", "INTERNAL"}
    bl_property = "bone"

    joint: StringProperty(options=HIDDEN)
    bone: EnumProperty(name="Bone", items=_bone_choices, options=HIDDEN)

    def invoke(self, context: Context, _event: Event) -> set[str]:
        context.window_manager.invoke_search_popup(self)
        return {"INTERFACE"}

    def run(self, context: Context) -> set[str]:
        armature = _editable_armature(context)
        if self.joint not in JOINTS:
            raise RigError(f'"{self.joint}" is no joint. Use one of {", ".join(JOINTS)}.')
        overrides = read_overrides(armature)
        overrides.pop(self.joint, None)
        if self.bone != AUTOMATIC:
            overrides[self.joint] = "" if self.bone == NONE else self.bone
        write_overrides(armature, overrides)
        return _edited(armature)


class RTN_OT_reset_bones(OnRig, Operator):
    """Forget all corrections, and find every bone automatically"""

    bl_idname = "rtn.reset_bones"
    bl_label = "Reset Bones"
    bl_options = {"UNDO", "INTERNAL"}

    def run(self, context: Context) -> set[str]:
        armature = _editable_armature(context)
        write_overrides(armature, {})
        return _edited(armature)


class RTN_PT_bones(Section):
    bl_label = "Bones"

    def draw(self, context: Context) -> None:
        try:
            rows = bone_rows(active_armature(context))
        except TransitionError as error:
            paragraph(self.layout.column(align=True), context, str(error), "INFO")
            rows = []
        column = self.layout.column(align=True)
        for joint, bone, corrected in rows:
            row = column.split(factor=0.4, align=True)
            label = row.row()
            label.alignment = "RIGHT"
            label.label(text=joint_label(joint))
            icon = "PINNED" if corrected else "NONE"
            row.operator("rtn.set_bone", text=bone, icon=icon, translate=False).joint = joint
        self.layout.operator("rtn.reset_bones", icon="LOOP_BACK")


def bone_rows(armature: Object) -> list[tuple[str, str, bool]]:
    """Each joint, its bone, and whether the user chose it, also for a rig that fails to map."""
    overrides = read_overrides(armature)
    try:
        bones = [bone or NONE for bone in api.bone_map(armature).bones]
    except RigError:
        bones = [overrides.get(joint, AUTOMATIC) or NONE for joint in JOINTS]
    return [(joint, bone, joint in overrides) for joint, bone in zip(JOINTS, bones, strict=True)]


def _editable_armature(context: Context) -> Object:
    armature = active_armature(context)
    if armature.library:
        raise RigError(
            f'"{armature.name}" is linked from a library. Make a library override of it.'
        )
    return armature


def _edited(armature: Object) -> set[str]:
    armature.update_tag(refresh={"OBJECT"})  # for the preview
    redraw_viewports("UI")
    return {"FINISHED"}


CLASSES = (RTN_OT_set_bone, RTN_OT_reset_bones, RTN_PT_bones)
