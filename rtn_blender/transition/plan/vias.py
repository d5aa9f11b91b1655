"""Places that a trip must pass at given times: pinned or keyed feet, hands and hips.

Lengths are leg lengths and time is frames at 30 fps.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...motion.arrays import Array, norm, normalize
from ...motion.joints import ANKLES, HANDS, HIPS
from ...motion.signals import runs
from ..problem import Hints
from ..skin import Skin
from .ends import End
from .flights import STANDING
from .floor import Floor
from .route import nearest_on

PINNED_STILL, LOITERING = 0.03, 0.5  # how far a foot may move on the ground, and in the air
ON_THE_GROUND = 0.07
WIDEST_STANCE, HAND_REACH = 1.1, 0.5
LOWEST_JUMP = 0.17  # of the hips, over their standing height
CLOSEST = 20  # frames between two vias, for a step to fit
BESIDE_A_KEY, FOOT_REACH = 0.3, 0.75  # a via this near needs no way, nor does a raised foot


@dataclass(frozen=True)
class Via:
    first: float
    last: float
    place: Array  # (3,) of the ankle, the pelvis or the wrist
    side: int | None  # of the foot; None for the hips or a hand
    raised: float  # a foot's height in the air, or a jump's; 0 on the ground
    other: Array | None = None  # (3,) of the right ankle, if that is pinned along with the left
    is_hand: bool = False

    @property
    def reach(self) -> float:
        """How far from it the body may stand."""
        return FOOT_REACH if self.raised and self.side is not None else BESIDE_A_KEY


def vias_in(hints: Hints, floor: Floor, skin: Skin) -> tuple[Via, ...] | None:
    """In order of time. None if steps cannot meet them, as with a foot that is dragged along."""
    places, found = hints.positions / floor.leg, []
    for side, joint in ((0, ANKLES[0]), (1, ANKLES[1]), (None, HIPS)):
        usual = STANDING if side is None else -skin.sole[side, :, 2].min()
        for frames in runs(hints.known[:, joint]):
            own = places[frames, joint]
            ground = np.nan_to_num(floor.heights(own), nan=-np.inf).clip(floor.ends[:, 2].min() - 1)
            height = float((own[:, 2] - ground).min() - usual)
            raised = height * (height > (LOWEST_JUMP if side is None else ON_THE_GROUND))
            if np.ptp(own, axis=0).max() > (LOITERING if raised else PINNED_STILL):
                return None
            found.append(Via(frames.start + 1.0, float(frames.stop), own.mean(0), side, raised))
    for joint in HANDS:
        for frames in runs(hints.known[:, joint]):
            own = places[frames, joint]
            if np.ptp(own, axis=0).max() < LOITERING:  # or else it carries something along
                first, last = frames.start + 1.0, float(frames.stop)
                found.append(Via(first, last, own.mean(0), None, 0.0, is_hand=True))
    return _spaced(found)


def _spaced(vias: list[Via]) -> tuple[Via, ...] | None:
    """Of two that are too close for a step, the first listed counts. Two feet make a stance."""
    kept: list[Via] = []
    for via in vias:
        rows = [
            i for i, k in enumerate(kept) if max(via.first - k.last, k.first - via.last) < CLOSEST
        ]
        if not rows:
            kept.append(via)
        elif via.side is not None or via.raised:
            old = kept[rows[0]]
            is_pair = len(rows) == 1 and (old.side, via.side) == (0, 1) and old.other is None
            stands = not (old.raised or via.raised) and norm(old.place - via.place) < WIDEST_STANCE
            if not (is_pair and stands):
                return None
            first, last = min(old.first, via.first), max(old.last, via.last)
            kept[rows[0]] = replace(old, first=first, last=last, other=via.place)
    return tuple(sorted(kept, key=lambda via: via.first))


def way_through(vias: tuple[Via, ...], start: End, target: End, width: float) -> Array | None:
    """(n, 2), or None if the straight line will do. width: between the feet."""
    line = np.stack([start.centre, *(via.place[:2] for via in vias), target.centre])
    kept = [0]
    for index, via in enumerate(vias, 1):
        if via.side is not None:
            x, y = normalize(line[index + 1] - line[index - 1] + 0.2 * start.ahead)
            line[index] += (via.side - 0.5) * width * np.array([-y, x])
        if via.is_hand:
            towards = nearest_on(line[[0, -1]], line[[index]])[0][0] - line[index]
            if np.linalg.norm(towards) < HAND_REACH + 0.1:
                continue
            line[index] += HAND_REACH * normalize(towards)
        if np.linalg.norm(line[index] - line[[0, -1]], axis=-1).min() > via.reach:
            kept.append(index)
    return line[[*kept, -1]] if len(kept) > 1 else None
