"""The planner: from two keys, the time and the terrain to a plan.

It works in the world's axes, with lengths in legs and time in frames at 30 fps.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...motion.arrays import Array, norm
from ...motion.joints import ARMS, FEET, INDEX
from ...motion.poses import Poses, leg_length, pelvis
from ..skin import Skin
from ..style.takes import take_manner
from ..world_problem import Setup, WorldProblem
from . import floor_moves, gaits, given_steps, waypoints
from .course import lay_course
from .ends import End, Posture, feet_that_move
from .floor import Floor
from .footfalls import Footfalls
from .gaits import CRAWL, CROUCH, RUN, RUN_FROM, WALK, Gait, Manner
from .key_motion import with_motion
from .key_reading import read_ends, sole_depth
from .obstacles import find_way
from .route import attach, distances
from .sketch import as_sketched, footfalls_in, rests_on
from .supports import Plan
from .trip import LEAPING, Trip
from .vias import Via, vias_in, way_through

HEADROOM = 0.2  # over the head's joint
GETTING_GOING = 7.0  # frames that a start or a stop adds to a trip
LONGEST_HALF_SKETCH = 40  # frames, with one key still, unless the sketch comes to rest on it
LONGEST_ON_FLOOR = 45  # frames
SHORTEST_RUN = 1.6
NO_TRAVEL = 0.3
KICKED_UP = 0.14


@dataclass(frozen=True)
class Planner:
    problem: WorldProblem
    setup: Setup
    start: End
    target: End
    floor: Floor
    skin: Skin
    sketch: Poses | None = None  # (frames, 22) the motion that the network makes with no plan

    @staticmethod
    def of(problem: WorldProblem, setup: Setup) -> Planner:
        leg = float(leg_length(problem.context.positions[-1]))
        four = Poses.concatenate([problem.context[-2:], problem.target])
        four = Poses(four.positions / leg, four.rotations)
        beside = [four[0] if problem.context_known[-2] else None]
        beside.append(four[3] if problem.velocity_known and not problem.strides_on else None)
        keys, skin = four[1:3], setup.skin
        terrain = setup.terrain if problem.on_terrain else None
        if terrain and not skin.measured:
            skin = skin.deepened(sole_depth(keys, skin, Floor(terrain, leg, np.zeros((2, 3)))))
        start, target, floor = read_ends(keys, beside, skin, terrain, leg)
        travel = (target.pelvis - start.pelvis)[:2]
        if problem.path is not None:
            way = attach(problem.path / leg, start.pelvis[:2], target.pelvis[:2], start.ahead)
            travel = (way[1] - way[0]) / norm(way[1] - way[0]) * distances(way)[-1]
        wishes = problem.motions[0], "moving" if problem.strides_on else problem.motions[1]
        start, target = (
            with_motion(end, wish, travel, problem.length + 1)
            for end, wish in zip((start, target), wishes, strict=True)
        )
        if problem.strides_on:  # a first pass shows the pace, but the key which feet are down
            target = replace(target, velocity=pelvis(four.positions[3]) - target.pelvis)
        return Planner(problem, setup, start, target, floor, skin)

    @property
    def span(self) -> int:
        return self.problem.length + 1

    @property
    def on_floor(self) -> bool:
        return Posture.ON_FLOOR in (self.start.posture, self.target.posture)

    @property
    def crawls(self) -> bool:
        ends = self.start, self.target
        return all(map(waypoints.on_all_fours, ends)) and self.distance > NO_TRAVEL

    @property
    def changes_posture(self) -> bool:
        """It goes from the floor, or from a crouch beside it, to standing or back."""
        postures = {self.start.posture, self.target.posture}
        return len(postures) > 1 and self.distance < 2 * NO_TRAVEL

    @property
    def stays_low(self) -> bool:
        """It crouches from key to key, unless the time leaves it no choice but to rise and run."""
        if self.problem.gait == "crouch":
            return True
        ends = self.start, self.target
        if any(end.posture is not Posture.LOW for end in ends):
            return False  # before the distance is asked for, which searches the terrain
        has_time = self.distance < max(0.8 * CROUCH.top_speed * self.span, SHORTEST_RUN)
        if any(not end.moving for end in ends) and not has_time:
            return False
        # A runner's hips can be as low, but the pace or a foot that is kicked up shows the run.
        creeps = self.distance < CROUCH.top_speed * self.span
        return all(
            creeps and end.clearances.max() < KICKED_UP if end.moving else waypoints.crouches(end)
            for end in ends
        )

    @property
    def is_beyond_plans(self) -> bool:
        """A dive onto the floor, or a short move over it, which the network alone does better."""
        postures = {self.start.posture, self.target.posture}
        is_short = self.span <= LONGEST_ON_FLOOR and self.distance < waypoints.LONGEST_ROLL
        is_short &= not waypoints.rolls(self.start, self.target)
        return self.on_floor and (Posture.AIRBORNE in postures or (len(postures) == 1 and is_short))

    @property
    def meets_obstacles(self) -> bool:
        return bool(self.trip.jumps) or (self.problem.path is None and self.way is not None)

    @cached_property
    def distance(self) -> float:
        line = np.stack([self.start.centre, self.target.centre]) if self.way is None else self.way
        return float(distances(line)[-1])

    @property
    def detour(self) -> float:
        """How much longer the animator's path is than the straight line."""
        if self.problem.path is None:
            return 0.0
        return self.distance - float(np.linalg.norm(self.target.centre - self.start.centre))

    @cached_property
    def way(self) -> Array | None:
        """(n, 2): the path, or a way round obstacles or through the vias. None if direct."""
        ends = self.start.centre, self.target.centre, self.start.ahead
        if self.problem.path is not None:
            return attach(self.problem.path / self.floor.leg, *ends)
        found = self.found_way
        if found is not None and len(found) > 2:
            return attach(found[:, :2], *ends)
        return way_through(self.vias, self.start, self.target, WALK.width) if self.vias else None

    @cached_property
    def vias(self) -> tuple[Via, ...] | None:
        """None if the animator has placed a foot or the hips where no steps can meet them."""
        hints = self.problem.hints
        return () if hints is None else vias_in(hints, self.floor, self.skin)

    @cached_property
    def found_way(self) -> Array | None:
        """(n, 3) over the terrain: two points if it is direct, and None if there is no way."""
        start, target, leg = self.start, self.target, self.floor.leg
        if self.floor.terrain is None or np.linalg.norm(target.centre - start.centre) < NO_TRAVEL:
            return np.zeros((2, 3))
        feet = np.stack([end.pose.positions[FEET].mean(0) for end in (start, target)])
        found = find_way(
            self.floor.terrain,
            start.pelvis * leg,
            target.pelvis * leg,
            leg,
            self.headroom * leg,
            feet * leg,
        )
        return None if found is None else found / leg

    @property
    def headroom(self) -> float:
        stooping = {"crouch": 1.4, "crawl": 0.95}.get(self.problem.gait, np.inf)
        tallest = max(
            end.pose.positions[INDEX["head"], 2] - end.pose.positions[FEET, 2].min()
            for end in (self.start, self.target)
        )
        return float(min(max(tallest, 1.2) + 0.05 + HEADROOM, stooping))

    @cached_property
    def trip(self) -> Trip:
        """In the gait that is asked for, or else in the one that the time and the keys call for."""
        if (asked := self.problem.gait) in gaits.BY_NAME:
            return self.trip_in(gaits.BY_NAME[asked])
        ends = self.start, self.target
        if self.stays_low:
            return self.trip_in(CROUCH)
        walk = self.trip_in(WALK)
        if asked == "jump":
            return walk
        speed = self.distance / self.span
        if any(map(_is_running, ends)) and speed > 0.6 * RUN_FROM:
            return self.trip_in(RUN)
        if self.distance < SHORTEST_RUN:
            return walk
        stills = sum(not end.moving for end in ends)
        cruise = self.distance / max(self.span - GETTING_GOING * stills, self.span / 2)
        # Stairs and jumps take more steps, but a hurried walk looks better than a short run.
        is_hurried = (
            speed > 0.3 * RUN_FROM
            and not walk.is_plain
            and self.span < 0.62 * walk.frames_at(RUN_FROM)
        )
        return self.trip_in(RUN) if cruise > RUN_FROM or is_hurried else walk

    def trip_in(self, gait: Gait) -> Trip:
        return Trip(
            self.start,
            self.target,
            self.floor,
            self.skin,
            self.way,
            gait,
            self.manner,
            speed=self.distance / self.span,
            hops=self.problem.gait == "jump",
            unbroken=self.problem.unbroken,
            vias=self.vias or (),
        )

    @cached_property
    def manner(self) -> Manner:
        take, styling = take_manner(self.setup.options), self.problem.styling
        return take if styling is None else styling.manner(self.span + 1, take)

    @property
    def is_plain(self) -> bool:
        """Nothing that the animator or the terrain asks for rules out the network's own steps."""
        problem = self.problem
        is_free = problem.gait == "auto" and problem.footsteps is None and self.way is None
        is_free &= set(problem.motions) == {"auto"} and not self.vias
        is_free &= not (problem.styling and problem.styling.sets_steps)
        return is_free and not self.on_floor and self.trip.is_plain

    @property
    def wants_sketch(self) -> bool:
        ends = self.start, self.target
        moving = sum(end.moving for end in ends)
        shows_pace = moving == 2 or any(end.moving and end.velocity is not None for end in ends)
        longest = self.setup.longest if shows_pace else LONGEST_HALF_SKETCH * moving
        # At a key that freezes in the air, the network would put a foot down to stop.
        freezes = self.target.moving and self.target.rising == 0
        return self.problem.length <= longest and self.is_plain and not freezes

    def with_sketch(self, sketch: Poses) -> Planner:
        start, target = as_sketched(self.start, sketch), as_sketched(self.target, sketch[::-1])
        following = replace(self, start=start, target=target, sketch=sketch)
        return following if following.sketched_steps else replace(self, sketch=sketch)

    @cached_property
    def sketched_steps(self) -> Footfalls | None:
        if (sketch := self.sketch) is None:
            return None
        stills = not self.start.moving, not self.target.moving
        if self.problem.length > LONGEST_HALF_SKETCH and not rests_on(sketch, stills):
            return None
        return footfalls_in(sketch, self.start, self.skin, self.floor)

    @property
    def has_no_steps(self) -> bool:
        """Between two strides: the sketch's feet glide, and planned steps would lack the time."""
        strides = self.start.moving and self.target.moving and self.sketch is not None
        return strides and not self.sketched_steps and self.span < self.shortest_frames()

    @cached_property
    def plan(self) -> Plan:
        return self._footfalls().plan(self.target, self.span)

    def natural_frames(self) -> float:
        """The span that suits these keys, whatever the gap's own."""
        change = norm(_centred(self.target) - _centred(self.start)).max()
        rise = abs(
            self.target.pelvis[2] - self.target.floor - self.start.pelvis[2] + self.start.floor
        )
        posing = max(11 + 15 * change, 14 + 60 * rise * (not self.trip.jumps))
        if self.crawls:
            return self.distance / CRAWL.speed + 20
        if self.on_floor:
            return float(1.5 * posing + 30 * self.distance)
        known = [
            norm(end.velocity[:2])[0]
            for end in (self.start, self.target)
            if end.velocity is not None and end.moving
        ]
        gait = gaits.BY_NAME.get(self.problem.gait)
        if gait is None:
            running = any(map(_is_running, (self.start, self.target)))
            gait = RUN if running else CROUCH if self.trip.gait is CROUCH else WALK
        speed = float(np.mean(known + [gait.speed] * (2 - len(known))))
        trip = replace(self.trip_in(gait), speed=speed)
        if self.start.moving and self.target.moving and trip.is_plain:
            return max(self.distance / speed, 8.0)
        moving = self.start.moving or self.target.moving
        return max(trip.frames_at(speed), 8.0 if moving else float(posing))

    @property
    def is_unhurried(self) -> bool:
        """Plainly slow enough, so that the shortest time need not be worked out."""
        if self.on_floor or self.trip.jumps:
            return False
        if self.sketched_steps:
            return True
        if not feet_that_move(self.start, self.target).any() and self.detour < NO_TRAVEL:
            return True
        return self.trip.course.effort < 0.62 * self.trip.gait.top_speed * (self.span - 20)

    def shortest_frames(self) -> float:
        """The least span that the gait allows."""
        if self.crawls:
            return self.distance / CRAWL.top_speed + 8
        trip = self.trip
        return (
            0.0
            if self.on_floor
            else (0.55 if trip.jumps else 0.8) * trip.frames_at(trip.gait.top_speed)
        )

    def _footfalls(self) -> Footfalls:
        start, target, span = self.start, self.target, self.span
        if self.crawls:
            course = lay_course(start, target, self.way, self.floor, runs=False)
            return floor_moves.crawling(start, target, course, self.floor, span)
        if self.on_floor or start.down[2:].any() or target.down[2:].any():
            return floor_moves.shifting(start, target, span)
        if (steps := self.problem.footsteps) is not None:
            return given_steps.following(steps, start, target, self.skin, self.floor, span)
        return self.sketched_steps or self.trip.footfalls(span)


def _is_running(end: End) -> bool:
    if end.velocity is not None and np.linalg.norm(end.velocity[:2]) > RUN_FROM:
        return True
    if not end.moving or end.down[:2].all():
        return False
    bones = np.diff(end.pose.positions[np.array(ARMS)], axis=1)
    bones /= norm(bones)
    elbows_bent = (bones[:, 0] * bones[:, 1]).sum(-1).max() < 0.55
    astride = np.linalg.norm(end.places[0, :2] - end.places[1, :2]) > 0.45
    skims = end.clearances.min() < KICKED_UP and abs(end.rising or 0) < LEAPING
    return bool(astride or skims if end.posture is Posture.AIRBORNE else elbows_bent)


def _centred(end: End) -> Array:
    pose = end.pose.moved(-pelvis(end.pose.positions))
    return pose.turned(-end.heading).positions
