"""What the body adds to a gesture.

The network's plainest motion averages it away. Poses are (frames, 22) in the world's axes, in
leg lengths, and the keys stay as they are.
"""

import numpy as np

from ...motion.arrays import UP, Array, norm, normalize, smoothstep
from ...motion.joints import ARMS, BACK, HANDS, HIPS
from ...motion.measures import centre_of_mass
from ...motion.poses import Poses
from ...motion.signals import smoothed
from .carriage import both, turned
from .weight import retimed

SMALL_GESTURE, STRIKE_FRAMES = 0.15, 12  # leg lengths, frames
DRIVE = 0.03  # leg lengths that the hips go with a fast hand
TWIST = 0.08  # radians that the chest does


def slow_in_and_out(poses: Poses) -> Poses:
    """From rest to rest, a limb is fastest halfway. The network moves it at one speed."""
    moves = norm(np.diff(poses.positions, axis=0))[..., 0]
    covered = np.r_[0, np.cumsum(moves.max(1) + 1e-6)]
    frames = np.arange(len(poses))
    wanted = np.interp(covered[-1] * smoothstep(frames / frames[-1]), covered, frames)
    # A hold has no way to cover, and a strike no time to slow down.
    share = smoothstep(np.r_[covered[-1] / SMALL_GESTURE, len(poses) / STRIKE_FRAMES] - 1).prod()
    return retimed(poses, frames + share * (wanted - frames)) if share else poses


def join_in_gestures(poses: Poses) -> Poses:
    """On the spot, the hips balance the limbs, and hips and chest lead a hand that moves fast."""
    share = np.linspace(0, 1, len(poses))[:, None]
    inside = np.sin(np.pi * share) ** 1.5
    mass = centre_of_mass(poses.positions) - poses.positions[:, HIPS]
    excess = mass - mass[0] - smoothstep(share) * (mass[-1] - mass[0])

    chest = poses.positions[:, BACK[-1], None]
    levers = poses.positions[:, HANDS] - chest
    speeds = smoothed(np.gradient(levers, axis=0), 1.5)
    speeds *= smoothstep(norm(speeds) / 0.025)  # slow hands need no help
    lead = np.minimum(np.arange(len(poses)) + 2, len(poses) - 1)
    # Weight goes the hand's way, and to the other side from a hand that rises.
    aside = normalize(poses.positions[:, [arm[0] for arm in ARMS]] - chest)
    drives = speeds * (1 - UP) - aside * (1 - UP) * speeds[..., 2:]
    drive = (drives * norm(speeds)).sum(1)[lead] / (norm(speeds).sum(1)[lead] + 1e-9)
    spin = np.cross(levers, speeds).sum(1)[lead]
    shift = _limited(drive / 0.05) * DRIVE - smoothed(excess, 1.5) * (1 - UP)
    poses, turn = poses.moved(inside * shift), inside * TWIST * _limited(spin / 0.03) / len(BACK)
    return turned(poses, turn, both(BACK, 1.0))


def _limited(vectors: Array) -> Array:
    return normalize(vectors) * np.tanh(norm(vectors))
