"""Hand-set keys on the skinned mannequin, generated without Blender and judged on its skin."""

from types import SimpleNamespace

import numpy as np

from benchmarks.shots import poses
from benchmarks.shots.figure import mannequin_figure
from benchmarks.shots.ground import Block, Ground, rectangle
from benchmarks.shots.recording import Recording
from rtn_blender.motion.poses import Poses
from rtn_blender.motion.rotations import IDENTITY
from rtn_blender.motion.terrain.mesh import Surface, TriangleIndex
from rtn_blender.transition.fill import fill_ranges
from rtn_blender.transition.request import Options, Range
from rtn_blender.transition.skin import SkinMesh
from tests.sources import keyed

FIGURE = mannequin_figure()


def key(stance=poses.STAND, ahead=0.0, left=0.0, up=0.0, turn=0.0):
    return poses.placed(poses.grounded(FIGURE, poses.posed(FIGURE, stance)), ahead, left, up, turn)


def block(near, far, top, half_width=9.0, **more):
    """From `near` to `far` metres ahead of the origin."""
    return Block(rectangle((-half_width, half_width), (-near, -far)), top, **more)


def pit(near, width):
    banks = block(-4, near, 0, 30, bottom=-3), block(near + width, 20, 0, 30, bottom=-3)
    return Ground(banks, -3)


def terrain_of(ground):
    return Surface(TriangleIndex(*ground.mesh()), 1.5) if ground.blocks else None


def skinned(keys, figure=FIGURE):
    source = keyed(keys)
    source.standing = Poses(figure.rest, np.tile(IDENTITY, (22, 1)))
    source.mesh = SkinMesh(figure.vertices, figure.owners.__getitem__)
    return source


def shot(start, target, frames, ground=Ground(), footsteps=None, figure=FIGURE, **options):
    """The transition, and a recording for the shot book's rules."""
    span = Range(0, frames, footsteps=footsteps)
    source = skinned({0: start, frames: target}, figure)
    (made,) = fill_ranges(source, [span], Options(**options), terrain_of(ground))
    whole = Poses.concatenate([start[None], made.poses, target[None]])
    skin = figure.skin(whole).astype(np.float32)
    recording = Recording(figure, whole, skin, ground, (0, frames), (0, frames))
    return SimpleNamespace(made=made, recording=recording, positions=whole.positions)
