"""Measures of positions (batch, frames, 22, 3) that the losses compare with the capture's."""

import torch

from rtn_blender.motion.joints import ANKLES, PARENTS, TOES


def lengths(vectors: torch.Tensor) -> torch.Tensor:
    return torch.linalg.vector_norm(vectors, dim=-1)


def slowest_foot(positions: torch.Tensor) -> torch.Tensor:
    return lengths(positions[:, :, ANKLES + TOES, :2].diff(dim=1)).amin(-1)


def bone_lengths(positions: torch.Tensor) -> torch.Tensor:
    return lengths(positions[:, ::2, 1:] - positions[:, ::2, list(PARENTS[1:])])


def unrest(positions: torch.Tensor) -> torch.Tensor:
    """Each joint's mean acceleration, measured over two frames to leave out the markers' noise."""
    return lengths(positions[:, ::2].diff(n=2, dim=1)).mean(1) / 4
