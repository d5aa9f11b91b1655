"""Every shot: its keys, terrain and timing, and what it must show beyond the common rules."""

import zlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from rtn_blender.motion import rotations as rot
from rtn_blender.motion.arrays import Array
from rtn_blender.motion.joints import FPS
from rtn_blender.motion.poses import Poses

from . import poses, shows
from .figure import Figure
from .ground import Block, Ground, rectangle
from .poses import grounded, lying, placed, posed
from .recording import Check


@dataclass(frozen=True)
class Key:
    seconds: float
    pose: Poses
    still: bool = True  # an airborne key is not: the motion passes through it

    @property
    def frame(self) -> int:
        """Counted from 0."""
        return round(self.seconds * FPS)


@dataclass(frozen=True)
class Shot:
    about: str  # the sizes that the seed gave it
    keys: tuple[Key, ...]
    shows: tuple[Check, ...] = ()
    ground: Ground = field(default_factory=Ground)  # with no blocks, no terrain is given
    path: Array | None = None  # (n, 3)
    options: Mapping[str, Any] = field(default_factory=dict)  # that differ from the defaults
    strike: bool = False
    view: float = 15.0  # degrees from the character's right towards its front, for pictures


@dataclass(frozen=True)
class Setup:
    """What a shot is built from. Seed 0 gives the nominal sizes."""

    figure: Figure
    random: np.random.Generator | None

    @cached_property
    def stand(self) -> Poses:
        return grounded(self.figure, posed(self.figure, poses.STAND))

    def between(self, low: float, high: float) -> float:
        return float(self.random.uniform(low, high)) if self.random else (low + high) / 2

    def about(self, value: float, share: float = 0.1) -> float:
        return value * self.between(1 - share, 1 + share)

    def side(self) -> int:
        """1 for left, -1 for right."""
        return 1 if self.between(-1, 1) >= 0 else -1

    def trip(self, metres: float, seconds: float) -> tuple[float, float]:
        """The time follows the distance, so that a walk stays a walk."""
        scale = self.about(1)
        return metres * scale, self.about(seconds * scale, 0.05)


def build_shot(name: str, figure: Figure, seed: int = 0) -> Shot:
    """A seed gives every figure the same sizes, whichever other shots are built."""
    random = np.random.default_rng([seed, zlib.crc32(name.encode())]) if seed else None
    return SHOTS[name](Setup(figure, random))


def _two_keys(what: str, start: Poses, target: Poses, seconds: float, *checks: Check) -> Shot:
    about = f"{what} in {seconds:.1f} s".strip()
    return Shot(about, (Key(0, start), Key(seconds, target)), checks)


def _through(shot: Shot, pose: Poses) -> Shot:
    start, target = shot.keys
    return replace(shot, keys=(start, Key(target.seconds / 2, pose, still=False), target))


def _walk(setup: Setup, metres: float, seconds: float) -> Shot:
    metres, seconds = setup.trip(metres, seconds)
    target = placed(setup.stand, metres)
    return _two_keys(f"{metres:.1f} m", setup.stand, target, seconds, shows.walk)


def _corner(setup: Setup) -> Shot:
    (metres, seconds), side, radius = setup.trip(5, 4.5), setup.side(), setup.about(0.9)
    straight = (metres - radius * np.pi / 2) / 2
    angles = np.linspace(0, np.pi / 2, 12)
    bend = np.stack([radius * (1 - np.cos(angles)), -straight - radius * np.sin(angles)], -1)
    far = straight + radius
    path = np.insert(np.array([(0, 0), *bend, (far, -far)]) * (side, 1), 2, 0, 1)
    target = placed(setup.stand, far, side * far, turn=90 * side)
    shot = _two_keys(f"{metres:.1f} m", setup.stand, target, seconds, shows.walk)
    return replace(shot, path=path, view=45 * side)


def _slope(setup: Setup) -> Shot:
    (metres, seconds), degrees = setup.trip(5, 4.5), setup.about(12)
    rise = float(np.tan(np.radians(degrees)))
    ground = Ground((Block(rectangle((-2, 2), (1, -metres - 2)), rise, slope=(0, -rise)),))
    stand = posed(setup.figure, replace(poses.STAND, feet_roll=(-degrees, -degrees)))
    start, target = (grounded(setup.figure, placed(stand, at), ground) for at in (0, metres))
    what = f"{metres:.1f} m at {degrees:.0f}°"
    shot = _two_keys(what, start, target, seconds, partial(shows.walk, knee_limit=32))
    return replace(shot, ground=ground)


def _run(setup: Setup, airborne_key: bool = False) -> Shot:
    metres, seconds = setup.trip(7, 3.2)
    shot = _two_keys(
        f"{metres:.1f} m", setup.stand, placed(setup.stand, metres), seconds, shows.run
    )
    if airborne_key:
        return _through(shot, placed(posed(setup.figure, poses.RUNNING), metres / 2))
    return shot


def _behind(setup: Setup) -> Shot:
    metres, seconds = setup.trip(4, 4.5)
    target = placed(setup.stand, -metres, turn=180)
    return _two_keys(f"{metres:.1f} m", setup.stand, target, seconds, shows.early_turn)


def _turn(setup: Setup, degrees: float, seconds: float) -> Shot:
    degrees = setup.side() * min(setup.about(degrees), 180)
    target = placed(setup.stand, turn=degrees)
    return _two_keys(f"{degrees:.0f}°", setup.stand, target, setup.about(seconds), shows.steps)


def _sideways(setup: Setup) -> Shot:
    metres, seconds = setup.trip(1.2, 2.2)
    target = placed(setup.stand, left=metres * setup.side())
    return replace(_two_keys(f"{metres:.1f} m", setup.stand, target, seconds, shows.steps), view=75)


def _backwards(setup: Setup) -> Shot:
    metres, seconds = setup.trip(2, 2.8)
    target = placed(setup.stand, -metres)
    return _two_keys(f"{metres:.1f} m", setup.stand, target, seconds, shows.steps)


def _seated(setup: Setup) -> tuple[Poses, Ground]:
    """Sitting with the feet at the origin, and the seat."""
    stance = replace(poses.SIT, hips=(poses.SIT.hips[0], setup.about(0.57, 0.04)))
    sit = grounded(setup.figure, placed(posed(setup.figure, stance), -stance.feet_ahead[0]))
    front = 0.26
    top = poses.seat_height(setup.figure, sit, front)
    return sit, Ground((Block(rectangle((-0.23, 0.23), (front, front + 0.42)), top, role="seat"),))


def _sit_down(setup: Setup, metres: float, seconds: float) -> Shot:
    (sit, ground), (metres, seconds) = _seated(setup), setup.trip(metres, seconds)
    start = placed(setup.stand, metres, turn=180 if metres else 0)
    what = f"from {metres:.1f} m" if metres else ""
    return replace(_two_keys(what, start, sit, seconds, shows.lean_over_seat), ground=ground)


def _stand_up(setup: Setup) -> Shot:
    sit, ground = _seated(setup)
    shot = _two_keys("", sit, setup.stand, setup.about(1.6), shows.lean_over_seat)
    return replace(shot, ground=ground)


def _pick_up(setup: Setup) -> Shot:
    down, seconds = grounded(setup.figure, posed(setup.figure, poses.PICK_UP)), setup.about(1.3)
    keys = Key(0, setup.stand), Key(seconds, down), Key(2 * seconds, setup.stand)
    return Shot(f"down and up in {2 * seconds:.1f} s", keys)


def _raise_hand(setup: Setup) -> Shot:
    target = grounded(setup.figure, posed(setup.figure, poses.RAISED_HAND))
    shot = _two_keys("", setup.stand, target, setup.about(1.0), shows.whole_body)
    return replace(shot, view=50)


def _punch(setup: Setup) -> Shot:
    guard, punch = (
        grounded(setup.figure, posed(setup.figure, s)) for s in (poses.GUARD, poses.PUNCH)
    )
    return replace(_two_keys("", guard, punch, setup.about(0.4), shows.whole_body), strike=True)


def _hold(setup: Setup) -> Shot:
    return _two_keys("", setup.stand, setup.stand, setup.about(2), partial(shows.hold, gap=0))


def _hold_among_keys(setup: Setup) -> Shot:
    metres, seconds = setup.trip(2, 2.2)
    there = placed(setup.stand, metres)
    turned = placed(setup.stand, metres, turn=90)
    stops = [there, turned, turned, placed(turned, left=metres), placed(there, left=metres)]
    times = np.cumsum([seconds, setup.about(1.3), setup.about(1.5), seconds, setup.about(1.3)])
    keys = (Key(0, setup.stand), *map(Key, times.tolist(), stops))
    return Shot(f"six keys in {times[-1]:.1f} s", keys, (partial(shows.hold, gap=2),), view=45)


def _idle(setup: Setup) -> Shot:
    shot = _two_keys("", setup.stand, setup.stand, setup.about(4), shows.idle)
    return replace(shot, options={"gait": "idle"}, view=75)


def _stairs(setup: Setup, down: bool = False, turning: bool = False) -> Shot:
    count = round(setup.between(5.51, 12.49))
    rise, tread, half = setup.between(0.15, 0.2), setup.between(0.26, 0.32), 0.55
    first = 0.4  # from each key to the nearest riser
    length = tread * (count - 1)
    bend = setup.side() * np.pi / 2 if turning else 0.0

    def point(along: float, left: float = 0.0) -> Array:
        """`along` the walking line from the first riser. The line is an arc where it has treads."""
        on_arc = float(np.clip(along, 0, length))
        angle = bend * on_arc / length
        chord = on_arc * np.sinc(angle / 2 / np.pi)
        centre = chord * np.array([np.sin(angle / 2), -np.cos(angle / 2)]) - (0, first)
        return centre + rot.turn(np.asarray(angle), np.array([left, on_arc - along, 0]))[:2]

    edges = [*(tread * np.arange(count)), length + 1.5]
    blocks = []
    for step in range(count):
        near, far = edges[step : step + 2]
        outline = [point(near, half), point(near, -half), point(far, -half), point(far, half)]
        role = "tread" if step < count - 1 else "ground"
        blocks.append(Block(np.array(outline), rise * (step + 1), role=role))
    x, y = point(length + first)
    about_turn = 180 * down
    foot = placed(setup.stand, turn=about_turn)
    head = placed(setup.stand, -y, x, rise * count, np.degrees(bend) + about_turn)
    start, target = (head, foot) if down else (foot, head)
    what = f"{count} stairs of {100 * rise:.0f} by {100 * tread:.0f} cm"
    shot = _two_keys(what, start, target, setup.about(0.6 * (count + 2)), shows.every_tread)
    view = {0: 0, 1: 45, -1: 135}[int(np.sign(bend))]  # from outside the bend
    return replace(shot, ground=Ground(tuple(blocks)), view=view)


def _pit(setup: Setup, peak_key: bool = False) -> Shot:
    width, approach, depth = setup.between(1, 1.8), setup.about(1.0), 2.0
    banks = (4, -approach), (-approach - width, -approach - width - 5)
    ground = Ground(tuple(Block(rectangle((-8, 8), y), 0, -depth) for y in banks), -depth)
    target = placed(setup.stand, width + 2 * approach)
    shot = _two_keys(f"{width:.1f} m wide", setup.stand, target, setup.about(3), shows.jump)
    if peak_key:
        shot = _through(shot, placed(posed(setup.figure, poses.LEAPING), approach + width / 2))
    return replace(shot, ground=ground, view=0)


def _box(setup: Setup, down: bool = False) -> Shot:
    height, inset, away = setup.between(0.5, 1), setup.about(0.45), setup.about(0.8)
    if down:
        box = Block(rectangle((-0.8, 0.8), (1, -inset)), height)
        ends = placed(setup.stand, up=height), placed(setup.stand, inset + away)
    else:
        box = Block(rectangle((-0.8, 0.8), (-away, -away - 1.5)), height)
        ends = setup.stand, placed(setup.stand, inset + away, up=height)
    check, seconds = (shows.absorbed_drop, 2.2) if down else (shows.supported, 2.6)
    shot = _two_keys(f"{100 * height:.0f} cm", *ends, setup.about(seconds), check)
    return replace(shot, ground=Ground((box,)), view=0)


def _floor(setup: Setup, front: bool = False, down: bool = False) -> Shot:
    lie = lying(setup.figure, poses.ON_THE_FRONT if front else poses.ON_THE_BACK)
    stand = placed(setup.stand, setup.about(-0.2 if front else 0.45))
    start, target = (stand, lie) if down else (lie, stand)
    return _two_keys("", start, target, setup.about(3.2), shows.hand_support)


def _pillar(setup: Setup) -> Shot:
    (metres, seconds), half = setup.trip(5, 5), setup.between(0.2, 0.4)
    x, y = setup.between(-0.1, 0.1), -setup.about(metres / 2)
    pillar = Block(rectangle((x - half, x + half), (y - half, y + half)), 3, role="obstacle")
    what = f"{200 * half:.0f} cm thick, {metres:.1f} m"
    shot = _two_keys(what, setup.stand, placed(setup.stand, metres), seconds, shows.clear_way)
    return replace(shot, ground=Ground((pillar,)), view=50)


def _doorway(setup: Setup) -> Shot:
    (metres, seconds), width = setup.trip(5, 5.5), setup.between(0.85, 1.05)
    middle, wall = setup.side() * setup.about(1.2), (0.08 - metres / 2, -0.08 - metres / 2)
    left, right = middle - width / 2, middle + width / 2
    blocks = (
        Block(rectangle((-8, left), wall), 3, role="obstacle"),
        Block(rectangle((right, 8), wall), 3, role="obstacle"),
        Block(rectangle((left, right), wall), 3, bottom=2.1),
    )
    what = f"{100 * width:.0f} cm wide, {abs(middle):.1f} m aside, {metres:.1f} m"
    shot = _two_keys(what, setup.stand, placed(setup.stand, metres), seconds, shows.clear_way)
    return replace(shot, ground=Ground(blocks), view=50)


Builder = Callable[[Setup], Shot]
GROUPS: dict[str, dict[str, Builder]] = {
    "level": {
        "walk-short": partial(_walk, metres=2.5, seconds=2.4),
        "walk-medium": partial(_walk, metres=5, seconds=4.5),
        "walk-long": partial(_walk, metres=12, seconds=10),
        "walk-corner": _corner,
        "walk-slope": _slope,
        "run": _run,
        "run-through-key": partial(_run, airborne_key=True),
        "target-behind": _behind,
        "turn-90": partial(_turn, degrees=90, seconds=1.3),
        "turn-180": partial(_turn, degrees=180, seconds=1.8),
        "sideways": _sideways,
        "backwards": _backwards,
        "sit-down": partial(_sit_down, metres=0, seconds=1.6),
        "sit-down-from-afar": partial(_sit_down, metres=1, seconds=3.5),
        "stand-up": _stand_up,
        "pick-up": _pick_up,
        "raise-hand": _raise_hand,
        "punch": _punch,
        "hold": _hold,
        "hold-among-keys": _hold_among_keys,
        "idle": _idle,
    },
    "hard": {
        "stairs-up": _stairs,
        "stairs-down": partial(_stairs, down=True),
        "stairs-turning-up": partial(_stairs, turning=True),
        "stairs-turning-down": partial(_stairs, down=True, turning=True),
        "pit": _pit,
        "pit-through-key": partial(_pit, peak_key=True),
        "box-down": partial(_box, down=True),
        "box-up": _box,
        "get-up-from-back": _floor,
        "get-up-from-front": partial(_floor, front=True),
        "lie-down": partial(_floor, down=True),
        "pillar": _pillar,
        "doorway": _doorway,
    },
}
SHOTS = GROUPS["level"] | GROUPS["hard"]
