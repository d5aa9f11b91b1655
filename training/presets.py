"""Every named way to train."""

from .refiner import task as refiner
from .rtn import presets as rtn_presets

PRESETS = {**refiner.PRESETS, **rtn_presets.PRESETS}
