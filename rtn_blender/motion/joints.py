"""The 22 joints that every rig is reduced to. Parents come before their children."""

import numpy as np

# Each joint lies at the head of the bone that it is named for: `left_shin` is the knee.
_TREE = {
    "hips": None,
    "left_thigh": "hips",
    "left_shin": "left_thigh",
    "left_foot": "left_shin",
    "left_toe": "left_foot",
    "right_thigh": "hips",
    "right_shin": "right_thigh",
    "right_foot": "right_shin",
    "right_toe": "right_foot",
    "spine": "hips",
    "chest": "spine",
    "upper_chest": "chest",
    "neck": "upper_chest",
    "head": "neck",
    "left_shoulder": "upper_chest",
    "left_arm": "left_shoulder",
    "left_forearm": "left_arm",
    "left_hand": "left_forearm",
    "right_shoulder": "upper_chest",
    "right_arm": "right_shoulder",
    "right_forearm": "right_arm",
    "right_hand": "right_forearm",
}

JOINTS = tuple(_TREE)
INDEX = {name: index for index, name in enumerate(JOINTS)}
PARENTS = tuple(-1 if parent is None else INDEX[parent] for parent in _TREE.values())
HIPS = INDEX["hips"]


def _both_sides(*parts: str) -> tuple[tuple[int, ...], ...]:
    return tuple(tuple(INDEX[f"{side}_{part}"] for part in parts) for side in ("left", "right"))


BACK = [INDEX[name] for name in ("spine", "chest", "upper_chest")]
TRUNK = [HIPS, *BACK]
LEGS = _both_sides("thigh", "shin", "foot", "toe")
ARMS = _both_sides("arm", "forearm", "hand")
THIGHS = [leg[0] for leg in LEGS]
ANKLES, TOES = ([leg[part] for leg in LEGS] for part in (2, 3))
HANDS = [arm[2] for arm in ARMS]
# The order of contacts everywhere: left heel, left toe, right heel, right toe.
FEET = [joint for leg in LEGS for joint in leg[2:]]

MIRROR = [
    INDEX[name.replace("left", "right") if "left" in name else name.replace("right", "left")]
    for name in JOINTS
]

# ANCESTRY[j, k] is 1 where k is j or lies above it, so FK is one matrix product.
ANCESTRY = np.eye(len(JOINTS), dtype=np.float32)
for _joint, _parent in enumerate(PARENTS[1:], 1):
    ANCESTRY[_joint] += ANCESTRY[_parent]

FPS = 30.0  # the model's frame rate
HUMAN_LEG = 0.85  # metres of thigh plus shin: what "at human size" means
