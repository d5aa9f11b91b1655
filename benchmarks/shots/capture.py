"""Motion capture in the mannequin's skin, to see where real motion breaks a rule.

The actor's joints stay exactly where they were captured. The skin is hung on them, with its feet
made as long and as high as the actor's, so that no retargeting adds faults of its own.
"""

from dataclasses import replace
from pathlib import Path

import numpy as np

from rtn_blender.motion import rotations as rot
from rtn_blender.motion.arrays import Array, normalize
from rtn_blender.motion.joints import ARMS, FPS, INDEX, JOINTS, LEGS, THIGHS
from rtn_blender.motion.poses import Poses, pelvis
from rtn_blender.transition.clip.source import rotated
from training.evaluation.captures import load_capture
from training.evaluation.gaits import travels

from . import shows
from .figure import Figure, mannequin_figure
from .ground import Ground
from .recording import Check, Recording

MOST_SECONDS = 30  # of each clip, which bounds the memory
RUNNING_SPEED = 2.0
_X, _Y, _Z = np.eye(3)


def record_capture(path: Path) -> tuple[Recording, tuple[Check, ...]]:
    """The clip on a level floor, and the checks of a walk or a run if it is one."""
    capture = load_capture(path)
    poses = capture.source.poses[: int(MOST_SECONDS * FPS)]
    recording = dressed(Poses(poses.positions / (100 * capture.cm), poses.rotations))
    if not travels(capture):
        return recording, ()
    speed = FPS * np.median(np.diff(recording.travelled))
    return recording, (shows.run if speed > RUNNING_SPEED else shows.walk,)


def dressed(poses: Poses) -> Recording:
    """poses: (frames, 22) at human size, with any bone axes. It has no keys and no still ends."""
    poses = _levelled(poses)
    flat = [_flat_frames(poses.positions, leg) for leg in LEGS]
    poses = Poses(poses.positions, _turns_from_t_pose(poses, flat))
    floor = np.median([poses.positions[f, leg[3], 2] for f, leg in zip(flat, LEGS, strict=True)])
    figure = mannequin_figure()
    poses = poses.moved((figure.rest[LEGS[0][3], 2] - floor) * _Z)
    for leg, frames in zip(LEGS, flat, strict=True):
        figure = _with_foot(figure, leg, poses.positions[frames])
    skin = np.array([figure.skin(poses[frame]) for frame in range(len(poses))], np.float32)
    return Recording(figure, poses, skin, Ground())


def _levelled(poses: Poses) -> Poses:
    """A studio's floor is often recorded with a tilt of a centimetre or two in a metre."""
    for _ in range(2):  # the tilt biases which frames count as flat
        toes = [poses.positions[_flat_frames(poses.positions, leg), leg[3]] for leg in LEGS]
        points = np.concatenate([toe - toe.mean(0) for toe in toes])
        # The ridge leaves the floor alone in directions that the feet do not cover.
        spread = points[:, :2].T @ points[:, :2] / len(points) + 0.05 * np.eye(2)
        slope = np.linalg.solve(spread, points[:, :2].T @ points[:, 2] / len(points))
        poses = rotated(poses, rot.between(np.array([*-slope, 1]), _Z))
    return poses


def _flat_frames(positions: Array, leg: tuple[int, ...]) -> Array:
    """The fifth of the frames on which the foot is slowest and lowest."""
    foot = positions[:, leg[2:]]
    speeds = np.linalg.norm(np.gradient(foot, axis=0), axis=-1).sum(-1)
    return np.argsort(speeds + 0.2 * foot[:, 0, 2])[: max(len(foot) // 5, 1)]


def _turns_from_t_pose(poses: Poses, flat: list[Array]) -> Array:
    """Find each bone's own axes from two directions that are known in the clip and the T-pose."""
    positions, turns = poses.positions, poses.rotations.copy()

    def align(joint: int, seen: tuple[Array, Array], rest: tuple[Array, Array], at: Array) -> None:
        back = rot.inverse(poses.rotations[at, joint])
        own = _axes(*(rot.rotate(back, direction[at]).mean(0) for direction in seen))
        turn = rot.from_matrix(own @ _axes(*rest).T)
        turns[:, joint] = rot.multiply(poses.rotations[:, joint], turn)

    always = np.arange(len(positions))
    left = positions[:, THIGHS[0]] - positions[:, THIGHS[1]]
    for joint in range(len(JOINTS)):
        align(joint, (positions[:, INDEX["neck"]] - pelvis(positions), left), (_Z, _X), always)
    for arm, side in zip(ARMS, (1, -1), strict=True):
        upper, lower = np.diff(positions[:, arm], axis=1).swapaxes(0, 1)
        for joint, bone in zip(arm, (upper, lower, lower), strict=True):
            align(joint, (bone, np.cross(upper, lower)), (side * _X, -side * _Z), always)
    for leg, frames in zip(LEGS, flat, strict=True):
        thigh, shin, foot = np.diff(positions[:, leg], axis=1).swapaxes(0, 1)
        for joint, bone in zip(leg, (thigh, shin), strict=False):
            align(joint, (bone, left), (-_Z, _X), always)
        for joint in leg[2:]:
            align(joint, (np.broadcast_to(_Z, foot.shape), foot), (_Z, -_Y), frames)
    return turns


def _with_foot(figure: Figure, leg: tuple[int, ...], standing: Array) -> Figure:
    """The foot resized, so that its sole is on the floor at these positions (frames, 22, 3)."""
    ankle, toe = leg[2:]
    rest, vertices, own = figure.rest.copy(), figure.vertices.copy(), figure.part(ankle, toe)
    length = np.median(np.linalg.norm((standing[:, toe] - standing[:, ankle])[:, :2], axis=-1))
    vertices[own, 1] *= length / -rest[toe, 1]  # the ankle is at Y = 0
    rest[toe, 1] = -length
    rest[[ankle, toe], 2] = np.median(standing[:, [ankle, toe], 2], axis=0)
    return replace(figure, rest=rest, vertices=vertices)


def _axes(main: Array, second: Array) -> Array:
    third = normalize(np.cross(main, second))
    return np.stack([normalize(main), np.cross(third, normalize(main)), third], -1)
