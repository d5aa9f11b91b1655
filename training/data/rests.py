"""Windows from one still pose to another, retimed to fit, as an animator's keys would have them."""

import numpy as np
from scipy.ndimage import minimum_filter1d

from rtn_blender.motion.arrays import Array, normalize
from rtn_blender.motion.joints import ANKLES, HANDS, INDEX, THIGHS
from rtn_blender.transition.problem import CONTEXT_FRAMES

from .store import Store

CANDIDATES = 10  # spans that one window is picked among
SHORTEST = 24  # frames
SLOWEST, FASTEST = 0.6, 2.2  # of the capture's pace
_PROBES = 14  # frames of each span
_WATCHED = [INDEX[name] for name in ("head", "left_foot", "right_foot", "left_arm", "right_arm")]


def pick_from_rest(
    store: Store, spans: Array, frames: int, rng: np.random.Generator
) -> tuple[Array, Array]:
    """Of each CANDIDATES spans the best, and its window's times (windows, frames)."""
    shares = (np.arange(_PROBES) + rng.random((len(spans), 1))) / _PROBES
    probes = (shares * (spans["frames"][:, None] - 3)).astype(int)
    rows = (spans["first"][:, None] + probes)[..., None]
    here, later = (store.frames[rows + step, _WATCHED, :3] for step in (0, 2))
    rates = (probes[:, None] - probes[:, :, None]) / (frames - CONTEXT_FRAMES - 1)

    merit = _change(here) - _unrest(np.linalg.norm(later - here, axis=-1).mean(-1) / 2)
    merit -= 0.6 * np.abs(np.log(np.maximum(rates, 1e-3))) + 99 * (
        (rates < SLOWEST) | (rates > FASTEST)
    )
    manner = arm_swing(store.frames[rows, [*HANDS, *ANKLES, *THIGHS], :3]) - _hops(here)
    merit += (0.2 * rng.gumbel(size=len(spans)) + manner)[:, None, None]
    groups = merit.reshape(len(spans) // CANDIDATES, -1)
    best = groups.argmax(1) + groups.shape[1] * np.arange(len(groups))
    span, start, target = np.unravel_index(best, merit.shape)
    steps = np.arange(frames) - (CONTEXT_FRAMES - 1)
    times = probes[span, start, None] + rates[span, start, target, None] * steps
    return spans[span], np.clip(times, 0, spans["frames"][span, None] - 1)


def leaps_from_rest(positions: Array) -> Array:
    """(windows,) bool: the body sets out slowly, and then leaves the ground and lands again."""
    transition = positions[:, CONTEXT_FRAMES - 1 :]
    pace = np.linalg.norm(transition[:, 1, 0, :2] - transition[:, 0, 0, :2], axis=-1)
    lowest = transition[..., 2].min(-1)
    before, after = (minimum_filter1d(lowest, 15, origin=side, mode="nearest") for side in (7, -7))
    return (pace < 0.025) & (lowest - np.maximum(before, after) > 0.1).any(1)


def _change(positions: Array) -> Array:
    """(spans, starts, targets). Turning and getting up move the joints little, so count extra."""
    way = positions[:, None] - positions[:, :, None]
    moved = np.sqrt(np.minimum(np.linalg.norm(way, axis=-1).mean(-1), 2.5))
    turned = np.linalg.norm(way[..., -1, :2] - way[..., -2, :2], axis=-1).clip(0, 0.8)
    return moved + 0.6 * turned + 0.5 * np.abs(way[..., 0, 2])


def _unrest(speeds: Array) -> Array:
    """(spans, starts, targets). Both ends should be still, with no waiting between them."""
    moving = 50 * np.maximum(np.maximum(speeds[:, None], speeds[:, :, None]) - 0.006, 0)
    idle = np.clip(1.5 - speeds / 0.008, 0, 1)
    return moving + 0.4 * (np.roll(idle, -1, 1)[:, :, None] + np.roll(idle, 1, 1)[:, None])


def _hops(positions: Array) -> Array:
    lowest = positions[..., 1:3, 2].min(-1)
    return (lowest[:, 1:-1] - np.maximum(lowest[:, :-2], lowest[:, 2:]) > 0.07).any(1)


def arm_swing(limbs: Array) -> Array:
    """(spans,) A still pose shows no style, so the plain walk must lead: arms against the legs.

    limbs: (spans, probes, 6, 3), the hands, the ankles and the thighs.
    """
    hands, ankles, across = np.moveaxis(limbs[:, :, ::2, :2] - limbs[:, :, 1::2, :2], 2, 0)
    ahead = normalize(across[..., ::-1] * [1, -1])
    swing, stride = ((pair * ahead).sum(-1) for pair in (hands, -ankles))
    swing, stride = (values - values.mean(1, keepdims=True) for values in (swing, stride))
    # Spans with no strides, such as turns and get-ups, count as middling.
    ratio = ((swing * stride).mean(1) + 0.3 * 0.01) / ((stride**2).mean(1) + 0.01)
    return 3 * np.clip(ratio, 0, 0.5)
