"""Every named way to train."""

from . import refiner

PRESETS = {**refiner.PRESETS}
