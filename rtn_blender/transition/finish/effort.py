"""What the trunk and the arms add to a jump, and what the body adds to a gesture.

The network's plainest motion averages these away. Poses are (frames, 22) in the world's axes, in
leg lengths, and the keys stay as they are.
"""

import numpy as np

from ...motion import kinematics
from ...motion import rotations as rot
from ...motion.arrays import Array, norm, normalize, smoothstep
from ...motion.joints import ARMS, HANDS, HIPS, INDEX, LEGS
from ...motion.measures import centre_of_mass
from ...motion.poses import Poses
from ...motion.signals import runs, smoothed
from ..plan.flights import STANDING
from ..plan.supports import Plan

LEAN, DEEPEST_LEAN = 1.7, 0.75  # radians for each leg length of crouch, and at most
# The upper arms' angle ahead of hanging, by the frames from take-off and from landing.
TAKE_OFF_ARMS = ((-13, 0.2), (-6, -0.75), (1, 1.15))
LANDING_ARMS = ((-2, 0.7), (6, 0.75), (16, 0.05))
TUCK = 0.36  # leg lengths that the feet are drawn up in the longest jumps
DRIVE = 0.03  # leg lengths that the hips go with a fast hand
TWIST = 0.08  # radians that the chest does
_SPINE = [INDEX[name] for name in ("spine", "chest", "upper_chest")]
_UP = np.array([0.0, 0, 1])


def throw_into_jumps(poses: Poses, plan: Plan) -> Poses:
    """The trunk leans over bent knees, and the arms swing back, then up, in a jump off two feet."""
    down, frames = plan.down[0, :2], np.arange(len(poses))
    left = np.stack([-np.sin(plan.headings[0]), np.cos(plan.headings[0]), 0 * frames], -1)
    ahead, inside = np.cross(left, _UP), smoothstep(np.minimum(frames, frames[::-1]) / 7)
    for flight in runs(~down.any(0)):
        first, last = flight.start - 1, flight.stop
        leaves, lands = (
            first >= 0 and down[:, first].all(),
            last < len(poses) and down[:, last].all(),
        )
        if not (leaves or lands):
            continue
        knots = [(first + lag, angle) for lag, angle in TAKE_OFF_ARMS * int(leaves)]
        knots += [(last + lag, angle) for lag, angle in LANDING_ARMS * int(lands)]
        times, angles = np.array(knots).T
        share = inside * smoothstep(
            1 + np.minimum(frames - times[0] - 2, times[-1] - frames - 3) / 6
        )

        crouch = STANDING + plan.tracks[0, :2, :, 2].mean(0) - plan.heights[0]
        crouch = smoothed(np.where(down.any(0), crouch, np.maximum(crouch, 0.12)), 1.5)
        trunk = poses.positions[:, INDEX["neck"]] - poses.positions[:, HIPS]
        lacking = np.minimum(LEAN * crouch, DEEPEST_LEAN) - np.arctan2(
            (trunk * ahead).sum(-1), trunk[:, 2]
        )
        lean = left * (share * smoothed(np.maximum(lacking, 0), 1.5))[:, None]
        # The pelvis tilts under the trunk, and the legs stay where they are.
        for joint, part in (
            (HIPS, 0.5),
            *((leg[0], -0.5) for leg in LEGS),
            (_SPINE[0], 0.3),
            (_SPINE[1], 0.3),
            (INDEX["neck"], -0.5),
        ):
            poses = kinematics.turn_joint(poses, joint, rot.from_rotvec(part * lean))

        rise = np.ptp(
            plan.heights[0, max(first, 0) : last + 1][[0, -1]].clip(plan.heights[0, max(first, 0)])
        )
        far = norm(
            np.diff(poses.positions[[max(first, 0), min(last, len(poses) - 1)], HIPS, :2], axis=0)
        )
        vigour = np.clip(0.45 + 0.35 * far.item() + rise, 0, 1)
        if leaves and lands:
            tuck = (
                TUCK
                * vigour**2
                * np.sin(np.pi * np.clip((frames - first) / (last - first), 0, 1)) ** 2
            )
            for leg in LEGS:
                hip, ankle = poses.positions[:, leg[0]], poses.positions[:, leg[2]]
                lacking = np.clip(norm(hip - ankle) - (1 - tuck[:, None]), 0, tuck[:, None])
                # Onto a ledge, the feet are as high as its top well before they get there.
                climbed = ankle[first, 2] + smoothstep(
                    (frames - first) / (0.62 * (last - first))
                ) * (ankle[last, 2] - ankle[first, 2])
                over = np.minimum(climbed, hip[:, 2] - 0.35) - ankle[:, 2]
                lacking = np.maximum(
                    lacking, (over * (tuck > 0) * (ankle[last, 2] > ankle[first, 2]))[:, None]
                )
                poses = kinematics.reach(poses, leg, ankle + lacking * _UP, ahead)
        wanted = vigour * smoothed(np.interp(frames, times, angles), 1.5)
        for shoulder, elbow, _ in ARMS:
            upper = poses.positions[:, elbow] - poses.positions[:, shoulder]
            own = np.arctan2((upper * ahead).sum(-1), -upper[:, 2])
            swing = -left * (share * rot.wrap(wanted - own))[:, None]
            poses = kinematics.turn_joint(poses, shoulder, rot.from_rotvec(swing))
    return poses


def join_in_gestures(poses: Poses) -> Poses:
    """On the spot, the hips balance the limbs, and hips and chest lead a hand that moves fast."""
    share = np.linspace(0, 1, len(poses))[:, None]
    inside = np.sin(np.pi * share) ** 1.5
    mass = centre_of_mass(poses.positions) - poses.positions[:, HIPS]
    excess = mass - mass[0] - smoothstep(share) * (mass[-1] - mass[0])

    chest = poses.positions[:, _SPINE[-1], None]
    levers = poses.positions[:, HANDS] - chest
    speeds = smoothed(np.gradient(levers, axis=0), 1.5)
    speeds *= smoothstep(norm(speeds) / 0.025)  # slow hands need no help
    lead = np.minimum(np.arange(len(poses)) + 2, len(poses) - 1)
    # Weight goes the hand's way, and to the other side from a hand that rises.
    aside = normalize(poses.positions[:, [arm[0] for arm in ARMS]] - chest)
    drives = speeds * (1 - _UP) - aside * (1 - _UP) * speeds[..., 2:]
    drive = (drives * norm(speeds)).sum(1)[lead] / (norm(speeds).sum(1)[lead] + 1e-9)
    spin = np.cross(levers, speeds).sum(1)[lead]
    shift = _limited(drive / 0.05) * DRIVE - smoothed(excess, 1.5) * (1 - _UP)
    poses, turn = poses.moved(inside * shift), inside * TWIST * _limited(spin / 0.03) / len(_SPINE)
    for joint in _SPINE:
        poses = kinematics.turn_joint(poses, joint, rot.from_rotvec(turn))
    return poses


def _limited(vectors: Array) -> Array:
    return normalize(vectors) * np.tanh(norm(vectors))
