"""Every named way to train."""

from . import refiner, rtn_presets

PRESETS = {**refiner.PRESETS, **rtn_presets.PRESETS}
