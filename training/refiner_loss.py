"""The refiner's loss: be near the capture, and move as it does even where you are not near."""

import torch
from torch.nn import functional

from rtn_blender.motion import rotations as rot
from rtn_blender.motion.arrays import Array, like
from rtn_blender.motion.joints import ARMS, HIPS, LEGS
from rtn_blender.transition.refiner import corrections
from rtn_blender.transition.refiner_features import knots_for

from .refiner_batch import Batch

AMBIGUOUS_FROM = 20  # frames. A shorter transition has one answer.
WEIGHTS = {
    "position": 1.0,
    "velocity": 0.5,
    "rotation": 0.5,
    "contact": 0.3,
    "slide": 0.3,
    "gait": 0.4,
}
# The hips, then both ankles, toes and hands.
_WATCHED = [HIPS, *(leg[part] for part in (2, 3) for leg in LEGS), *(arm[2] for arm in ARMS)]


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
        captured = tensor(batch.positions[:, :, _WATCHED])
        made = captured + rot.turn(tensor(batch.heading)[..., None], miss[:, :, _WATCHED])
        parts = {
            "position": 10 * scale * torch.linalg.vector_norm(miss, dim=-1).mean(),
            "velocity": 100 * scale**0.5 * functional.l1_loss(miss[:, 1:], miss[:, :-1]),
            "rotation": 10 * scale * functional.l1_loss(turns, tensor(batch.turns)),
            "contact": functional.binary_cross_entropy_with_logits(logits, tensor(batch.contacts)),
            # Some foot must be as still as the capture's stillest. Which one is left open, so the
            # mean of two step patterns, which glides, costs more than either of them.
            "slide": 100 * (_slowest(made) - _slowest(captured)).relu().mean(),
        }
        if batch.length >= AMBIGUOUS_FROM:
            pairs = zip(_gait(made), _gait(captured), strict=True)
            parts["gait"] = torch.stack([functional.l1_loss(*pair) for pair in pairs]).sum()
        return {
            "loss": torch.stack([WEIGHTS[n] * part for n, part in parts.items()]).sum(),
            **parts,
        }


def _slowest(watched: torch.Tensor) -> torch.Tensor:
    slowest: torch.Tensor = watched[:, :, 1:5, :2].diff(dim=1).norm(dim=-1).amin(-1)
    return slowest


def _gait(watched: torch.Tensor) -> list[torch.Tensor]:
    """What any good step pattern shares with the capture's, whenever and with whichever foot.

    Each is sorted over time and sides, which leaves only how often each value occurs.
    """
    hips, ankles, toes, hands = torch.split(watched, [1, 2, 2, 2], 2)

    def speed(points: torch.Tensor) -> torch.Tensor:
        speeds: torch.Tensor = points.diff(dim=1).norm(dim=-1)
        return speeds

    values = [
        0.8 * torch.asinh(80 * speed(ankles)),
        0.8 * torch.asinh(80 * speed(toes)),
        30 * speed(hands - hips),
        8 * (ankles[:, :, 0, 2] - ankles[:, :, 1, 2]).abs(),
        5 * (ankles - hips).norm(dim=-1),
        8 * watched[..., 2].amin(-1),
    ]
    return [value.flatten(1).sort().values for value in values]
