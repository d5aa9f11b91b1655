"""The options that the panel, the operators and each live transition share.

To add a field of `Options`, declare it in MotionOptions, EndOptions or ModelOptions. That draws,
stores and passes it everywhere. Files that were saved without it get its default. The style's
fields are in `style_options`.
"""

import inspect
from collections.abc import Mapping
from typing import Any

import bpy
from bpy.props import BoolProperty, EnumProperty, FloatProperty, IntProperty, StringProperty
from bpy.types import Object, PropertyGroup, UILayout

from ...transition.request import Options
from ..direction import PIN_JOINTS
from ..read.example import with_example
from .style_options import StyleOptions, model_name, style_arguments

# An operator must not remember its last call, or a script's result would depend on earlier clicks.
FRESH = {"SKIP_SAVE"}
HIDDEN = {"SKIP_SAVE", "HIDDEN"}
_RELATIVE_PATH = {"PATH_SUPPORTS_BLEND_RELATIVE"} if bpy.app.version >= (4, 5) else set()
_DEFAULTS = Options()


def joint_label(joint: str) -> str:
    return joint.replace("_", " ").title()


def frame_property(name: str, description: str, default: float = 0) -> Any:
    """A frame is a float, since keys may sit between frames."""
    return FloatProperty(
        name=name, description=description, default=default, step=100, precision=0, options=FRESH
    )


def _end_motion(name: str, where: str) -> Any:
    return EnumProperty(
        name=name,
        description=f"Whether the character is moving {where}",
        items=(
            ("auto", "Auto", "Judge it from the pose and the motion around it", 0),
            ("still", "Still", f"Stand still {where}", 1),
            ("moving", "Moving", f"Be in full motion {where}", 2),
        ),
        options=FRESH,
    )


class MotionOptions:
    """How the character moves. Files store an enum's numbers, so those never change."""

    gait: EnumProperty(
        name="Gait",
        description="How the character gets there",
        items=(
            ("auto", "Auto", "Pick one from the distance, the time and the ground", 0),
            ("walk", "Walk", "Keep a foot on the ground", 1),
            ("run", "Run", "Leave the ground between steps", 2),
            ("jump", "Jump", "Get there in one flight", 3),
            ("crouch", "Crouch", "Walk with the hips low", 4),
            ("crawl", "Crawl", "Go on hands and knees", 5),
            ("idle", "Idle", "Stay on the spot", 6),
        ),
        options=FRESH,
    )
    take: IntProperty(
        name="Take",
        description="Which of the model's answers to use. The first is the likeliest to be right",
        default=_DEFAULTS.take,
        min=1,
        soft_max=4,
        options=FRESH,
    )


class EndOptions:
    """For the two keys of a transition. A join's clips have their own motion."""

    start_motion: _end_motion("Start", "at the start")
    end_motion: _end_motion("End", "at the target")


class ModelOptions:
    blend_frames: IntProperty(
        name="Blend Duration",
        description="Frames over which the free motion is drawn onto the target pose",
        default=_DEFAULTS.blend_frames,
        min=0,
        soft_max=60,
        options=FRESH,
    )
    refine: BoolProperty(
        name="Refine",
        description="Correct the first draft with the network that sees the whole transition",
        default=_DEFAULTS.refine,
        options=FRESH,
    )
    foot_lock: BoolProperty(
        name="Foot Lock",
        description="Hold planted feet still on the ground",
        default=_DEFAULTS.foot_lock,
        options=FRESH,
    )
    model: StringProperty(
        name="Model File",
        description="A model file (.npz) of your own. Leave empty for the shipped model",
        subtype="FILE_PATH",
        options=FRESH | _RELATIVE_PATH,
    )
    device: EnumProperty(
        name="Device",
        description="Where the networks run",
        items=(
            ("auto", "Automatic", "The CPU, or for many ranges at once a GPU if torch is loaded"),
            ("cpu", "CPU", "Needs nothing but Blender"),
            ("cuda", "CUDA", "An NVIDIA GPU. Needs torch in Blender's Python"),
            ("mps", "Metal", "An Apple GPU. Needs torch in Blender's Python"),
        ),
        options=FRESH,
    )


def tolerance_property(default: float) -> Any:
    return FloatProperty(
        name="Tolerance",
        description="How far Reduce Keys may move a joint, on a character of human size",
        default=default,
        min=0.0001,
        soft_max=0.05,
        step=0.1,
        precision=3,
        subtype="DISTANCE",
        options=FRESH,
    )


class OutputOptions:
    output: EnumProperty(
        name="Write To",
        description="Where the new keys go",
        items=(
            ("ACTION", "Action", "Key the action that is playing"),
            ("NLA", "NLA Track", "Put the keys on a new NLA track and leave the action alone"),
        ),
        options=FRESH,
    )
    only_selected: BoolProperty(
        name="Only Selected Bones",
        description="Key the selected bones, and let the others keep their animation",
        options=FRESH,
    )
    reduce_keys: BoolProperty(
        name="Reduce Keys",
        description="Key all bones on a few shared frames, such as contacts, instead of on each",
        options=FRESH,
    )
    tolerance: tolerance_property(0.005)


class TransitionOptions(MotionOptions, EndOptions, StyleOptions, ModelOptions, OutputOptions):
    """All options of a transition that name no object."""


class PinSpan:
    joint: EnumProperty(
        name="Hold",
        description="The hand or foot that stays on the object",
        items=[(joint, joint_label(joint), "") for joint in PIN_JOINTS],
        options=FRESH,
    )
    first: frame_property("First", "The frame on which the pin takes hold")
    last: frame_property("Last", "The frame after which the pin lets go")


class PinArgument(PinSpan, PropertyGroup):
    """`name`, which Blender demands of every item, is the object's."""


def values(owner: Any, *groups: type) -> dict[str, Any]:
    """What an operator or the panel holds for the options of these classes."""
    return {name: getattr(owner, name) for name in option_names(*groups)}


def assign(owner: Any, arguments: Mapping[str, Any]) -> None:
    for name, value in arguments.items():
        setattr(owner, name, value)


def option_names(*groups: type) -> list[str]:
    classes = (cls for group in groups for cls in group.__mro__)
    return [name for cls in classes for name in inspect.get_annotations(cls)]


def model_options(owner: Any) -> Options:
    names = option_names(MotionOptions, EndOptions, ModelOptions)
    given = {name: getattr(owner, name) for name in names if hasattr(owner, name)}
    given["model"] = model_name(owner)
    return Options(**given, **style_arguments(owner))


def generating_options(owner: Any, armature: Object) -> Options:
    """With the example of Move Like measured."""
    return with_example(model_options(owner), owner.like, armature)


def form(layout: UILayout) -> UILayout:
    """Labels on the left and fields on the right, as in Blender's own panels."""
    layout.use_property_split = True
    layout.use_property_decorate = False
    return layout


def draw_switched(layout: UILayout, owner: Any, label: str, switch: str, name: str) -> UILayout:
    """A checkbox and the field that it enables, in one row."""
    row = layout.row(align=True, heading=label)
    row.prop(owner, switch, text="")
    field = row.row(align=True)
    field.active = getattr(owner, switch)
    field.prop(owner, name, text="")
    return row


def draw_output(layout: UILayout, owner: Any) -> None:
    layout.prop(owner, "output")
    layout.row(heading="Bones").prop(owner, "only_selected", text="Only Selected")
    draw_switched(layout, owner, "Reduce Keys", "reduce_keys", "tolerance")


def draw_options(layout: UILayout, owner: Any, *groups: type, but: str = "") -> None:
    for name in option_names(*groups):
        if name != but:
            layout.prop(owner, name, placeholder="Shipped model" if name == "model" else "")
