"""The motion as it will be: the source's outside the gaps, and what was generated inside them."""

from collections.abc import Sequence

import numpy as np

from ..motion.arrays import Array
from ..motion.errors import RigError
from ..motion.poses import Poses, leg_length
from .gaps import Gap
from .request import Source

_SLACK = 1e-4  # frames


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

    def sample(self, frames: Array, trust_gaps: Array | bool = False) -> tuple[Poses, Array]:
        """Poses for frames (rows, n) that lead away from a key in column 0, and which are known.

        Past the first unknown frame of a row all are unknown, and repeat the last known.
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
        columns = np.minimum(np.arange(frames.shape[1]), known.sum(1, keepdims=True) - 1)
        return poses[np.arange(len(frames))[:, None], columns], known

    def record(self, index: int, poses: Poses, frames: Array) -> None:
        """A gap's motion on its frames, with the two ends."""
        self.generated[index] = frames, poses
