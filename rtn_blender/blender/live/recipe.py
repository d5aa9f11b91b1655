"""A live transition's own settings, and checksums that tell when what it was made from changes."""

import zlib
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, fields, replace
from functools import cache
from pathlib import PurePath
from typing import Any

import numpy as np
from bpy.types import Collection, Object

from ...motion.arrays import Array
from ...motion.errors import TransitionError
from ...motion.terrain import Terrain
from ...transition.request import Options, Pin
from ..bake.transitions import Output
from ..curves.keys import SELECTED, Span, read_keys
from ..curves.layers import live_layers
from ..direction import curve_points, find_object, object_pin
from ..read.example import with_example
from ..read.held_pose import AT_REST
from ..scene_time import frame_rate
from ..terrain import find_terrain, scene_terrain, terrain_parts


@dataclass(frozen=True)
class ObjectPin:
    joint: str
    obj: str
    first: float  # frames after the start
    last: float


@dataclass(frozen=True)
class Recipe:
    """Objects are given by name."""

    options: Options
    output: Output
    terrain: str = ""
    is_collection: bool = False  # which is meant if an object has the terrain's name too
    path: str = ""
    pins: tuple[ObjectPin, ...] = ()
    like: str = ""  # the example of Move Like, which is measured at each update

    def shares_a_run(self, other: "Recipe") -> bool:
        """Whether the two can be generated in one go, each with its own path and pins."""
        return replace(self, path="", pins=()) == replace(other, path="", pins=())


class Surroundings:
    """The objects that a character's recipes name, each read once."""

    def __init__(self, armature: Object) -> None:
        self._armature = armature
        self._points = cache(lambda name: curve_points(find_object(name, "path")))
        self._parts = cache(lambda ground: terrain_parts(ground, armature))

    def options(self, recipe: Recipe) -> Options:
        return with_example(recipe.options, recipe.like, self._armature)

    def terrain(self, recipe: Recipe) -> Terrain | None:
        return scene_terrain(_ground(recipe), self._armature) if recipe.terrain else None

    def path(self, recipe: Recipe) -> Array | None:
        return self._points(recipe.path) if recipe.path else None

    def pins(self, recipe: Recipe, span: Span) -> tuple[Pin, ...]:
        return tuple(
            object_pin(
                pin.joint,
                _holder(pin),
                span[0] + max(pin.first, 0),
                min(span[0] + pin.last, span[1]),
            )
            for pin in _pins_within(recipe, span)
        )

    def checksums(self, recipe: Recipe, span: Span, bounds: Sequence[float]) -> dict[str, int]:
        """By the name that the panel gives to a change in it."""
        options = replace(recipe.options, model=PurePath(recipe.options.model).name)
        like = [PurePath(recipe.like).name] if recipe.like else []
        readers: dict[str, Callable[[], Any]] = {
            "settings": lambda: (_chosen(options), _chosen(recipe.output), frame_rate(), *like),
            "placement": lambda: list(self._placement(self._armature, set())),
            "path": lambda: recipe.path and (self._points(recipe.path).round(5) + 0).tobytes(),
            "pins": lambda: [
                (pin.joint, pin.first, pin.last, *self._placement(_holder(pin), set()))
                for pin in _pins_within(recipe, span)
            ],
            "terrain": lambda: recipe.terrain and self._ground_within(recipe, bounds),
        }
        return {name: _checksum(read) for name, read in readers.items()}

    def _ground_within(self, recipe: Recipe, bounds: Sequence[float]) -> list[int]:
        """Only the meshes near a transition can affect it."""
        return sorted(
            checksum
            for checksum, low, high in self._parts(_ground(recipe))
            if (low[:2] <= bounds[2:]).all() and (high[:2] >= bounds[:2]).all()
        )

    def _placement(self, obj: Object | None, seen: set[Object]) -> Iterator[Any]:
        """What decides where an object is, whichever frame is shown."""
        if obj is None or obj in seen:
            return
        seen.add(obj)
        curves = {name: c for layer in live_layers(obj) for name, c in layer.curves.items()}
        drivers = obj.animation_data.drivers if obj.animation_data else ()
        moving = {*curves, *((curve.data_path, curve.array_index) for curve in drivers)}
        for path in AT_REST:
            yield [v + 0 for i, v in enumerate(getattr(obj, path)) if (path, i) not in moving]
        if obj != self._armature:  # its keys count as poses, and change with every update
            yield [zlib.crc32(read_keys(c)[:, :SELECTED].tobytes()) for c in curves.values()]
        for other in (obj.parent, *(getattr(c, "target", None) for c in obj.constraints)):
            yield from self._placement(other, seen)


def _ground(recipe: Recipe) -> Object | Collection:
    return find_terrain(recipe.terrain, recipe.is_collection)


def _holder(pin: ObjectPin) -> Object:
    return find_object(pin.obj, "object for the pin")


def _pins_within(recipe: Recipe, span: Span) -> list[ObjectPin]:
    return [pin for pin in recipe.pins if pin.last > 0 and pin.first < span[1] - span[0]]


def _chosen(settings: Any) -> dict[str, Any]:
    """Defaults are left out, so that an option of a later release makes nothing stale."""
    pairs = ((field, getattr(settings, field.name)) for field in fields(settings))
    return dict(sorted((field.name, value) for field, value in pairs if value != field.default))


def _checksum(read: Callable[[], Any]) -> int:
    try:
        return zlib.crc32(repr(read()).encode())
    except TransitionError:  # that is a change too, and the update will say what is wrong
        return 0


def ground_bounds(hips: Array, leg: float) -> list[float]:
    """The ground that a motion may depend on. hips: (frames, 3)."""
    return list(np.r_[hips[:, :2].min(0) - 2 * leg, hips[:, :2].max(0) + 2 * leg].tolist())
