"""The mannequin's motion as a source of transitions, in metres, and some ground for it."""

from dataclasses import dataclass, field

import numpy as np

from rtn_blender.blender.demo.mannequin_poses import pose
from rtn_blender.motion.joints import FEET
from rtn_blender.motion.poses import Poses


@dataclass
class Motion:
    """Frames count from 0. It remembers which ones were read."""

    poses: Poses
    fps: float = 30.0
    present: np.ndarray = field(default_factory=lambda: np.ones(22, bool))
    standing: Poses = field(default_factory=lambda: pose("stand"))
    read: list = field(default_factory=list)

    @property
    def extent(self):
        return 0.0, len(self.poses) - 1.0

    def sample(self, frames):
        self.read.extend(frames)
        return self.poses.at(np.asarray(frames, float))


def keyed(keys):
    """{frame: pose}, from frame 0. Every other frame is NaN, so reading one shows."""
    frames = max(keys) + 1
    poses = Poses(np.full((frames, 22, 3), np.nan), np.full((frames, 22, 4), np.nan))
    for frame, key in keys.items():
        poses.positions[frame], poses.rotations[frame] = key.positions, key.rotations
    source = Motion(poses)
    source.sample = lambda frames: poses[np.rint(frames).astype(int)]
    return source


@dataclass
class Ground:
    """Heights as a function of X and Y."""

    function: object

    def heights(self, probes):
        return self.function(probes[..., 0], probes[..., 1]) + 0 * probes[..., 0]


FLOOR = Ground(lambda x, y: 0.0)


def stairs(rise, first=0.5, tread=0.3, steps=4):
    """They climb along -Y, the way that the mannequin faces."""
    return Ground(lambda x, y: rise * np.clip(np.floor((-y - first) / tread) + 1, 0, steps))


def sole_heights(positions, ground):
    """(frames, 4) of the ankles and toes over where they would be when standing."""
    feet = positions[:, FEET]
    return feet[..., 2] - ground.heights(feet) - pose("stand").positions[FEET, 2]


def whole(source, transitions):
    """The source's positions with the transitions in them."""
    positions = source.poses.positions.copy()
    for transition in transitions:
        positions[transition.frames.astype(int)] = transition.poses.positions
    return positions
