"""The refiner's loss: be near the capture, and move as it does even where you are not near."""

import torch
from torch.nn import functional

from rtn_blender.motion import rotations as rot
from rtn_blender.motion.arrays import Array, like
from rtn_blender.motion.joints import ANKLES, HANDS, THIGHS, TOES
from rtn_blender.transition.networks.features import knots_for
from rtn_blender.transition.networks.refiner.network import corrections

from ..motion_losses import bone_lengths, lengths, slowest_foot, unrest
from .batch import Batch

AMBIGUOUS_FROM = 20  # frames. A shorter transition has one answer.
WEIGHTS = {
    "position": 1.0,
    "velocity": 0.5,
    "rotation": 0.5,
    "contact": 0.3,
    "slide": 0.3,
    "gait": 0.35,
    "swing": 2.0,
    "rigid": 0.6,
    "jitter": 1.0,
}


def losses_of(outputs: torch.Tensor, batch: Batch) -> dict[str, torch.Tensor]:
    """For the first windows of the batch, as many as `outputs` has. "loss" is the weighted sum."""

    def tensor(values: Array) -> torch.Tensor:
        result: torch.Tensor = like(values[: len(outputs)], outputs)
        return result

    with torch.autocast(outputs.device.type, enabled=False):
        spread = like(knots_for(batch.length).spread, outputs)
        moves, turns, logits = corrections(outputs.float(), spread, tensor(batch.envelope))
        miss = moves - tensor(batch.moves)
        # Short transitions miss by less, and count as much.
        scale = 40 / (min(batch.length, 40) + 3)
        captured = tensor(batch.positions)
        made = captured + rot.turn(tensor(batch.heading)[..., None], miss)
        parts = {
            "position": 10 * scale * torch.linalg.vector_norm(miss, dim=-1).mean(),
            "velocity": 100 * scale**0.5 * functional.l1_loss(miss[:, 1:], miss[:, :-1]),
            "rotation": 10 * scale * functional.l1_loss(turns, tensor(batch.turns)),
            "contact": functional.binary_cross_entropy_with_logits(logits, tensor(batch.contacts)),
            # Some foot must be as still as the capture's stillest. Which one is left open, so the
            # mean of two step patterns, which glides, costs more than either of them.
            "slide": 100 * (slowest_foot(made) - slowest_foot(captured)).relu().mean(),
        }
        if batch.length >= AMBIGUOUS_FROM:
            pairs = zip(_gait(made), _gait(captured), strict=True)
            parts["gait"] = torch.stack([functional.l1_loss(*pair) for pair in pairs]).sum()
            parts["swing"] = functional.l1_loss(_arm_swing(made), _arm_swing(captured))
            # Without these two, a few joints would fake the gait by shaking, and leave the rest.
            parts["rigid"] = 40 * functional.l1_loss(bone_lengths(made), bone_lengths(captured))
            parts["jitter"] = 200 * (unrest(made) - unrest(captured)).relu().mean()
        return {
            "loss": torch.stack([WEIGHTS[n] * part for n, part in parts.items()]).sum(),
            **parts,
        }


def _apart(positions: torch.Tensor, pair: list[int]) -> torch.Tensor:
    """From the left joint to the right one, seen from the side. (batch, frames, 1, 3)."""
    across = functional.normalize(positions[:, :, THIGHS].diff(dim=2), dim=-1)
    way = positions[:, :, pair].diff(dim=2)
    return way - across * (way * across).sum(-1, keepdim=True)


def _arm_swing(positions: torch.Tensor) -> torch.Tensor:
    """How far the hands swing against each unit of stride, which is near zero with no steps.

    Only the arms are to answer for it.
    """
    stride, swing = _apart(positions, ANKLES).detach(), _apart(positions, HANDS)
    stride = (stride - stride.mean(1, keepdim=True))[..., :2]
    return (stride * swing[..., :2]).sum(-1).mean(1) / ((stride**2).sum(-1).mean(1) + 0.04)


def _gait(positions: torch.Tensor) -> list[torch.Tensor]:
    """What any good step pattern shares with the capture's, whenever and with whichever foot.

    Each is sorted over time and sides, which leaves only how often each value occurs.
    """
    thighs, ankles, toes = (positions[:, :, pair] for pair in (THIGHS, ANKLES, TOES))
    stride, swing = _apart(positions, ANKLES), _apart(positions, HANDS)
    values = [
        0.8 * torch.asinh(80 * lengths(ankles.diff(dim=1))),
        0.8 * torch.asinh(80 * lengths(toes.diff(dim=1))),
        8 * stride[..., 2].abs(),
        0.9 * torch.asinh(10 * (stride * swing).sum(-1)),  # the arms swing against the legs
        5 * lengths(ankles - thighs),
        8 * torch.minimum(ankles, toes)[..., 2].amin(-1),
    ]
    return [value.flatten(1).sort().values for value in values]
