"""Between a plan's footfalls and the footsteps that animators and scripts see and edit."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from ...motion import rotations as rot
from ...motion.arrays import Array
from ...motion.rotations import wrap
from ...motion.signals import runs
from ..request import SIDES, Footstep
from ..skin import Skin
from .ends import End
from .floor import Floor
from .footfalls import SAME_PLACE, Footfalls
from .supports import Plan

USUAL_SWING = 14.0  # frames


def footsteps_of(plan: Plan, skin: Skin, leg: float) -> list[Footstep]:
    """In world units, with frames counted from the start."""
    found = []
    for side, name in enumerate(SIDES):
        down = plan.down[0, side]
        for stance in (run for run in runs(down) if run.start > 0 and run.stop < len(down)):
            yaw = plan.yaws[0, side, stance.start]
            x, y, z = leg * (plan.places[0, side, stance.start] - _to_ball(skin, side, yaw))
            place = float(x), float(y), float(z)
            found.append(Footstep(name, place, float(wrap(yaw)), stance.start, stance.stop - 1))
    return sorted(found, key=lambda step: step.down)


def following(
    steps: Sequence[Footstep], start: End, target: End, skin: Skin, floor: Floor, span: int
) -> Footfalls:
    """The keys' own feet leave and land in the rhythm of the steps between them."""
    steps = sorted(steps, key=lambda step: step.down)
    own = [[step for step in steps if step.side == name] for name in SIDES]
    swings = [b.down - a.up for foot in own for a, b in pairwise(foot)]
    swing = float(np.median(swings)) if swings else USUAL_SWING
    footfalls = Footfalls(start)
    for side in (0, 1):
        for index, step in enumerate(own[side]):
            yaw = footfalls.falls[side][-1].yaw
            yaw += wrap(step.yaw - yaw)
            place = np.array(step.position) / floor.leg
            ball = place + _to_ball(skin, side, yaw)
            if np.isfinite(ground := floor.under(ball)) and floor.terrain:
                ball[2] = ground + skin.ball_height[side]
            footfalls.step(side, span if index else step.down - swing, step.down, ball, yaw)
            footfalls.lift(side, min(step.up, span - 2))
    free = steps[-1].down + 1 if steps else 0.3 * max(span - 2 * swing, 0)
    for side in sorted((0, 1), key=lambda side: footfalls.falls[side][-1].down):
        last = footfalls.falls[side][-1]
        if own[side] or np.linalg.norm(last.place - target.places[side]) > SAME_PLACE:
            lift = last.up if own[side] else min(free, span - 4)
            free = min(lift + swing, span) if target.down[side] else span + 1
            yaw = last.yaw + wrap(target.yaws[side] - last.yaw)
            footfalls.step(side, lift, free, target.places[side], yaw)
    return footfalls


def _to_ball(skin: Skin, side: int, yaw: float) -> Array:
    """From the ground under the ankle."""
    return rot.turn(np.array(yaw), np.array([*skin.ball[side, :2], skin.ball_height[side]]))
