"""The rules for every shot. Each reports its worst case."""

from collections.abc import Iterator, Sequence
from itertools import product

import numpy as np
from scipy.spatial import ConvexHull

from rtn_blender.motion.arrays import Array, normalize
from rtn_blender.motion.joints import ANKLES, FPS, HANDS, JOINTS, THIGHS, TRUNK
from rtn_blender.motion.signals import runs

from .recording import PLANTED, SHORTEST_SWING, TOUCH, Check, Fault, Recording

SINK = 0.015
CREEP = 0.02
DRAG = 0.1  # of a swing's way
EASE, STRIKE_EASE = 0.01, 0.03
ANKLES_APART = 0.07
FLIGHT_FRAMES = 6
GRAVITY = (7.0, 13.0)
_SIDES = ("left", "right")
_DIRECTIONS = normalize(np.array([d for d in product((-1, 0, 1), repeat=3) if any(d)], np.float32))


def faults(recording: Recording, shows: Sequence[Check] = (), strike: bool = False) -> list[Fault]:
    found = [*sinks(recording), *creeps(recording), *drags(recording)]
    found += no_ease(recording, STRIKE_EASE if strike else EASE)
    for check in (feet_cross, hands_enter, floats, *shows):
        found += check(recording)
    return found


def cm(metres: float) -> str:
    return f"{100 * metres:.1f} cm"


def sinks(recording: Recording) -> Iterator[Fault]:
    """The deepest vertex of any frame, against the deepest of any key."""
    frames, vertices = np.nonzero(recording.gaps < 0)
    depths = recording.ground.depths(recording.skin[frames, vertices])
    depths = depths - depths[np.isin(frames, recording.keys)].max(initial=0)
    if depths.max(initial=0) > SINK:
        worst = depths.argmax()
        part = JOINTS[recording.figure.owners[vertices[worst]]]
        yield Fault("Sinks", f"{part} by {cm(depths[worst])}", int(frames[worst]))


def creeps(recording: Recording) -> Iterator[Fault]:
    """Read as: the limit holds for each footfall, not for their mean, and counts motion along the
    ground. A footfall lasts while the sole is within 5 mm, so a skid at either end belongs to it.
    """
    falls = [(f, side) for side, own in zip(_SIDES, recording.footfalls, strict=True) for f in own]
    bad = [(fall, side) for fall, side in falls if fall.creep > CREEP]
    if bad:
        fall, side = max(bad, key=lambda pair: pair[0].creep)
        detail = f"{len(bad)} of {len(falls)} footfalls, {side} by {cm(fall.creep)}"
        yield Fault("Creeps", detail, fall.first, fall.last)


def drags(recording: Recording) -> Iterator[Fault]:
    """Read as: the limit holds for each swing. A sole swings while it is not planted, and its way
    is that of its middle. Each frame inside a swing stands for half of the way on either side.
    """
    swings = []
    for side, sole in zip(_SIDES, recording.figure.soles, strict=True):
        moves = np.linalg.norm(np.diff(recording.skin[:, sole].mean(1), axis=0), axis=-1)
        touching = recording.touching[:, sole].any(-1)
        for swing in runs(recording.slips(sole) >= PLANTED):
            way = moves[swing]
            if way.sum() >= SHORTEST_SWING:
                low = (way[1:] + way[:-1]) / 2 @ touching[swing.start + 1 : swing.stop]
                swings.append((low / way.sum(), side, swing.start, swing.stop))
    if bad := [swing for swing in swings if swing[0] > DRAG]:
        share, side, first, last = max(bad)
        detail = f"{len(bad)} of {len(swings)} swings, {side} for {share:.0%} of its way"
        yield Fault("Drags", detail, first, last)


def no_ease(recording: Recording, limit: float = EASE) -> Iterator[Fault]:
    """Read as: in a shot of several gaps, on both sides of every still key."""
    moves = np.linalg.norm(np.diff(recording.poses.positions, axis=0), axis=-1)
    beside = [f for key in recording.stills for f in (key - 1, key) if 0 <= f < len(moves)]
    frame = max(beside, key=lambda f: moves[f].max(), default=None)
    if frame is not None and moves[frame].max() > limit:
        detail = f"{JOINTS[moves[frame].argmax()]} moves {cm(moves[frame].max())}"
        yield Fault("No ease", detail, frame, frame + 1)


def feet_cross(recording: Recording) -> Iterator[Fault]:
    left, right = recording.poses.positions[:, ANKLES].swapaxes(0, 1)
    apart = np.linalg.norm(left - right, axis=-1)
    if apart.min() < ANKLES_APART:
        yield Fault("Feet cross", f"ankles {cm(apart.min())} apart", int(apart.argmin()))


def hands_enter(recording: Recording) -> Iterator[Fault]:
    """The second half of Feet cross. Read as: each thigh and each of the trunk's four parts is the
    convex hull of its skin, and a hand only touches it up to 5 mm deeper inside than in the keys.
    """
    figure, found = recording.figure, []
    hands = [recording.skin[:, figure.part(hand)] for hand in HANDS]
    for joint in (*THIGHS, *TRUNK):
        part = recording.skin[:, figure.part(joint)]
        if part.shape[1] < 4:
            continue
        # A loose box of 26 sides spares most frames the hull.
        reach = (_DIRECTIONS @ part.swapaxes(1, 2)).max(-1)[..., None] - TOUCH
        for side, hand in zip(_SIDES, hands, strict=True):
            near = (_DIRECTIONS @ hand.swapaxes(1, 2) < reach).all(1)
            for frame in np.flatnonzero(near.any(-1)):
                depth = depth_in_hull(hand[frame, near[frame]], part[frame])
                found.append((depth, side, JOINTS[joint], int(frame)))
    keyed = max([0, *(depth for depth, *_, frame in found if frame in recording.keys)])
    if found and max(found)[0] > keyed + TOUCH:
        depth, side, name, frame = max(found)
        yield Fault("Hands enter", f"{side} hand {cm(depth)} into {name}", frame)


def depth_in_hull(points: Array, body: Array) -> float:
    planes = ConvexHull(body).equations
    return float(-(points @ planes[:, :3].T + planes[:, 3]).max(-1).min())


def floats(recording: Recording) -> Iterator[Fault]:
    yield from unlike_falling(recording, recording.flights, "Floats")


def unlike_falling(recording: Recording, spans: Sequence[slice], rule: str) -> Iterator[Fault]:
    """Read as: the acceleration of the parabola that fits the whole span best."""
    bad = []
    for span in spans:
        heights = recording.centre_of_mass[span, 2]
        if len(heights) >= FLIGHT_FRAMES:
            fall = -2 * np.polyfit(np.arange(len(heights)) / FPS, heights, 2)[0]
            if not GRAVITY[0] <= fall <= GRAVITY[1]:
                bad.append((len(heights), fall, span.start, span.stop - 1))
    if bad:
        _, fall, first, last = max(bad)
        yield Fault(rule, f"falls at {fall:.1f} m/s²", first, last)
