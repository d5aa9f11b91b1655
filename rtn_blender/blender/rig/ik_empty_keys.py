"""Keys for IK Empties, which lead their limbs through the generated motion."""

from collections.abc import Iterator, Sequence

import numpy as np
from bpy.types import Object

from ...motion import rotations as rot
from ...motion.arrays import Array, norm
from ...motion.joints import HUMAN_LEG
from ...motion.poses import Poses, leg_length
from ..curves.fitting import Fit
from ..curves.writing import Pieces
from . import channels
from .channels import LOCATION
from .empties import Empty
from .evaluation import stepped
from .ik_limbs import limb_axes
from .keying import pieces_of, runs_of
from .matrices import apply, axes, compose, orientations, origins
from .nodes import Rig
from .rows import Between, Rows

_FITTED = 0.2  # of the tolerance. The rest is left for the bones above the limb.
_LEVER = 0.4  # metres at human size that the toe moves for a unit of change in a rotation


def lead_limbs(
    rig: Rig, empties: Sequence[Empty], rows: Rows, tolerance: float
) -> Iterator[tuple[Object, Pieces]]:
    """Each Empty keeps the offset from its limb that the animator gave it on the kept frames."""
    knots = rows.knots()
    with stepped(rig, rig.obj) as blender:
        kept = rig.poses(blender.world(rows.frames[knots]))
        worlds, bases, values = blender.objects([empty.obj for empty in empties], rows.frames)
    generated, between = rows.poses(kept[[0, -1]]), Between(rows.frames, knots)
    metre = float(leg_length(kept.positions[0])) / HUMAN_LEG
    changes: dict[Object, Array] = {}
    for empty, world, basis, stay in zip(empties, worlds, bases, values, strict=True):
        space = _change_above(empty.obj, changes) @ world @ np.linalg.inv(basis)
        wanted = _beside_limb(empty, world[knots], kept, generated, between)
        local = np.linalg.inv(space) @ wanted
        turned = axes(local) * stay[:, None, 7:]
        linear = basis[:, :3, :3] if empty.is_pole else turned
        changes[empty.obj] = space @ compose(linear, origins(local)) @ np.linalg.inv(world)

        mode, runs, fits = empty.obj.rotation_mode, [], []
        for channel in empty.channels:
            old = stay[:, channel.columns]
            if channel.part == LOCATION:
                new, allowed = origins(local), metre / float(norm(space[0, :3, :3].T).max())
            else:
                new, allowed = channels.encode(orientations(local), mode, old[0]), 1 / _LEVER
            for run in runs_of(channel, mode, rows.frames, knots, old, new):
                runs.append(run)
                fits.append(_fit(run.frames, run.values, _FITTED * tolerance * allowed))
        yield empty.obj, pieces_of(runs, fits)


def _beside_limb(
    empty: Empty, world: Array, kept: Poses, generated: Poses, between: Between
) -> Array:
    """World matrices (rows, 4, 4), from those on the kept frames."""
    joint = empty.limb[1 if empty.is_pole else 2]
    if empty.is_pole:
        was, now = limb_axes(empty.limb, kept, generated)
    else:
        was, now = (rot.to_matrix(poses.rotations[:, joint]) for poses in (kept, generated))
    back = was.swapaxes(1, 2)
    offset = between.linear(apply(back, origins(world) - kept.positions[:, joint]))
    turn = between.turning(rot.from_matrix(back @ axes(world))[:, None])[:, 0]
    return compose(now @ rot.to_matrix(turn), generated.positions[:, joint] + apply(now, offset))


def _change_above(obj: Object, changes: dict[Object, Array]) -> Array:
    """How the keys of an Empty that it hangs on have moved it."""
    if obj.parent is None:
        return np.eye(4)
    return changes[obj.parent] if obj.parent in changes else _change_above(obj.parent, changes)


def _fit(frames: Array, values: Array, allowed: float) -> Fit | None:
    if not allowed:
        return None
    fit = Fit(frames, values)
    fit.refine(np.full(len(frames), allowed))
    return fit
