"""Rearranging a rig's hierarchy, where it was built for animating, into that of a body."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

import numpy as np

from ..arrays import normalize
from .names import Label
from .skeleton import Skeleton, hang

_LAYER = re.compile(r"(DEF|ORG|MCH)[-_.]", flags=re.IGNORECASE)
_FEWEST_BONES = 11  # the hips, and those of the limbs
_MEETS = 0.05  # of a bone's length: a head this near its tail begins there
_SLANT = np.array([2.0, 3.0, 6.0]) / 7
_STAND_IN = {"hand": -0.5, "foot": -0.9}
_ENDS = {"forearm": "hand", "shin": "foot"}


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
        hang(parents, place[bone], parent)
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
    # Sorted along a slanted axis, each bone need only look at the few heads near its tail.
    followers = np.flatnonzero(loose)
    followers = followers[np.argsort(skeleton.heads[followers] @ _SLANT)]
    along, ends = skeleton.heads[followers] @ _SLANT, skeleton.tails @ _SLANT
    firsts, lasts = (np.searchsorted(along, ends + way * lengths) for way in (-_MEETS, _MEETS))
    for bone, children in enumerate(skeleton.children):
        if not children and not labels[bone].helper and not labels[bone].parts:
            near = followers[firsts[bone] : lasts[bone]]
            gaps = np.linalg.norm(skeleton.heads[near] - skeleton.tails[bone], axis=1)
            for follower in np.sort(near[gaps < _MEETS * lengths[bone]]):
                hang(parents, int(follower), bone)
    return replace(skeleton, parents=parents)


def with_leading_twists(skeleton: Skeleton, labels: Sequence[Label]) -> list[Label]:
    """A twist bone counts as the limb's own where a segment begins with it."""
    labels = list(labels)
    for bone, twist in enumerate(skeleton.parents):
        label = labels[bone]
        if twist < 0 or not labels[twist].helper or label.helper or not label.side:
            continue
        above = labels[skeleton.parents[twist]].parts if skeleton.parents[twist] >= 0 else {}
        own = labels[twist].parts
        # "ShoulderRoll" between a collar bone and the arm begins the arm, whatever its name.
        begins_arm = _main(label.parts) == "arm" and _main(above) == "shoulder"
        is_namesake = _main(own) == _main(label.parts) != _main(above)
        tip = skeleton.tip(bone, skeleton.heads, skeleton.tails)
        if tip is None or labels[twist].side != label.side or not (begins_arm or is_namesake):
            continue
        first, second = skeleton.heads[bone] - skeleton.heads[twist], tip - skeleton.heads[bone]
        in_line = normalize(first) @ normalize(second) > 0.95
        if in_line and 0.2 < np.linalg.norm(first) / np.linalg.norm(second) < 2:
            labels[twist] = label
    return labels


def _main(parts: Mapping[str, float]) -> str:
    return max(parts, key=parts.__getitem__, default="")


def with_ends(skeleton: Skeleton, labels: Sequence[Label]) -> tuple[Skeleton, list[Label]]:
    """Add a stand-in at the tail of each childless forearm or shin, for a missing hand or foot."""
    if skeleton.tails is None:
        return skeleton, list(labels)
    # A nameless bone's tail may be an importer's guess, unless its parent's meets its head.
    lengths = np.linalg.norm(skeleton.tails - skeleton.heads, axis=1)
    gaps = np.linalg.norm(skeleton.heads - skeleton.tails[list(skeleton.parents)], axis=1)
    ends: dict[int, list[str]] = {}
    for bone, label in enumerate(labels):
        is_trusted = not label.parts and gaps[bone] < 0.01 * lengths[bone]
        parts = [end for part, end in _ENDS.items() if is_trusted or label.suggests(part)]
        if parts and all(labels[child].helper for child in skeleton.children[bone]):
            ends[bone] = parts
    if not ends:
        return skeleton, list(labels)
    tips = np.array([skeleton.tip(bone, skeleton.heads, skeleton.tails) for bone in ends])
    longer = Skeleton(
        [*skeleton.names, *[""] * len(ends)],
        [*skeleton.parents, *ends],
        np.concatenate([skeleton.heads, tips]),
        np.concatenate([skeleton.tails, tips]),
        deforms=skeleton.deforms and [*skeleton.deforms, *[True] * len(ends)],
        followed=skeleton.followed and [*skeleton.followed, *[()] * len(ends)],
    )
    # Their weight is below zero, so that they lose to any real hand or foot.
    added = (
        Label(labels[bone].side, {end: _STAND_IN[end] for end in parts})
        for bone, parts in ends.items()
    )
    return longer, [*labels, *added]
