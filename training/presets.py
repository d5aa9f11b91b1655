"""Every named way to train."""

from .body import task as body
from .refiner import task as refiner
from .rtn import presets as rtn_presets

PRESETS = {**body.PRESETS, **refiner.PRESETS, **rtn_presets.PRESETS}
