"""The body network's loss.

Without noise it learns the motion nearest to the capture. With noise it learns the energy score,
d(a, y) + d(b, y) - d(a, b) for two samples a and b of capture y, which rewards the right spread.
"""

import numpy as np
import torch
from torch.nn import functional

from rtn_blender.motion import rotations as rot
from rtn_blender.motion.arrays import Array, like
from rtn_blender.transition.networks.body.network import corrections
from rtn_blender.transition.networks.features import knots_for
from rtn_blender.transition.style import traits

from ..motion_losses import bone_lengths, lengths, slowest_foot, unrest
from .batch import SHORTEST_STYLED, BodyBatch

WEIGHTS = {"distance": 1.0, "contact": 0.3, "slide": 0.3, "rigid": 0.4, "jitter": 1.0, "style": 0.5}


def losses_of(outputs: torch.Tensor, batch: BodyBatch) -> dict[str, torch.Tensor]:
    """ "loss" is the weighted sum, and "position" the joints' mean miss in leg lengths."""

    def tensor(values: Array) -> torch.Tensor:
        return like(values, outputs)

    with torch.autocast(outputs.device.type, enabled=False):
        spread = tensor(knots_for(batch.length).spread)
        moves, turns, logits = corrections(outputs.float(), spread, tensor(batch.envelopes))
        miss, captured = moves - tensor(batch.moves), tensor(batch.positions)
        made = captured + rot.turn(tensor(batch.heading)[..., None], miss)
        distance = _distances(miss, turns - tensor(batch.turns)).sum()
        if pairs := batch.pairs:
            apart = (values[:pairs] - values[-pairs:] for values in (moves, turns))
            distance = distance - _distances(*apart).sum()
        parts = {
            "distance": distance / len(miss),
            "contact": functional.binary_cross_entropy_with_logits(logits, tensor(batch.contacts)),
            # Some foot must be as still as the capture's stillest, so a glide costs extra.
            "slide": 100 * (slowest_foot(made) - slowest_foot(captured)).relu().mean(),
        }
        if batch.length >= SHORTEST_STYLED:
            parts["rigid"] = 40 * functional.l1_loss(bone_lengths(made), bone_lengths(captured))
            # Without this, a joint could fake a swing by shaking.
            parts["jitter"] = 200 * (unrest(made) - unrest(captured)).relu().mean()
        if len(rows := np.flatnonzero(batch.styled.any(1))):
            cover = (batch.styled[rows] / batch.styled[rows].sum(1, keepdims=True))[:, None]
            ours, asked = (
                traits.standardised(traits.measure(p[rows], cover)) for p in (made, captured)
            )
            parts["style"] = (
                functional.smooth_l1_loss(ours, asked, beta=0.1) * len(rows) / len(miss)
            )
        loss = torch.stack([WEIGHTS[name] * part for name, part in parts.items()]).sum()
        return {"loss": loss, "position": lengths(miss.detach()).mean(), **parts}


def _distances(moves: torch.Tensor, turns: torch.Tensor) -> torch.Tensor:
    """(batch,) for differences of positions and of rotations."""
    scale = 40 / (min(moves.shape[1] - 2, 40) + 3)  # short gaps miss by less, and count as much
    position, velocity = lengths(moves).mean((1, 2)), moves.diff(dim=1).abs().mean((1, 2, 3))
    return scale * (10 * position + 5 * turns.abs().mean((1, 2, 3))) + 60 * scale**0.5 * velocity
