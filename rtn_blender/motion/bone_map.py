"""Which bone stands for each joint."""

from dataclasses import dataclass

import numpy as np

from .arrays import Array
from .joints import JOINTS

OPTIONAL = frozenset(
    joint for joint in JOINTS if joint.endswith(("spine", "chest", "neck", "shoulder", "toe"))
)


@dataclass(frozen=True)
class BoneMap:
    bones: tuple[str | None, ...]  # in the order of JOINTS, None for a joint that the rig lacks

    @property
    def present(self) -> Array:
        return np.array([bone is not None for bone in self.bones])
