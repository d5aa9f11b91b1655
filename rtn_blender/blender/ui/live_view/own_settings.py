"""Each live transition's own settings. They are in the scene, which can point to its objects."""

import json
import uuid
from collections.abc import Sequence
from typing import Any

import bpy
from bpy.types import Object, Scene

from ....transition.request import Range, Transition
from ... import api
from ...live.memory import ids_in_file
from ...live.recipe import ObjectPin, Recipe
from ...live.recording import Made, record
from ...terrain import find_terrain
from ..click import holds_within
from ..options import TransitionOptions, assign, model_options, values
from ..settings import VERSION, LiveSettings, ground_of


def recipes_in(scene: Scene) -> dict[str, dict[str, Recipe]]:
    """By the armature's name, then by the transition's id."""
    found: dict[str, dict[str, Recipe]] = {}
    for own in scene.rtn.transitions if scene.rtn.version <= VERSION else ():
        if own.armature and own.armature.users_collection:
            found.setdefault(own.armature.name, {})[own.name] = recipe_of(own)
    return found


def recipes_for(armature: Object) -> dict[str, Recipe]:
    return recipes_in(bpy.context.scene).get(armature.name, {})


def recipe_of(own: LiveSettings) -> Recipe:
    ground, bones = ground_of(own), tuple(json.loads(own.bones)) if own.bones else None
    return Recipe(
        model_options(own),
        api.Output(own.output == "NLA", bones, own.tolerance if own.reduce_keys else 0.0),
        terrain=ground.name if ground else "",
        is_collection=own.terrain_type == "COLLECTION",
        path=own.path.name if own.path else "",
        pins=tuple(
            ObjectPin(p.joint, p.object.name, p.first, p.last) for p in own.pins if p.object
        ),
        like=own.like,
    )


def make_live(
    armature: Object, ranges: Sequence[Range], report: api.Report, operator: Any, output: api.Output
) -> None:
    """Give each transition that the operator has just baked a copy of its arguments."""
    settings, made = bpy.context.scene.rtn, []
    if bpy.context.scene.library or settings.version > VERSION:
        return
    for asked, result in zip(
        sorted(ranges, key=lambda r: r.start), report.transitions, strict=True
    ):
        own = settings.transitions.add()
        own.name, own.armature = uuid.uuid4().hex[:16], armature
        own.bones = "" if output.bones is None else json.dumps(list(output.bones))
        _copy_arguments(own, operator, asked, result)
        made.append(Made(own.name, recipe_of(own), asked, result))
    record(armature, made, report.warnings)
    drop_unused(bpy.context.scene)
    settings.chosen = settings.transitions.find(made[0].id)


def drop_unused(scene: Scene) -> None:
    """Remove the settings of transitions that are gone, which keep deleted objects in the file."""
    settings, ids = scene.rtn, ids_in_file()
    for index, own in reversed(list(enumerate(settings.transitions))):
        if not (own.armature and own.armature.users_collection and own.name in ids):
            settings.transitions.remove(index)
            settings.chosen = max(settings.chosen - (index < settings.chosen), 0)


def drop_all_unused() -> None:
    for scene in bpy.data.scenes:
        if not scene.library and scene.is_property_set("rtn") and scene.rtn.version <= VERSION:
            drop_unused(scene)


def _copy_arguments(own: LiveSettings, operator: Any, asked: Range, result: Transition) -> None:
    assign(own, values(operator, TransitionOptions))
    own.path = bpy.data.objects.get(operator.path)
    if operator.terrain:
        ground = find_terrain(operator.terrain, operator.terrain_type == "COLLECTION")
        own.terrain_type = "OBJECT" if isinstance(ground, Object) else "COLLECTION"
        setattr(own, f"terrain_{own.terrain_type.lower()}", ground)
    rate = (result.target - result.start) / (asked.target - asked.start)
    for given in (pin for pin in operator.pins if holds_within(pin, asked.start, asked.target)):
        pin = own.pins.add()
        pin.joint, pin.object = given.joint, bpy.data.objects[given.name]
        pin.first, pin.last = ((frame - asked.start) * rate for frame in (given.first, given.last))
