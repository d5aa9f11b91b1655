"""A BVH file as the example for Move Like."""

from pathlib import Path

from ...motion.bvh import read_bvh
from ..style.example import measure_style
from ..style.offsets import Style
from .source import ClipSource


def clip_style(path: Path | str) -> Style:
    """The style of any humanoid's BVH, for `Options.like`."""
    return measure_style(ClipSource(read_bvh(path)), f'"{Path(path).name}"')
