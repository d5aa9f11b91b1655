"""BVH text of a walking figure, written with SciPy so that it owes nothing to our own code."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial.transform import Rotation

from tests.skeletons import build

Z_TO_Y = Rotation.from_euler("x", -90, degrees=True)


@dataclass
class Walk:
    text: str
    joints: np.ndarray  # (frames, present joints, 3), Z up and in the file's units


def walk(
    rig=None, frames=70, fps=30, up="y", scale=100, orders=("ZXY",), moving=(0,), speed=1.1, turn=0
):
    """orders: taken by the bones in turn. moving: the bones with position channels, or "all"."""
    rig = rig or build("unity")
    count = len(rig.names)
    moving = range(count) if moving == "all" else moving
    time = np.arange(frames) / fps
    turns = _turns(rig, time, turn)
    offsets = np.array([rig.heads[b] - (p >= 0) * rig.heads[p] for b, p in enumerate(rig.parents)])
    places = np.tile(offsets[:, None], (1, frames, 1))
    places[0] += turns[0].apply([0, -speed, 0]) * time[:, None]

    axes = Z_TO_Y if up == "y" else Rotation.identity()
    lines, columns = ["HIERARCHY"], []

    def write(bone, kind):
        order = orders[bone % len(orders)]
        channels = [f"{axis}position" for axis in "XYZ" * (bone in moving)]
        channels += [f"{axis}rotation" for axis in order]
        lines.extend([f"{kind} {rig.names[bone]}", "{", _offset(axes.apply(offsets[bone] * scale))])
        lines.append(f"CHANNELS {len(channels)} {' '.join(channels)}")
        if bone in moving:
            columns.append(axes.apply(places[bone] * scale))
        columns.append((axes * turns[bone] * axes.inv()).as_euler(order, degrees=True))
        children = [child for child, parent in enumerate(rig.parents) if parent == bone]
        for child in children:
            write(child, "JOINT")
        if not children:
            lines.extend(["End Site", "{", _offset(axes.apply(offsets[bone] * scale / 2)), "}"])
        lines.append("}")

    write(0, "ROOT")
    lines += ["MOTION", f"Frames: {frames}", f"Frame Time: {1 / fps:.7f}"]
    lines += [" ".join(f"{value:.6f}" for value in row) for row in np.hstack(columns)]
    for bone, parent in enumerate(rig.parents[1:], 1):
        places[bone] = places[parent] + turns[parent].apply(places[bone])
        turns[bone] = turns[parent] * turns[bone]
    joints = [rig.names.index(bone) for bone in rig.bones if bone]
    return Walk("\n".join(lines) + "\n", scale * places[joints].swapaxes(0, 1))


def _turns(rig, time, turn):
    """Each bone's local rotation. turn: the root's, in degrees a second."""
    swing, lift = np.sin(2 * np.pi * time), np.cos(2 * np.pi * time)
    degrees = {"spine": (3, 0, 5 * swing), "head": (2 * lift, 0, -4 * swing)}
    for side, sign in (("left", 1), ("right", -1)):
        degrees[f"{side}_thigh"] = (-8 - 22 * sign * swing, 0, 0)
        degrees[f"{side}_shin"] = (8 + 40 * np.maximum(sign * lift, 0) ** 2, 0, 0)
        degrees[f"{side}_arm"] = (0, 70 * sign, 20 * swing)
        degrees[f"{side}_forearm"] = (0, 0, -20 * sign)
    angles = np.zeros((len(rig.names), len(time), 3))
    angles[0, :, 2] = turn * time
    for joint in degrees.keys() & rig.expected.keys():
        bone = rig.names.index(rig.expected[joint])
        angles[bone] = np.stack(np.broadcast_arrays(*degrees[joint], time)[:3], -1)
    return [Rotation.from_euler("ZYX", each[:, ::-1], degrees=True) for each in angles]


def _offset(vector):
    return "OFFSET " + " ".join(f"{value:.6f}" for value in vector)
