"""Steps taken from a sketch: the network's own motion between two keys in mid-stride.

The network reads the speed and the phase of a stride from a pose better than any rule. Where the
keys fit no stride that it knows, its feet glide, and the sketch is dropped.
"""

from dataclasses import replace

import numpy as np

from ...motion import measures
from ...motion.arrays import Array
from ...motion.joints import ANKLES, TOES
from ...motion.poses import Poses
from ...motion.rotations import wrap
from ...motion.signals import runs
from ..skin import Skin
from .ends import End
from .floor import Floor
from .footfalls import Footfalls
from .gaits import LONGEST_FIRST_STEP
from .key_reading import TOUCHING
from .reading import supports_down

GLIDE = 0.22  # of the hips' speed, which the slowest foot may have on average
BESIDE_KEY = 4  # frames
SLOWEST_FLIGHT = 0.058  # a frame, of the hips
ON_THE_FLOOR = 0.01  # a sole's height
RESTING = 0.01  # a frame, of the hips
LONGEST_FLIGHT, SHORTEST_SWING, LONGEST_SWING = 8, 6, 26  # frames


def footfalls_in(sketch: Poses, start: End, skin: Skin, floor: Floor) -> Footfalls | None:
    """sketch: (frames, 22) in the world's axes, in leg lengths."""
    positions, last = sketch.positions, len(sketch) - 1
    paces = np.linalg.norm(np.diff(positions[:, 0, :2], axis=0), axis=-1)
    down, resting = (flags[0, :2] for flags in supports_down(positions[None]))
    if measures.slide(positions) > GLIDE * paces.mean() + 0.002 or not _is_a_gait(down):
        return None
    footfalls, down = Footfalls(start), _without_slow_flights(down, paces)
    for side in (0, 1):
        stances = runs(down[side])
        # A stance that begins so soon is the key's own, since no step is that quick.
        is_keyed = bool(stances) and stances[0].start < BESIDE_KEY
        if start.down[side]:
            footfalls.lift(side, stances.pop(0).stop - 1 if is_keyed else 0)
        elif is_keyed and stances[0].stop <= BESIDE_KEY:
            stances.pop(0)  # the key has the foot leaving already
        for stance in stances:
            frame = _firmest(resting[side], stance)
            ball = positions[frame, TOES[side]].copy()
            ground = floor.under(ball)
            ball[2] = ground + skin.ball_height[side] if np.isfinite(ground) else ball[2]
            x, y, _ = ball - positions[frame, ANKLES[side]]
            yaw = footfalls.falls[side][-1].yaw
            footfalls.step(side, last, stance.start, ball, yaw + wrap(np.arctan2(y, x) - yaw))
            if stance.stop <= last:
                footfalls.lift(side, stance.stop - 1)
    return None if _sets_off_in_a_lunge(footfalls, start) else footfalls


def as_sketched(end: End, inwards: Poses) -> End:
    """A walker's swinging foot skims the floor, so only its motion shows whether it is down.

    inwards: the sketch, from that key on.
    """
    sketched = supports_down(inwards.positions[None])[0][0, :2, :3]
    feet = sketched.any(1) & (end.down[:2] | (end.clearances < ON_THE_FLOOR))
    feet |= sketched.all(1) & (end.clearances < TOUCHING)
    if not (end.moving and end.down[:2].any() and feet.any()):
        return end
    return replace(end, down=np.r_[feet, end.down[2:]])


def rests_on(sketch: Poses, stills: tuple[bool, bool]) -> bool:
    """Whether it stands on the still keys. A staggered stance is often taken for a stride."""
    hips = sketch.positions[:, 0, :2]
    speeds = np.linalg.norm(hips[[2, -3]] - hips[[0, -1]], axis=-1) / 2
    return bool((speeds[list(stills)] < RESTING).all())


def _without_slow_flights(down: Array, paces: Array) -> Array:
    """A foot that pivots in a slow turn is not still, but it is no flight either."""
    down = down.copy()
    for flight in runs(~down.any(0)):
        if flight.start and paces[flight.start - 1 : flight.stop].mean() < SLOWEST_FLIGHT:
            down[:, flight] = down[:, [flight.start - 1]]
    return down


def _sets_off_in_a_lunge(footfalls: Footfalls, start: End) -> bool:
    firsts = [falls[1] for falls in footfalls.falls[:2] if len(falls) > 1]
    if start.moving or not firsts:
        return False
    place = min(firsts, key=lambda fall: fall.down).place
    return bool(
        np.linalg.norm(place[:2] - start.places[:2, :2], axis=-1).min() > LONGEST_FIRST_STEP
    )


def _firmest(resting: Array, stance: slice) -> int:
    frames = stance.start + np.flatnonzero(resting[stance])
    return int(frames[len(frames) // 3]) if len(frames) else (stance.start + stance.stop) // 2


def _is_a_gait(down: Array) -> bool:
    """The feet take turns, and neither hangs in the air."""
    count = down.shape[1]
    landings = sorted((run.start, side) for side in (0, 1) for run in runs(down[side]) if run.start)
    swings = [run for side in (0, 1) for run in runs(~down[side])]
    inner = [run.stop - run.start for run in swings if run.start and run.stop < count]
    return (
        bool(np.all(np.diff([side for _, side in landings])))
        and all(run.stop - run.start <= LONGEST_FLIGHT for run in runs(~down.any(0)))
        and all(run.stop - run.start <= LONGEST_SWING for run in swings)
        and min(inner, default=SHORTEST_SWING) >= SHORTEST_SWING
    )
