"""A standing foot touches the ground and a swinging one clears it. Shapes: (batch, 2, frames)."""

import numpy as np

from ....motion.arrays import UP, Array, norm
from ....motion.poses import Poses
from ....motion.signals import runs
from .footing import Footing
from .offsets import FIRM, FIXED, settle_above

STIFFNESS = 25.0
LETTING_GO = 3  # frames at each end of a stance, over which the foot may rise to clear an edge
HIGHEST_PULL = 0.45  # leg lengths. A still foot any higher is held up, and not standing.
SURE_PULL = 0.08
SWING_CLEARANCE = 0.015


def hold_height(feet: Poses, footing: Footing) -> Poses:
    soles, anchored, planted = footing.soles, footing.anchored, footing.planted
    gaps = least = soles.height(feet.positions)
    if footing.surveyed.any():  # an edge may pass between two frames
        passing = soles.height((feet.positions[:, :, 1:] + feet.positions[:, :, :-1]) / 2)
        passing = np.pad(passing, ((0, 0), (0, 0), (1, 1)), constant_values=np.inf)
        least = np.where(
            planted, gaps, np.minimum(gaps, np.minimum(passing[..., 1:], passing[..., :-1]))
        )
    speed = norm(np.gradient(feet.positions[..., :2], axis=2)).min((-1, -2))
    margin = SWING_CLEARANCE * np.clip(speed / 0.04 - 0.3, 0, 1) * ~planted
    margin *= 1 + excuse(-np.ones_like(gaps), anchored)  # a key may skim the ground

    levels, standing = _standing_levels(gaps, footing)
    floor = np.where(
        standing > 0, np.minimum(-gaps, levels), margin - least + excuse(gaps, anchored)
    )
    # A guessed ground that the network goes well under is a wrong guess.
    trusted = (footing.sure | (gaps.min((1, 2)) > -SURE_PULL))[:, None, None]
    firmness = np.where(footing.surveyed[:, None, None], FIRM / 10 * standing, 3.0 * (standing > 0))
    weights = np.where(anchored, FIXED, firmness * trusted)
    rises = settle_above(np.where(trusted, floor, -1), weights, levels * ~anchored, STIFFNESS)
    return feet.moved(rises[..., None] * UP)


def excuse(gaps: Array, anchored: Array) -> Array:
    """A key under the ground lowers the floor near it, so that the joint leaves it smoothly."""
    frames = np.arange(gaps.shape[-1])
    nearness = np.exp(-(((frames[:, None] - frames) / 4) ** 2)).astype(np.float32)
    depths = np.minimum(gaps, 0) * anchored
    return depths @ nearness / np.maximum(anchored @ nearness, 1)


def _standing_levels(gaps: Array, footing: Footing) -> tuple[Array, Array]:
    """The rise that puts each stance on the ground, and how firmly, from 0 to 1."""
    levels, standing, planted = -gaps, np.zeros(gaps.shape), footing.planted
    for row, side in np.ndindex(gaps.shape[:2]):
        for stance in runs(planted[row, side]):
            own, fixed = (
                gaps[row, side, stance],
                np.flatnonzero(footing.anchored[row, side, stance]),
            )
            alone = ~planted[row, 1 - side, stance] | (own < gaps[row, 1 - side, stance])
            bears = footing.surveyed[row] and (alone & footing.upright[row, stance]).any()
            if own.min() < (HIGHEST_PULL if bears else SURE_PULL):
                inside = np.minimum(np.arange(len(own)), np.arange(len(own))[::-1])
                loose = np.maximum(min(LETTING_GO, inside.max()) - inside, 0)
                standing[row, side, stance] = 0.08**loose
                if len(fixed):  # a keyed foot stays as high as the animator put it
                    levels[row, side, stance] += np.interp(np.arange(len(own)), fixed, own[fixed])
    return levels, standing
