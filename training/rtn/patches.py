"""Terrain patches for training, sampled by torch on the training device.

Probing the store in NumPy at every step costs more than the network does, and would make a GPU
wait each time. A test holds the two ways equal.
"""

import numpy as np
import torch
from torch import Tensor

from rtn_blender.motion import rotations as rot
from rtn_blender.motion.arrays import Array
from rtn_blender.motion.terrain.patch import PATCH_GRID, PATCH_WIDTH
from rtn_blender.transition.networks.rtn.features import Features

from ..data.windows import StoredGround

STRAY = 0.7  # leg lengths that a prediction may leave the true path before its patch is clipped


class PatchMaps:
    """`Features.probed_heights` for stored windows. path: (batch, frames, 3), the true root's."""

    def __init__(self, features: Features, path: Array) -> None:
        ground = features.problem.ground
        assert isinstance(ground, StoredGround)
        path = np.concatenate([features.problem.context.positions[:, :, 0], path], 1)
        maps, axes, corner = _cut_out(ground, path)
        # torch wants coordinates from -1 to 1, and the map's last axis first.
        scale = 2 / (np.array(maps.shape[1:]) - 1)
        axes, corner = (axes * scale[:, None])[:, ::-1], (corner * scale - 1)[:, ::-1]
        self.maps = maps[:, None].to(features.weights["lstm.weight"].device)
        self.axes = features.tensor(rot.turn(-features.heading[..., None], axes))
        self.origins = features.tensor(corner + (axes * features.origin[:, :, None]).sum(-1))
        self.levels = features.tensor(features.origin[..., 2:] + ground.space.origin[:, 2:])
        self.grid = features.tensor(PATCH_GRID.T)

    def __call__(self, root: Tensor, step: int) -> Tensor:
        axes = self.axes[step]
        centres = (axes * root[:, None]).sum(-1).add_(self.origins[step])
        places = torch.addmm(centres.view(-1, 1), axes.view(-1, 3), self.grid)
        places = places.view(len(root), 1, 2, -1).transpose(2, 3)
        places.clamp_(-1, 1)  # in place of border padding, which Apple's GPUs long lacked
        heights = torch.nn.functional.grid_sample(self.maps, places, "bilinear", "zeros", True)
        return heights.view(len(root), -1).sub_(self.levels[step] + root[:, 2:])


def _cut_out(ground: StoredGround, path: Array) -> tuple[Tensor, Array, Array]:
    """Heightmaps of one size round the paths, (batch, rows, columns).

    A point of the windows' space lies at node `axes @ point + corner`: (batch, 2, 3), (batch, 2).
    """
    table, space, known = ground.store.terrains[ground.terrains], ground.space, ground.known
    axes = rot.turn(-space.yaw[:, None], np.eye(3)[:2]) / table["cell"][:, None, None]
    axes[ground.mirrored, :, 1] *= -1
    corner = (space.origin[:, :2] - table["corner"]) / table["cell"][:, None]
    nodes = path @ axes.swapaxes(1, 2) + corner[:, None]
    margin = (PATCH_WIDTH / np.sqrt(2) + STRAY) / table["cell"][:, None]
    low = np.floor(nodes.min(1) - margin).astype(int)
    size = np.ceil(nodes.max(1) + margin - low)[known].max(0, initial=2).astype(int)
    rows, columns = (
        np.clip(low[:, axis, None] + np.arange(size[axis]), 0, table["shape"][:, axis, None] - 1)
        for axis in (0, 1)
    )
    rows = table["first"][:, None] + rows * table["shape"][:, 1:]
    maps = torch.empty(len(path), *size)
    cut = ground.store.heights.take(rows[known, :, None] + columns[known, None])
    maps[torch.from_numpy(known)] = torch.from_numpy(cut).float()
    corner -= low

    # Ground that is inferred from the feet is a map too: a ramp from the first row to the second.
    inferred = ground.inferred
    levels = (inferred.levels + space.origin[:, 2:])[~known][:, np.minimum(np.arange(size[0]), 1)]
    maps[torch.from_numpy(~known)] = torch.from_numpy(levels[..., None]).float()
    axes[~known], corner[~known] = 0, 0
    travel = inferred.travel[~known]
    axes[~known, 0, :2] = travel / ((travel**2).sum(-1, keepdims=True) + 0.1)
    return maps, axes, corner
