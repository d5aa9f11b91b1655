"""Contacts other than soles: the body on the floor or a seat, and hands that bear weight.

Poses are (frames, 22) in the world's axes, in leg lengths.
"""

import numpy as np

from ...motion import kinematics
from ...motion import rotations as rot
from ...motion.arrays import UP, Array, norm, smoothstep
from ...motion.joints import ARMS, BACK, FEET, HIPS, JOINTS, LEGS
from ...motion.poses import Poses
from ...motion.signals import runs
from ..plan.floor import Floor
from ..plan.supports import SUPPORTS, Plan
from ..skin import Skin
from .foot_lock.offsets import FIXED, end_frames, settle, settle_above
from .steering import shortfall

CLEARANCE = 0.035  # of a hand or foot on its way from one place to the next
BESIDE = 0.14  # skin that is deeper than this is beside a thing, and not in its top
SEATED = 0.08  # hips this near the ground begin to rest on it
_KNEES = [leg[1] for leg in LEGS]
_TRUNK = [j for j in range(len(JOINTS)) if j not in (*FEET, *_KNEES, *ARMS[0], *ARMS[1])]


def rest_on_ground(poses: Poses, skin: Skin, floor: Floor) -> Poses:
    """Raises the body wherever it is deeper in the ground than the keys have it."""
    trunk, knees = (depths(poses, skin, floor, joints) for joints in (_TRUNK, _KNEES))
    # With its foot held, a knee rises half as far as the hips do.
    return poses.moved(_rise(np.maximum(trunk, 2 * knees))[:, None] * UP)


def depths(poses: Poses, skin: Skin, floor: Floor, joints: list[int]) -> Array:
    """(frames,) how far the parts are under the ground, beyond what the keys have."""
    points = skin.hull_points(poses, joints)
    lowest = np.argpartition(points[..., 2], 4, axis=-1)[..., :4, None]
    points = np.take_along_axis(points, lowest, -2)
    sunk = floor.under(points, 2 * BESIDE) - points[..., 2]
    sunk = np.where((sunk < BESIDE) | (floor.terrain is None), sunk, -1).max(-1).clip(-1)
    keyed = np.maximum(sunk[[0, -1]], 0)
    return (sunk - np.linspace(keyed[0], keyed[1], len(poses))).max(-1)


def hold_supports(poses: Poses, plan: Plan, skin: Skin, floor: Floor, supports: list[int]) -> Poses:
    """Holds hands, or the feet of a body on the floor, still where the plan has them down.

    The whole body moves towards a support that it cannot reach. If it sits, the back bends instead.
    """
    goals = {support: _held(poses, plan, support) for support in supports}
    limbs, ends = (*LEGS, *ARMS), end_frames(len(poses))
    for support, (places, _) in goals.items():
        if (down := plan.down[0, support]).any():
            lacking = shortfall(poses, limbs[support], places, 0.995) * down[:, None]
            if lacking.any():
                weights = FIXED * ends + 30.0 * (np.abs(lacking).sum(-1) > 0)
                shifts = settle(weights, lacking * ~ends[:, None], 20.0)
                if support >= 2:
                    seated = smoothstep(1 + depths(poses, skin, floor, [HIPS]) / SEATED)[:, None]
                    poses = _leaning(poses, limbs[support][0], shifts * seated)
                    shifts = shifts * (1 - seated)
                poses = poses.moved(shifts)
    for support, (places, rotations) in goals.items():
        limb, down = limbs[support], plan.down[0, support]
        bend = kinematics.bend_direction(poses, limb)
        turn = rot.multiply(rotations, rot.inverse(poses.rotations[:, limb[2]]))
        poses = kinematics.turn_joint(kinematics.reach(poses, limb, places, bend), limb[2], turn)
        if support < 2:
            poses = _with_keyed_toes(poses, limb, down)
        swinging = _mid_swing(down)
        parts = list(limb[2 if support < 2 else 1 :])
        sunk = depths(poses, skin, floor, parts) + CLEARANCE * swinging
        if support < 2:
            sole = skin.sole_points(poses, support)
            below = (floor.under(sole, 2 * BESIDE) - sole[..., 2]).max(1).clip(-1, BESIDE)
            keyed = np.linspace(max(below[0], 0), max(below[-1], 0), len(below))
            below -= keyed * (1 - swinging)
            sunk = np.maximum(sunk, below + CLEARANCE * swinging)
        if (rise := _rise(np.where(down, -1, sunk), down)).any():
            poses = kinematics.reach(poses, limb, places + rise[:, None] * UP, bend)
        if support >= 2:
            poses = turned_up(poses, limb, down, skin, floor)
    return poses


def _leaning(poses: Poses, shoulder: int, shifts: Array) -> Poses:
    lever = poses.positions[:, shoulder] - poses.positions[:, BACK[0]]
    return kinematics.turn_joint(poses, BACK[0], rot.between(lever, lever + shifts))


def turned_up(poses: Poses, limb: tuple[int, ...], down: Array, skin: Skin, floor: Floor) -> Poses:
    """Where it is not down, the limb turns about its root until its middle clears the ground."""
    rise = _rise(np.where(down, -1, depths(poses, skin, floor, list(limb[:2]))), down)
    axes = np.cross(poses.positions[:, limb[1]] - poses.positions[:, limb[0]], UP)
    turns = axes * rise[:, None] / (norm(axes) ** 2 + 0.02)
    return kinematics.turn_joint(poses, limb[0], rot.from_rotvec(turns))


def _held(poses: Poses, plan: Plan, support: int) -> tuple[Array, Array]:
    """The wrist's or ankle's places and rotations."""
    joint = (*LEGS, *ARMS)[support][2]
    down, headings = plan.down[0, support], plan.headings[0]
    own, turned = poses.positions[:, joint], poses.rotations[:, joint]
    places, rotations = own.copy(), turned.copy()
    for stance in runs(down):
        keys = [
            key for key, meets in ((0, stance.start == 0), (-1, stance.stop == len(down))) if meets
        ]
        if keys:
            share = smoothstep(np.linspace(0, 1, stance.stop - stance.start))
            places[stance] = own[keys[0]] + share[:, None] * (own[keys[-1]] - own[keys[0]])
            rotations[stance] = rot.slerp(turned[keys[0]], turned[keys[-1]], share)
        else:  # it lands as the start key has it
            yaw = headings[stance].mean() - headings[0]
            lever = rot.turn(yaw, own[0] - poses.positions[0, SUPPORTS[support]])
            places[stance] = plan.places[0, support, stance] + lever
            rotations[stance] = rot.multiply(rot.from_yaw(yaw), turned[0])
    changes = np.concatenate(
        [places - own, rot.to_rotvec(rot.multiply(rotations, rot.inverse(turned)))], -1
    )
    changes = settle(FIXED * (down | end_frames(len(down))), changes, 200.0)
    return own + changes[:, :3], rot.multiply(rot.from_rotvec(changes[:, 3:]), turned)


def _with_keyed_toes(poses: Poses, leg: tuple[int, ...], down: Array) -> Poses:
    """The toes bend from the one key's angle to the other's while the foot is in the air."""
    share = np.r_[0, np.cumsum(~down[1:] + 1e-3)]
    foot, toe = (poses.rotations[:, joint] for joint in leg[2:])
    first, last = rot.multiply(rot.inverse(foot), toe)[[0, -1]]
    rotations = poses.rotations.copy()
    rotations[:, leg[3]] = rot.multiply(foot, rot.slerp(first, last, share / share[-1]))
    return Poses(poses.positions, rotations)


def _mid_swing(down: Array) -> Array:
    free = ~(down | end_frames(len(down)))
    return np.convolve(free, np.ones(3) / 3, "full")[1:-1] ** 2


def _rise(needed: Array, held: Array | bool = False) -> Array:
    if needed.max() <= 1e-3:
        return np.zeros(len(needed))
    return np.maximum(
        settle_above(needed, FIXED * (end_frames(len(needed)) | held), np.zeros(1), 80.0), 0
    )
