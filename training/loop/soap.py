"""SOAP (Vyas et al. 2024): Adam, run in the eigenbasis of each matrix's gradient covariance.

torch has none, and it reaches a given loss in far less time than AdamW does.
"""

from collections.abc import Iterable
from typing import Any

import torch

from .precision import fast_bfloat16_cpu

_REFRESH_EVERY = 48
_SETTLED = 12  # until this step, the basis is refreshed whenever the covariance is measured
_MEASURE_EVERY = 4
_LONGEST = (400, 1000)  # rows and columns; a longer side costs more to rotate than it gains


class Soap(torch.optim.Optimizer):
    def __init__(
        self,
        parameters: Iterable[torch.Tensor],
        lr: float,
        weight_decay: float = 0.0,
        betas: tuple[float, float] = (0.92, 0.99),
    ) -> None:
        defaults = {"lr": lr, "weight_decay": weight_decay, "betas": betas}
        super().__init__(parameters, defaults)

    @torch.no_grad()
    def step(self, closure: Any = None) -> Any:
        for group in self.param_groups:
            for parameter in group["params"]:
                if parameter.grad is not None:
                    with torch.autocast("cpu", enabled=fast_bfloat16_cpu()):
                        self._update(parameter, parameter.grad, group)

    def _update(self, parameter: torch.Tensor, gradient: torch.Tensor, group: Any) -> None:
        state = self.state[parameter]
        sides = [s for s in (0, 1) if parameter.ndim == 2 and parameter.shape[s] <= _LONGEST[s]]
        if not state:
            state.update(
                count=0, mean=torch.zeros_like(parameter), square=torch.zeros_like(parameter)
            )
        count = state["count"]
        state["count"] += 1
        for side in sides:
            _track_basis(state, side, gradient, count)

        first, second = group["betas"]
        rotated = _rotate(state, sides, gradient, back=False)
        state["mean"].lerp_(rotated, 1 - first)
        state["square"].mul_(second).addcmul_(rotated, rotated, value=1 - second)
        scale = (1 - second ** (count + 1)) ** 0.5 / (1 - first ** (count + 1))
        step = _rotate(state, sides, state["mean"] / state["square"].sqrt().add_(1e-9), back=True)
        if parameter.ndim == 2:
            parameter.mul_(1 - group["lr"] * group["weight_decay"])
        parameter.add_(step, alpha=-group["lr"] * scale)


def _track_basis(state: dict[str, Any], side: int, gradient: torch.Tensor, count: int) -> None:
    if count % _MEASURE_EVERY:
        return
    covariance = (gradient.T @ gradient if side else gradient @ gradient.T).float()
    kept = state.setdefault(f"covariance{side}", covariance).lerp_(covariance, 0.06)
    if count > _SETTLED and count % _REFRESH_EVERY:
        return
    with torch.autocast(gradient.device.type, enabled=False):
        _refresh_basis(state, side, kept)


def _refresh_basis(state: dict[str, Any], side: int, kept: torch.Tensor) -> None:
    # On the CPU, since MPS has no eigendecomposition. The ridge guards against a zero matrix.
    ridged = kept.cpu() / (kept.trace().cpu() + 1e-30) + 1e-8 * torch.eye(len(kept))
    if (old := state.get(f"basis{side}")) is None:
        state[f"basis{side}"] = torch.linalg.eigh(ridged.double())[1].flip(1).to(kept)
        return
    # One step of power iteration, strongest directions first, keeps the basis continuous.
    product = ridged @ old.cpu()
    order = (old.cpu() * product).sum(0).argsort(descending=True)
    new = torch.linalg.qr(product[:, order])[0].to(kept)
    change = old.T @ new
    for name, matrix in (("mean", change), ("square", change.square())):
        state[name] = state[name] @ matrix if side else matrix.T @ state[name]
    state[f"basis{side}"] = new


def _rotate(state: dict[str, Any], sides: list[int], x: torch.Tensor, back: bool) -> torch.Tensor:
    for side in sides:
        basis = state[f"basis{side}"].T if back else state[f"basis{side}"]
        x = x @ basis if side else basis.T @ x
    return x.float()
