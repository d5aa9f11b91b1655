"""What the animator must be told about a gap: missing ground, and demands that were not met."""

from collections.abc import Iterator

import numpy as np

from ..motion.arrays import Array
from ..motion.errors import TerrainError
from ..motion.joints import FPS, HUMAN_LEG, JOINTS
from ..motion.poses import Poses, leg_length, pelvis
from ..motion.terrain import Terrain
from .generator import WorldProblem
from .schedule.gaps import Gap
from .schedule.keyed_gap import KeyedGap, pin_misses_at_keys
from .schedule.length import distance_between, farthest, natural_seconds

TOLERATED_MISS = 0.01  # metres at human size
WALL = 1.1  # leg lengths that the ground rises from one frame to the next
LEDGE = 0.8  # that it falls
FAR_BELOW = 3.0  # leg lengths under the hips, where a surface is no longer the character's ground


def stands_on(terrain: Terrain, keyed_gaps: list[KeyedGap]) -> Array:
    """(keyed_gaps,) bool: the terrain lies under the character somewhere between the two ends."""
    ends = np.stack([keyed.ends.positions for keyed in keyed_gaps])
    probes = np.linspace(pelvis(ends[:, 0]), pelvis(ends[:, 1]), 9, axis=1)
    depths = (probes[..., 2] - terrain.heights(probes)) / leg_length(ends[:, :1])
    under = np.asarray((np.abs(depths) < FAR_BELOW).any(1))
    if not under.any():
        raise TerrainError(
            "The terrain is nowhere under the character; move it there, or pick another or none."
        )
    return under


def about_question(
    keyed: KeyedGap, question: WorldProblem, fps: float, longest: int
) -> Iterator[str]:
    gap, leg = keyed.gap, leg_length(keyed.ends.positions[0])
    seconds = (gap.target - gap.start) / fps
    if gap.path is None and seconds * FPS > longest + 1.5:
        way = "walked in pieces" if question.length > longest else "played more slowly"
        yield (
            f"{label(gap)} are longer than the {longest / FPS:.1f} s that the model was trained "
            f"for, so the motion is {way}; add a key between for a better result."
        )
    steps = np.stack(
        [pelvis(poses.positions) for poses in (question.context[-2:], question.target)]
    )
    speeds = np.linalg.norm(np.diff(steps, axis=1)[:, 0, :2], axis=-1) / leg * fps / keyed.step
    speeds[~np.array([question.context_known[-2], question.velocity_known])] = np.nan
    ends = Poses.stack([question.context[-1], question.target[0]])
    distance, reach = distance_between(ends, gap.path), farthest(seconds, speeds)
    # Climbing is about three times as hard as running.
    climb = max(ends.positions[1, :, 2].min() - ends.positions[0, :, 2].min(), 0) / leg
    distance = max(distance, float(3 * climb - 1.5))
    if distance > 1.15 * reach + 0.15:
        what = "target is too far" if gap.path is None else "path is too long"
        length = round(natural_seconds(ends, np.nan_to_num(speeds), gap.path) * fps)
        yield (
            f"{label(gap)}: the {what} for the time, by {(distance - reach) * HUMAN_LEG:.1f} m "
            f"at human size; try a length of {length}."
        )


def about_ground(keyed: KeyedGap, poses: Poses, terrain: Terrain) -> Iterator[str]:
    leg, hips = leg_length(keyed.ends.positions[0]), pelvis(poses.positions)
    ground = terrain.heights(
        np.concatenate([hips[:1], hips[1:] * [1, 1, 0] + hips[:-1] * [0, 0, 1]])
    )
    if (np.diff(ground) > WALL * leg).any():
        yield f"{label(keyed.gap)}: a wall of the terrain is in the way; give a path around it."
    ledge = np.nan_to_num(-np.diff(ground) / leg)
    if LEDGE < ledge.max() < FAR_BELOW and ground[-1] < ground[0] - LEDGE * leg:
        yield (
            f"{label(keyed.gap)}: a drop of {100 * ledge.max() * HUMAN_LEG:.0f} cm at human size "
            "is too high to step down; key the jump as a middle pose."
        )


def about_result(keyed: KeyedGap, poses: Poses, frames: Array) -> Iterator[str]:
    """poses: on `frames`, the gap's ends included."""
    gap, metres = keyed.gap, HUMAN_LEG / leg_length(keyed.ends.positions[0])
    for pin in gap.pins:
        misses = pin_misses_at_keys(pin, gap, keyed.ends) * HUMAN_LEG
        for frame, miss in zip((gap.start, gap.target), misses, strict=True):
            if miss:
                yield (
                    f"The {JOINTS[pin.joint].replace('_', ' ')} is keyed {100 * miss:.0f} cm from "
                    f"its pin at frame {frame:g}, so the pin lets go near there; key it on the pin."
                )
    demands = [
        ("pin", pin.joint, held, pin.at(frames[held]))
        for pin in keyed.pins
        for held in [pin.holds(frames)]
    ]
    for (frame, middle), places in zip(
        gap.partial_poses, keyed.partial_poses.positions, strict=True
    ):
        row = np.arange(len(frames)) == np.abs(frames - frame).argmin()
        demands += [("key", joint, row, places[joint]) for joint in middle.placed]
    for kind, joint, rows, goals in demands:
        misses = np.linalg.norm(poses.positions[rows, joint] - goals, axis=-1) * metres
        misses *= (frames[rows] > gap.start) & (frames[rows] < gap.target)
        if misses.max(initial=0) > TOLERATED_MISS:
            yield (
                f"The {JOINTS[joint].replace('_', ' ')} misses its {kind} by "
                f"{100 * misses.max():.0f} cm at frame {frames[rows][misses.argmax()]:g}; "
                "bring it within reach."
            )


def label(gap: Gap) -> str:
    return f"Frames {gap.start:g} to {gap.target:g}"
