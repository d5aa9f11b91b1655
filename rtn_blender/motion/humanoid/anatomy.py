"""Rearranging a rig's hierarchy, where it was built for animating, into that of a body."""

import re
from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from .names import Label
from .skeleton import Skeleton

_LAYER = re.compile(r"(DEF|ORG|MCH)[-_.]", flags=re.IGNORECASE)
_FEWEST_BONES = 11  # the hips, and those of the limbs


def deform_layer(skeleton: Skeleton, also: Collection[str]) -> Skeleton | None:
    """Only the DEF- bones of a rig built as Rigify's are, and the bones named in `also`.

    They may hang on the ORG- twins of their anatomical parents, so a twin counts as the bone.
    """
    plain = [_LAYER.sub("", name, count=1) for name in skeleton.names]
    layers = [(match := _LAYER.search(name)) and match[1].upper() for name in skeleton.names]
    twins = {plain[bone]: bone for bone, layer in enumerate(layers) if layer == "DEF"}
    if len(twins) < _FEWEST_BONES:
        return None
    kept = sorted({*twins.values(), *(skeleton.index[name] for name in also)})
    place = {bone: index for index, bone in enumerate(kept)}
    parents = [-1] * len(kept)
    for bone in kept:
        above = (
            twins.get(plain[b], b) if layers[b] else b for b in reversed(skeleton.lineages[bone])
        )
        parent = next((place[b] for b in above if b in place and b != bone), -1)
        _hang(parents, place[bone], parent)
    tails = None if skeleton.tails is None else skeleton.tails[kept]
    return Skeleton([skeleton.names[bone] for bone in kept], parents, skeleton.heads[kept], tails)


def joined_up(skeleton: Skeleton, labels: Sequence[Label]) -> Skeleton:
    """Hang each bone on the childless bone that ends where it begins, as a loose foot on a shin."""
    if skeleton.tails is None:
        return skeleton
    parents = list(skeleton.parents)
    lengths = np.linalg.norm(skeleton.tails - skeleton.heads, axis=1)
    loose = np.array([not label.helper for label in labels], bool)
    loose &= np.linalg.norm(skeleton.heads - skeleton.tails[parents], axis=1) > 0.5 * lengths
    loose |= np.less(parents, 0)
    for bone, children in enumerate(skeleton.children):
        if not children and not labels[bone].helper and not labels[bone].parts:
            gaps = np.linalg.norm(skeleton.heads - skeleton.tails[bone], axis=1)
            for follower in np.flatnonzero(loose & (gaps < 0.05 * lengths[bone])):
                _hang(parents, int(follower), bone)
    return replace(skeleton, parents=parents)


def with_hands(skeleton: Skeleton, labels: Sequence[Label]) -> tuple[Skeleton, list[Label]]:
    """Add a stand-in at the tail of each childless arm bone, for rigs that end at the forearm."""
    if skeleton.tails is None:
        return skeleton, list(labels)
    # A nameless bone's tail may be an importer's guess, unless its parent's meets its head.
    lengths = np.linalg.norm(skeleton.tails - skeleton.heads, axis=1)
    gaps = np.linalg.norm(skeleton.heads - skeleton.tails[list(skeleton.parents)], axis=1)
    ends = [
        bone
        for bone, label in enumerate(labels)
        if (label.suggests("forearm") or (not label.parts and gaps[bone] < 0.01 * lengths[bone]))
        and all(labels[child].helper for child in skeleton.children[bone])
    ]
    if not ends:
        return skeleton, list(labels)
    tips = np.array([skeleton.tip(bone, skeleton.heads, skeleton.tails) for bone in ends])
    longer = Skeleton(
        [*skeleton.names, *[""] * len(ends)],
        [*skeleton.parents, *ends],
        np.concatenate([skeleton.heads, tips]),
        np.concatenate([skeleton.tails, tips]),
        deforms=skeleton.deforms and [*skeleton.deforms, *[True] * len(ends)],
    )
    # Their weight is below zero, so that they lose to any real hand.
    return longer, [*labels, *(Label(labels[bone].side, {"hand": -0.5}) for bone in ends)]


def _hang(parents: list[int], bone: int, parent: int) -> None:
    """Set a bone's parent, unless that would close a loop."""
    above = parent
    while above not in (-1, bone):
        above = parents[above]
    if above != bone:
        parents[bone] = parent
