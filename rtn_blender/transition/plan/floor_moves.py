"""Supports for a body on the floor: shifting from one posture to the next, and crawling."""

import numpy as np

from ...motion import rotations as rot
from ...motion.arrays import Array
from .course import Course
from .ends import End, Posture
from .floor import Floor
from .footfalls import SAME_PLACE, Footfalls
from .gaits import CRAWL

HAND_LEAD = 0.3  # of a step, by which a hand lands before the opposite knee


def shifting(start: End, target: End, span: int) -> Footfalls:
    """A support that both keys have in one place stays there. The others move, the feet in turn."""
    footfalls = Footfalls(start)
    moves = np.linalg.norm(target.places - start.places, axis=-1) > SAME_PLACE
    moves |= start.down != target.down
    in_turn = (moves & start.down & target.down)[:2].all()
    for support in np.flatnonzero(moves):
        first, last = (
            ((0.14, 0.54), (0.5, 0.9))[support] if in_turn and support < 2 else (0.14, 0.8)
        )
        if support >= 2 and not target.down[support]:
            first = 0.12  # a hand pushes off before it lets go
        elif support >= 2 and start.posture is Posture.UPRIGHT:
            last = 0.96  # it cannot reach the floor any sooner
        if target.down[support]:
            yaw = footfalls.falls[support][-1].yaw
            yaw += rot.wrap(target.yaws[support] - yaw) if support < 2 else 0.0
            footfalls.step(support, first * span, last * span, target.places[support], yaw)
        else:
            footfalls.lift(support, first * span)
    return footfalls


def crawling(start: End, target: End, course: Course, floor: Floor, span: int) -> Footfalls:
    """Between two keys on all fours. Each hand moves with the opposite leg."""
    speed = course.effort / span
    step = np.clip(speed * CRAWL.step_frames(speed), CRAWL.shortest_step, CRAWL.longest_step)
    count = max(round(course.effort / step), 1)
    frames = (span - 6) / (count + 1 + HAND_LEAD)
    offsets = [
        rot.turn(np.array(-end.heading), end.places - _ground(end)) for end in (start, target)
    ]
    footfalls = Footfalls(start)
    for index in range(1, count + 2):
        share = min(index / count, 1)
        place, heading = course.at(np.array(share * course.effort))
        places = place + rot.turn(heading, offsets[0] + share * (offsets[1] - offsets[0]))
        if share < 1 and floor.terrain:
            rise = floor.under(places) - place[2]
            places[:, 2] += np.where(np.abs(rise) < 0.4, rise, 0)
        for support, lag in ((2 + index % 2, 0), (1 - index % 2, HAND_LEAD)):
            land = 3 + (index + lag) * frames
            to = places[support] if share < 1 else target.places[support]
            footfalls.step(support, land - 0.85 * frames, land, to, float(heading))
    return footfalls


def _ground(end: End) -> Array:
    return np.array([*end.centre, end.floor])
