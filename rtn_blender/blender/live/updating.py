"""Generating live transitions again, each with its own recipe."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from typing import TypeVar

from bpy.types import NlaStrip, Object

from ...transition.fill import fill_steps
from ...transition.request import Range
from ...transition.steps import Steps, scaled, within
from ..bake.transitions import bake_in_steps, check_output
from ..curves import destination, retiming, tracks
from ..curves.layers import Layer
from ..read.armature import ArmatureSource
from ..read.selection import middle_poses
from ..rig.empties import ik_objects
from .following import Followed, follow
from .footsteps import stored_footsteps
from .memory import strip_id
from .own_keys import own_keys
from .recipe import Recipe, Surroundings
from .recording import Made, record
from .retiming import check_room, follow_moved_keys

T = TypeVar("T")


def update_steps(
    armature: Object, recipes: Mapping[str, Recipe], ids: Collection[str], keep_edits: bool = False
) -> Steps[list[str]]:
    """Generate these transitions again, and return the warnings.

    Hand edits are overwritten or, with `keep_edits`, become middle poses where they can. Closing
    the steps leaves each transition either updated or stale.
    """
    destination.check_editable(armature)
    followed = follow(armature)
    chosen = with_moved_neighbours(followed, ids)
    chosen = [each for each in chosen if each.was.memory.id in recipes]
    edits = [frame for each in chosen for frame in each.edited_frames] if keep_edits else []
    with ExitStack() as rollback:
        moved = [each for each in chosen if each.is_retimed]
        check_room(moved, followed)
        follow_moved_keys(armature, moved, rollback)
        rollback.pop_all()
    if chosen:
        keys = own_keys(armature) if moved else chosen[0].keys
        keys.claim([*edits, *(frame for each in chosen for frame in each.poses)])

    surroundings, warnings = Surroundings(armature), []
    strips = {each.was.memory.id for each in chosen if each.was.is_strip}
    lost = {each.was.memory.id for each in chosen if not each.poses}
    waiting = sorted((each for each in chosen if each.poses), key=lambda each: each.span)
    total = len(waiting)
    while waiting:
        count = _run_length(waiting, recipes)
        steps = _update_run(armature, waiting, count, recipes, surroundings, edits)
        done = total - len(waiting)
        steps = scaled(steps, done / total, (done + count) / total)
        old = _strips(armature, {each.was.memory.id for each in waiting[:count]})
        outdated = [(layer.action.name, layer.span) for layer in old]
        warnings += yield from _without_strips(armature, strips, steps)
        _remove_strips(armature, outdated)
        strips -= {each.was.memory.id for each in waiting[:count]}
        waiting = waiting[count:]
    _remove_strips(armature, [(layer.action.name, layer.span) for layer in _strips(armature, lost)])
    return warnings


def with_moved_neighbours(followed: Sequence[Followed], ids: Collection[str]) -> list[Followed]:
    """Transitions that share moved keys can only be updated together."""
    chains = {each.chain for each in followed if each.was.memory.id in ids and each.is_retimed}
    return [
        each
        for each in followed
        if each.was.memory.id in ids or (each.is_retimed and each.chain in chains)
    ]


def _run_length(waiting: Sequence[Followed], recipes: Mapping[str, Recipe]) -> int:
    first, *others = (recipes[each.was.memory.id] for each in waiting)
    return next(
        (n for n, other in enumerate(others, 1) if not first.shares_a_run(other)), len(waiting)
    )


def _update_run(
    armature: Object,
    waiting: Sequence[Followed],
    count: int,
    recipes: Mapping[str, Recipe],
    surroundings: Surroundings,
    edits: Sequence[float],
) -> Steps[list[str]]:
    """Update the first `count`, whose options are the same."""
    # A stale neighbour's old keys would give the shared key a wrong velocity, so it is filled too.
    touches = count < len(waiting) and waiting[count].span[0] == waiting[count - 1].span[1]
    ids = [each.was.memory.id for each in waiting[: count + touches]]
    recipe = recipes[ids[0]]
    ranges = [
        _range(armature, each, recipes[name], surroundings, edits)
        for name, each in zip(ids, waiting, strict=False)
    ]
    check_output(armature, recipe.output)
    source, terrain = ArmatureSource(armature, ranges), surroundings.terrain(recipe)
    options = surroundings.options(recipe)
    results = yield from scaled(fill_steps(source, ranges, options, terrain), 0, 0.4)
    ranges, results = ranges[:count], results[:count]
    baked = yield from scaled(bake_in_steps(armature, results, ranges, recipe.output), 0.4, 1)
    made = [Made(i, recipes[i], r, t) for i, r, t in zip(ids, ranges, results, strict=False)]
    record(armature, made, baked.warnings)
    return [*(warning for result in results for warning in result.warnings), *baked.warnings]


def _range(
    armature: Object,
    followed: Followed,
    recipe: Recipe,
    surroundings: Surroundings,
    edits: Sequence[float],
) -> Range:
    span, memory = followed.span, followed.was.memory
    middle = sorted({*followed.poses[1:-1], *(f for f in edits if span[0] < f < span[1])})
    return Range(
        *span,
        middle_poses=middle_poses(armature, *span, middle) if middle else (),
        pins=surroundings.pins(recipe, span),
        path=surroundings.path(recipe),
        footsteps=tuple(stored_footsteps(memory, span)) if memory.own_footsteps else None,
    )


def _strips(armature: Object, ids: Collection[str]) -> list[Layer]:
    return [layer for layer in tracks.transitions(armature) if ids and strip_id(layer) in ids]


def _without_strips(armature: Object, ids: Collection[str], steps: Steps[T]) -> Steps[T]:
    """Outdated strips would hide the moved keys. They are muted during each step."""
    return within(lambda: _muted(armature, [layer.span for layer in _strips(armature, ids)]), steps)


@contextmanager
def _muted(armature: Object, spans: Collection[tuple[float, float]]) -> Iterator[None]:
    """The strips are looked up again afterwards, since the bake may have removed them."""

    def strips() -> list[NlaStrip]:
        owners = (armature, *ik_objects(armature)) if spans else ()
        layers = (layer for owner in owners for layer in tracks.transitions(owner))
        return [layer.strip for layer in layers if layer.span in spans]

    for strip in strips():
        strip.mute = True
    try:
        yield
    finally:
        for strip in strips():
            strip.mute = False


def _remove_strips(armature: Object, outdated: Collection[tuple[str, tuple[float, float]]]) -> None:
    """Those that the bake has not replaced, because their spans have changed."""
    left = [
        layer
        for layer in tracks.transitions(armature)
        if (layer.action.name, layer.span) in outdated
    ]
    spans = [layer.span for layer in left]
    for owner in (armature, *ik_objects(armature)) if left else ():
        tracks.remove(owner, [layer for layer in tracks.transitions(owner) if layer.span in spans])
        retiming.forget_strips(owner)
