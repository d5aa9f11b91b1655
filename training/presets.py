"""Every named way to train."""

from typing import Any

from rtn_blender.transition.networks.model_file import Model

from .body import task as body
from .data.store import Store
from .loop.task import Preset, Task
from .refiner import task as refiner
from .rtn import presets as rtn_presets


def _fine_tuning(store: Store, options: dict[str, Any], partner: Model) -> Task:
    """It trains whichever of the two networks the model has."""
    return (body.BodyTask if partner.body else refiner.RefinerTask)(store, options, partner)


_FINE_TUNE = Preset(
    "a studio's capture, on top of --start-from",
    _fine_tuning,
    1_000,
    refiner.OPTIONS | {"rate": 4e-4, "drafts": 1.0, "knots": 1200},
    warmup=20,
)
PRESETS = {"fine-tune": _FINE_TUNE, **body.PRESETS, **refiner.PRESETS, **rtn_presets.PRESETS}
