"""An operator's arguments, turned into what the API takes."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from types import SimpleNamespace
from typing import Any

from bpy.types import Object

from ....motion.errors import RangeError, RigError
from ....motion.terrain import Terrain
from ....transition.request import Options, Pin, Range
from ... import api
from ...direction import curve_points, find_object, object_pin
from ...terrain import find_terrain, scene_terrain
from ..click import frame_text, holds_within, parse_frames
from ..options import generating_options


@dataclass(frozen=True)
class Inputs:
    armature: Object
    ranges: Sequence[Range]
    options: Options
    terrain: Terrain | None


def make_inputs(armature: Object, ranges: Sequence[Range], arguments: Any) -> Inputs:
    """arguments: an operator, or anything else with the attributes of `click.panel_options`."""
    for pin in arguments.pins:
        if not any(holds_within(pin, span.start, span.target) for span in ranges):
            raise RangeError(
                f'The pin on "{pin.name}" runs from frame {frame_text(pin.first)} to '
                f"{frame_text(pin.last)}, outside the transition. Move it or remove it."
            )
    path = curve_points(find_object(arguments.path, "path")) if arguments.path else None
    ranges = [replace(span, path=path, pins=_pins(arguments.pins, span)) for span in ranges]
    terrain = None
    if arguments.terrain:
        ground = find_terrain(arguments.terrain, collection=arguments.terrain_type == "COLLECTION")
        terrain = scene_terrain(ground, armature)
    return Inputs(armature, ranges, generating_options(arguments, armature), terrain)


def panel_inputs(armature: Object, span: dict[str, Any], options: dict[str, Any]) -> Inputs:
    """From `click.panel_range` and `click.panel_options`."""
    pins = [SimpleNamespace(**pin) for pin in options["pins"]]
    arguments = SimpleNamespace(**options | {"pins": pins})
    return make_inputs(armature, [make_range(armature, **span)], arguments)


def make_range(
    armature: Object, start: float, target: float, length: int, middle_poses: str
) -> Range:
    frames = parse_frames(middle_poses)
    poses = api.middle_poses(armature, start, target, frames) if frames else ()
    return Range(start, target, length or None, poses)


def make_output(armature: Object, arguments: Any) -> api.Output:
    bones = api.selected_bones(armature) if arguments.only_selected else None
    if bones is not None and not bones:
        raise RigError(
            "Only Selected Bones is on, and no bone is selected. Select some in Pose Mode."
        )
    tolerance = arguments.tolerance if arguments.reduce_keys else 0.0
    return api.Output(nla_track=arguments.output == "NLA", bones=bones, tolerance=tolerance)


def _pins(pins: Sequence[Any], span: Range) -> tuple[Pin, ...]:
    return tuple(
        object_pin(
            pin.joint,
            find_object(pin.name, "object for the pin"),
            max(pin.first, span.start),
            min(pin.last, span.target),
        )
        for pin in pins
        if holds_within(pin, span.start, span.target)
    )
