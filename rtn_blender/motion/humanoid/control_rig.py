"""The body inside a control rig, which also holds controls, mechanisms and idle bones."""

from collections.abc import Collection, Iterable, Sequence

import numpy as np

from .skeleton import Skeleton, hang, places


def working_bones(skeleton: Skeleton, also: Collection[str]) -> Skeleton:
    """The bones that move the skin or move with it, and those named in `also`.

    Of bones that lie on top of each other, such as an FK, an IK and a deforming thigh, only the one
    nearest the skin is kept. It alone follows the limb whichever way the switches stand.
    """
    assert skeleton.deforms is not None and skeleton.tails is not None
    named = {skeleton.index[name] for name in also}
    skin = [bone for bone, deforms in enumerate(skeleton.deforms) if deforms]
    working = _upstream(skeleton, [*skin, *named]) | _riders(skeleton, skin)
    heads, tails = places(skeleton, skeleton.heads), places(skeleton, skeleton.tails)
    stacks: dict[object, list[int]] = {}
    for bone in sorted(working):
        stacks.setdefault((heads[bone], tails[bone]), []).append(bone)
    kept: dict[int, int] = {}  # for each working bone, the one that stands for it
    for stack in stacks.values():
        last = stack[0] if len(stack) == 1 else _nearest_skin(skeleton, stack, named)
        kept |= {bone: bone if bone in named else last for bone in stack}

    parents = [-1] * len(skeleton.names)
    for bone in sorted(set(kept.values()), key=lambda bone: len(skeleton.lineages[bone])):
        stack = stacks[heads[bone], tails[bone]]
        above = [kept[p] for b in (bone, *stack) if (p := skeleton.parents[b]) in kept]
        # The anatomical parent ends where the bone begins, and is a whole segment.
        ending = [parent for parent in above if tails[parent] == heads[bone]]
        ending.sort(key=lambda parent: -skeleton.distance(parent, bone))
        others = sorted(above, key=lambda parent: _rides_on(skeleton, parent, stack))
        next((parent for parent in (*ending, *others) if hang(parents, bone, parent)), None)
    return _only(skeleton, set(kept.values()), parents)


def skin_layer(skeleton: Skeleton, also: Collection[str]) -> Skeleton:
    """Only the deforming bones and those in `also`. Orphans hang on a bone that ends at them."""
    assert skeleton.deforms is not None and skeleton.tails is not None
    skin = {bone for bone, deforms in enumerate(skeleton.deforms) if deforms}
    kept = skin | {skeleton.index[name] for name in also}
    parents = [
        next((b for b in reversed(lineage[:-1]) if b in kept), -1) if bone in kept else -1
        for bone, lineage in enumerate(skeleton.lineages)
    ]
    heads, tails = places(skeleton, skeleton.heads), places(skeleton, skeleton.tails)
    ending = {tails[bone]: bone for bone in sorted(kept, reverse=True)}
    for bone in sorted(kept):
        is_attached = parents[bone] >= 0 and tails[parents[bone]] == heads[bone]
        if not is_attached and heads[bone] in ending:
            hang(parents, bone, ending[heads[bone]])
    return _only(skeleton, kept, parents)


def _upstream(skeleton: Skeleton, bones: Iterable[int]) -> set[int]:
    assert skeleton.followed is not None
    queue = list(bones)
    found = {-1, *queue}
    for bone in queue:
        new = {skeleton.parents[bone], *skeleton.followed[bone]} - found
        found |= new
        queue += new
    return found - {-1}


def _riders(skeleton: Skeleton, bones: Iterable[int]) -> set[int]:
    """The unconstrained bones that hang on these."""
    assert skeleton.followed is not None
    queue = list(bones)
    found = set(queue)
    for bone in queue:
        new = {child for child in skeleton.children[bone] if not skeleton.followed[child]} - found
        found |= new
        queue += new
    return found


def _nearest_skin(skeleton: Skeleton, stack: Sequence[int], named: Collection[int]) -> int:
    def rank(bone: int) -> tuple[bool, bool, int]:
        assert skeleton.deforms is not None
        return bone in named, skeleton.deforms[bone], len(_upstream(skeleton, [bone]) & set(stack))

    return max(stack, key=rank)


def _rides_on(skeleton: Skeleton, bone: int, others: Iterable[int]) -> bool:
    return any(skeleton.carries(other, bone) for other in others)


def _only(skeleton: Skeleton, bones: Collection[int], parents: Sequence[int]) -> Skeleton:
    assert skeleton.deforms is not None and skeleton.tails is not None
    kept = sorted(bones)
    place = {-1: -1} | {bone: index for index, bone in enumerate(kept)}
    return Skeleton(
        [skeleton.names[bone] for bone in kept],
        [place[parents[bone]] for bone in kept],
        skeleton.heads[kept],
        skeleton.tails[kept],
        deforms=np.take(skeleton.deforms, kept).tolist(),
        followed=[()] * len(kept),
    )
