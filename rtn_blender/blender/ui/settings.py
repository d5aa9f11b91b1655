"""The panel's settings, which are saved with the scene."""

from typing import Any

import bpy
from bpy.props import (
    BoolProperty,
    CollectionProperty,
    EnumProperty,
    IntProperty,
    PointerProperty,
    StringProperty,
)
from bpy.types import Action, Collection, Context, Object, PropertyGroup

from ...motion.errors import FileError
from .model_menu import model_menu
from .options import FRESH, HIDDEN, PinSpan, TransitionOptions, frame_property, tolerance_property
from .style_options import keyed_sliders_property, slider_property

VERSION = 1
_GROUND_TYPES = {"MESH", "CURVE", "SURFACE", "FONT", "META", "EMPTY"}

START = "The last frame kept before the transition"
TARGET = "The first frame kept after the transition"
LENGTH = "Frames to generate. Any other number than the gap moves the target and the keys after it"
MIDDLE_POSES = 'Frames inside the range whose keys the motion must pass through, such as "40, 55"'
TERRAIN = "The ground to walk on. With none, it is inferred from the feet at both ends"
PATH = "A curve for the hips to follow, seen from above"


def _holder_property() -> Any:
    return PointerProperty(
        type=Object, name="On", description="The object whose origin holds the wrist or the ankle"
    )


class PanelPin(PinSpan, PropertyGroup):
    object: _holder_property()


class LivePin(PinSpan, PropertyGroup):
    """Its frames count from the transition's start, so that it moves along."""

    object: _holder_property()
    first: frame_property("First", "The frames from the start until the pin takes hold")
    last: frame_property("Last", "The frames from the start until the pin lets go")


class Scenery:
    """The objects that direct a transition."""

    terrain_type: EnumProperty(
        name="Terrain Type",
        description="What the ground is made of",
        items=(
            ("OBJECT", "Object", "One object", "OBJECT_DATA", 0),
            ("COLLECTION", "Collection", "Every mesh in a collection", "OUTLINER_COLLECTION", 1),
        ),
        options=FRESH,
    )
    terrain_object: PointerProperty(
        type=Object,
        name="Terrain",
        description=TERRAIN,
        poll=lambda _, obj: obj.type in _GROUND_TYPES and not obj.find_armature(),
    )
    terrain_collection: PointerProperty(type=Collection, name="Terrain", description=TERRAIN)
    path: PointerProperty(
        type=Object, name="Path", description=PATH, poll=lambda _, obj: obj.type == "CURVE"
    )


class LiveSettings(TransitionOptions, Scenery, PropertyGroup):
    """One live transition's own. `name` is the id under which its action remembers it."""

    armature: PointerProperty(type=Object, options=HIDDEN)
    bones: StringProperty(options=HIDDEN)  # JSON, or empty for all bones
    pins: CollectionProperty(type=LivePin, description="Hands and feet that stay on objects")


class JoinOptions:
    root_motion: BoolProperty(
        name="Root Motion",
        description="Give clips that play in place the travel that their feet imply",
        options=FRESH,
    )
    transition_only: BoolProperty(
        name="Transition Only",
        description="Leave out the clips' own frames before the start and after the target",
        options=FRESH,
    )


class Settings(TransitionOptions, Scenery, JoinOptions, PropertyGroup):
    version: IntProperty(default=VERSION, options=HIDDEN)
    tolerance: tolerance_property(0.02)  # coarse enough to leave poses that can be grabbed
    arm_swing: slider_property("arm_swing", can_be_keyed=True)
    bounce: slider_property("bounce", can_be_keyed=True)
    lean: slider_property("lean", can_be_keyed=True)
    stance_width: slider_property("stance_width", can_be_keyed=True)
    step_length: slider_property("step_length", can_be_keyed=True)
    energy: slider_property("energy", can_be_keyed=True)
    keyed_sliders: keyed_sliders_property(True)
    model_menu: model_menu()
    range_from: EnumProperty(
        name="Range",
        description="How the start and the target are chosen",
        items=(
            ("KEYS", "Selected Keys", "Use the keys selected in any animation editor"),
            ("FRAMES", "Frames", "Type the start and the target"),
        ),
        options=FRESH,
    )
    start: frame_property("Start", START, 1)
    target: frame_property("Target", TARGET, 32)
    middle_poses: StringProperty(name="Middle Poses", description=MIDDLE_POSES, options=FRESH)
    length: IntProperty(min=0, options=HIDDEN)  # 0 keeps the gap
    pins: CollectionProperty(type=PanelPin, description="Hands and feet that stay on objects")
    live: BoolProperty(
        name="Live",
        description="Generate a transition again whenever something that it was made from changes",
        default=True,
        options=FRESH,
    )
    transitions: CollectionProperty(type=LiveSettings, options=HIDDEN)
    chosen: IntProperty(name="Transition", description="Show this one's settings", options=FRESH)
    first_clip: PointerProperty(type=Action, name="From", description="The clip to leave")
    second_clip: PointerProperty(type=Action, name="To", description="The clip to enter")


def panel_settings(context: Context) -> Settings:
    settings: Settings = context.scene.rtn
    if settings.version > VERSION:
        raise FileError(
            "This scene's settings are from a newer RTN In-Between. "
            "Update the add-on, or reset the settings."
        )
    return settings


def ground_of(settings: Any) -> Object | Collection | None:
    return getattr(settings, f"terrain_{settings.terrain_type.lower()}")


def stamp_version() -> None:
    """Blender saves only the properties that were set."""
    for scene in bpy.data.scenes:
        if not scene.library and scene.is_property_set("rtn"):
            scene.rtn.version = max(scene.rtn.version, VERSION)


CLASSES = (PanelPin, LivePin, LiveSettings, Settings)
