"""The motion as it will be: the source's outside the gaps, and what was generated inside them."""

from collections.abc import Sequence

import numpy as np

from ...motion.arrays import Array
from ...motion.errors import RigError
from ...motion.joints import FEET
from ...motion.poses import Poses, leg_length
from ..request import Source
from .gaps import Gap

_SLACK = 1e-4  # frames
# Leg lengths a frame: a jump this much over its neighbours' is a cut, and one this large always is.
LEAST_CUT, SURE_CUT = 0.08, 1.2


class Timeline:
    """Frames are those of the result. It never reads the source inside a gap."""

    def __init__(self, source: Source, gaps: Sequence[Gap]) -> None:
        self.source = source
        self.starts = np.array([gap.start for gap in gaps])
        self.targets = np.array([gap.target for gap in gaps])
        self.shifts = np.array(
            [gaps[0].start - gaps[0].source_start] + [g.target - g.source_target for g in gaps]
        )
        self.generated: dict[int, tuple[Array, Poses]] = {}

    def read(self, frames: Array) -> Poses:
        """The source at its own frames."""
        unique, which = np.unique(frames, return_inverse=True)
        poses = self.source.sample(unique)
        sound = np.isfinite(poses.positions).all((1, 2)) & np.isfinite(poses.rotations).all((1, 2))
        if not sound.all():
            raise RigError(
                f"The pose at frame {unique[~sound][0]:g} has NaN values; repair its keys."
            )
        if (flat := leg_length(poses.positions) < 1e-7).any():
            raise RigError(
                f"The legs have no length at frame {unique[flat][0]:g}; check the scale."
            )
        return poses[which.reshape(frames.shape)]

    def sample(
        self, frames: Array, trust_gaps: Array | bool = False, may_glide: bool = True
    ) -> tuple[Poses, Array]:
        """Poses for frames (rows, n) that lead away from a key in column 0, and which are known.

        Past the first unknown frame of a row all are unknown, and repeat the last known. Gliding
        can only be told over a few frames, so longer rows come with `may_glide` off.
        """
        passed = np.searchsorted(self.targets, frames + _SLACK)
        gap = np.minimum(passed, len(self.starts) - 1)
        inside = (frames > self.starts[gap] + _SLACK) & (passed == gap)
        generated = inside & np.isin(gap, list(self.generated))
        own = frames - self.shifts[passed]
        first, last = self.source.extent
        animated = (own >= first - _SLACK) & (own <= last + _SLACK)
        known = generated | (animated & (~inside | trust_gaps))
        known[:, 0] = True
        known = np.logical_and.accumulate(known, axis=1)

        poses = self.read(np.where(known & ~generated, own, own[:, :1]).round(6))
        for index in np.unique(gap[generated]):
            times, track = self.generated[index]
            here = generated & (gap == index)
            found = track.at(np.interp(frames[here], times, np.arange(len(times))))
            poses.positions[here], poses.rotations[here] = found.positions, found.rotations
        known &= _before_any_cut(poses, known)
        known[~generated[:, 1] & _glides(poses, known) & may_glide, 1:] = False
        columns = np.minimum(np.arange(frames.shape[1]), known.sum(1, keepdims=True) - 1)
        return poses[np.arange(len(frames))[:, None], columns], known

    def is_generated(self, frame: float) -> bool:
        gap = int(np.searchsorted(self.targets, frame + _SLACK))
        return gap in self.generated and frame > self.starts[gap] + _SLACK

    def record(self, index: int, poses: Poses, frames: Array) -> None:
        """A gap's motion on its frames, with the two ends."""
        self.generated[index] = frames, poses


def _glides(poses: Poses, known: Array) -> Array:
    """(rows,) The whole body slides over the ground, as it does between two blocked keys."""
    moves = (poses.positions[:, 1:] - poses.positions[:, :1]) * known[:, 1:, None, None]
    hips = moves[:, :, :1]
    way = np.linalg.norm(hips[..., :2], axis=-1).max((1, 2)) / leg_length(poses.positions[:, 0])
    limbs = np.linalg.norm(moves - hips, axis=-1)[..., FEET].max((1, 2))
    return (
        (known.sum(1) > 5) & (way > 0.01) & (limbs < 0.25 * way * leg_length(poses.positions[:, 0]))
    )


def _before_any_cut(poses: Poses, known: Array) -> Array:
    """Stepped keys, a teleport or a T-pose on the first frame are no motion to carry on."""
    steps = np.linalg.norm(np.diff(poses.positions, axis=1), axis=-1).max(-1) * known[:, 1:]
    steps /= leg_length(poses.positions[:, :1])
    # Resampling can spread one cut over two steps, so the third largest is the usual one.
    usual = np.sort(steps, axis=1)[:, -3:-2]
    limit = np.where(known.sum(1, keepdims=True) > 3, LEAST_CUT + 4 * usual, SURE_CUT)
    smooth = np.logical_and.accumulate(steps < np.minimum(limit, SURE_CUT + usual), axis=1)
    return np.pad(smooth, ((0, 0), (1, 0)), constant_values=True)
