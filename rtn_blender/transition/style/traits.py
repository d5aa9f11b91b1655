"""Measuring the traits that make up a style, for NumPy and torch alike.

Traits are angles in radians and lengths in legs or arms, so they carry from one rig to another.
"""

from functools import lru_cache

import numpy as np

from ...motion.arrays import Array, Tensor, like, namespace, norm, normalize, smoothstep
from ...motion.joints import ANKLES, ARMS, HIPS, LEGS, THIGHS, TOES
from ...motion.signals import smoothed

# Each with its usual value and spread. These are the means of signals:
POSTURE = {
    "lean": (0.08, 0.15),  # of the trunk, forwards
    "knee_bend": (0.4, 0.2),  # of the straighter knee
    "elbow_bend": (0.8, 0.5),
    "hands_ahead": (0.15, 0.2),  # of the shoulders
    "hands_out": (0.12, 0.12),
}
# These are logarithms of how far a signal swings about its trend:
SWINGS = {
    "arm_swing": (-2.0, 0.6),
    "elbow_play": (-2.0, 0.6),
    "twist": (-2.7, 0.5),  # of the shoulders against the hips
    "bounce": (-4.0, 0.5),
    "sway": (-5.3, 0.5),  # the hips' speed to the side
    "foot_lift": (-2.8, 0.45),
    "foot_roll": (-3.4, 0.35),  # the ankle's height over the toe
}
TRAITS = (*POSTURE, *SWINGS)
_USUAL, _SPREAD = np.array([*POSTURE.values(), *SWINGS.values()], np.float32).T
TREND_FRAMES = 10.0
STROLL = 0.012  # leg lengths a frame. Under half of this the character is on the spot.
RAISED = 0.78  # of an arm's length: a wrist that is less far under its shoulder is held up
_SHOULDERS, _ELBOWS, _WRISTS = (list(joints) for joints in zip(*ARMS, strict=True))
_KNEES = [leg[1] for leg in LEGS]


def measure(positions: Tensor, weights: Array) -> Tensor:
    """Traits (batch, n, 12) of positions (batch, frames, 22, 3), in leg lengths at 30 fps.

    weights: (batch, n, frames), each row summing to one: the frames that each result covers.
    """
    xp = namespace(positions)
    posture, signals = _signals(positions)
    swings = like(detrend(positions.shape[1]), positions) @ signals.reshape(*posture.shape[:2], -1)
    power = (swings**2).reshape(signals.shape).mean(-1)
    cover = like(weights, positions)
    floor = like(np.exp(2 * _USUAL[len(POSTURE) :]) / 50, positions)
    return xp.concatenate([cover @ posture, 0.5 * xp.log(cover @ power + floor)], -1)


def posture_of(positions: Array) -> Array:
    """The traits (n, 5) that single poses (n, 22, 3) show."""
    return _signals(np.stack([positions] * 2, 1))[0][:, 0]


def raised_arms(positions: Array) -> Array:
    """(..., 2 sides) bool for poses (..., 22, 3): the arm does not just hang."""
    bones = np.diff(positions[..., np.array(ARMS), :], axis=-2)
    return -bones[..., 2].sum(-1) < RAISED * norm(bones).sum((-1, -2))


def standardised(traits: Tensor) -> Tensor:
    return (traits - like(_USUAL, traits)) / like(_SPREAD, traits)


def travelling(places: Array) -> Array:
    """(batch, frames) from 0 to 1, for the hips' places (batch, frames, 3). Style needs travel."""
    blurred = smoothed(places[..., :2].swapaxes(0, 1), 6.0).swapaxes(0, 1)
    speeds = norm(np.gradient(blurred, axis=1))
    return smoothstep(2 * speeds[..., 0] / STROLL - 1)


def _signals(positions: Tensor) -> tuple[Tensor, Tensor]:
    """The posture's (batch, frames, 5) and the swings' (batch, frames, 7, 2 sides)."""
    xp = namespace(positions)
    thighs, knees, ankles, toes, shoulders, elbows, wrists = (
        positions[:, :, pair]
        for pair in (THIGHS, _KNEES, ANKLES, TOES, _SHOULDERS, _ELBOWS, _WRISTS)
    )
    low, high = (
        normalize((pair[:, :, 0] - pair[:, :, 1])[..., :2]) for pair in (thighs, shoulders)
    )
    left = normalize(low + high)[:, :, None]

    def ahead(vectors: Tensor) -> Tensor:
        return vectors[..., 0] * left[..., 1] - vectors[..., 1] * left[..., 0]

    def aside(vectors: Tensor) -> Tensor:
        return (vectors[..., :2] * left).sum(-1)

    trunk = (shoulders - thighs).mean(2)[:, :, None]
    hands = (wrists - shoulders) / (norm(elbows - shoulders) + norm(wrists - elbows))
    elbow, knee, out = _bend(shoulders, elbows, wrists), _bend(thighs, knees, ankles), aside(hands)
    posture = [
        xp.arctan2(ahead(trunk), trunk[..., 2])[..., 0],
        xp.minimum(knee[..., 0], knee[..., 1]),
        elbow.mean(-1),
        ahead(hands).mean(-1),
        (out[..., 0] - out[..., 1]) / 2,
    ]
    hips = positions[:, :, [HIPS, HIPS]]
    steps = hips[:, 1:] - hips[:, :-1]
    twist = (low[..., 0] * high[..., 1] - low[..., 1] * high[..., 0])[..., None]
    swings = [
        ahead(hands),
        elbow,
        xp.concatenate([twist, twist], -1),
        hips[..., 2],
        aside(xp.concatenate([steps[:, :1], steps], 1)),
        ankles[..., 2],
        ankles[..., 2] - toes[..., 2],
    ]
    return xp.stack(posture, -1), xp.stack(swings, 2)


def _bend(top: Tensor, middle: Tensor, end: Tensor) -> Tensor:
    upper, lower = normalize(middle - top), normalize(end - middle)
    return 2 * namespace(top).arctan2(norm(upper - lower), norm(upper + lower))[..., 0]


@lru_cache(maxsize=128)
def detrend(frames: int) -> Array:
    """Subtracts a line fitted round each frame, so that a slope is no swing, even at the ends."""
    lags = np.arange(frames) - np.arange(frames)[:, None]
    weights = np.exp(-0.5 * (lags / TREND_FRAMES) ** 2)
    first, second = ((weights * lags**power).sum(1, keepdims=True) for power in (1, 2))
    fit = weights * (second - first * lags)
    return (np.eye(frames) - fit / fit.sum(1, keepdims=True)).astype(np.float32)
