"""Transitions on an armature: what the operators, the command line and scripts all call.

Frames are the scene's. Every failure is a TransitionError, and leaves the scene as it was.
"""

from collections.abc import Sequence
from dataclasses import dataclass

from bpy.types import Object

from ..motion.terrain import Terrain
from ..transition.fill import fill_ranges, fill_steps
from ..transition.request import Options, Progress, Range, Transition
from ..transition.steps import Steps, scaled
from .bake.clearing import clear_transitions, generated_spans
from .bake.transitions import Baked, Output, bake, bake_in_steps, check_output
from .live.footsteps import footsteps, set_footsteps
from .read.armature import ArmatureSource
from .read.example import action_style
from .read.selection import (
    gaps_between,
    key_frames,
    middle_poses,
    selected_bones,
    selected_frames,
    selected_ranges,
)
from .rig.mapping import OBJECT, bone_map

__all__ = [
    "OBJECT",
    "Output",
    "Report",
    "action_style",
    "bake_transitions",
    "bone_map",
    "clear_transitions",
    "compute_transitions",
    "footsteps",
    "gaps_between",
    "generate_transitions",
    "generated_spans",
    "key_frames",
    "middle_poses",
    "selected_bones",
    "selected_frames",
    "selected_ranges",
    "set_footsteps",
]


@dataclass(frozen=True)
class Report:
    armature: str
    transitions: tuple[Transition, ...]
    keys: int  # how many were set
    warnings: tuple[str, ...]

    @property
    def summary(self) -> str:
        frames = sum(len(transition.frames) for transition in self.transitions)
        gaps = f" in {len(self.transitions)} gaps" if len(self.transitions) > 1 else ""
        between = f"between {self.transitions[0].start:g} and {self.transitions[-1].target:g}"
        return (
            f'Generated {frames} frame{"s" * (frames != 1)}{gaps} {between} on "{self.armature}".'
        )


def generate_transitions(
    armature: Object,
    ranges: Sequence[Range],
    options: Options = Options(),
    terrain: Terrain | None = None,
    output: Output = Output(),
    progress: Progress | None = None,
) -> Report:
    """Fill the ranges with generated motion, as keys."""
    source = ArmatureSource(armature, ranges)
    check_output(armature, output)
    transitions = fill_ranges(source, ranges, options, terrain, progress)
    return bake_transitions(armature, ranges, transitions, output)


def generate_steps(
    armature: Object,
    ranges: Sequence[Range],
    options: Options = Options(),
    terrain: Terrain | None = None,
    output: Output = Output(),
) -> Steps[Report]:
    """`generate_transitions` in steps. Closing it before the end leaves the scene as it was."""
    source = ArmatureSource(armature, ranges)
    check_output(armature, output)
    transitions = yield from scaled(fill_steps(source, ranges, options, terrain), 0, 0.4)
    baked = yield from scaled(bake_in_steps(armature, transitions, ranges, output), 0.4, 1)
    return _report(armature, transitions, baked)


def compute_transitions(
    armature: Object,
    ranges: Sequence[Range],
    options: Options = Options(),
    terrain: Terrain | None = None,
    progress: Progress | None = None,
) -> list[Transition]:
    """The motion alone. Nothing changes."""
    return fill_ranges(ArmatureSource(armature, ranges), ranges, options, terrain, progress)


def bake_transitions(
    armature: Object,
    ranges: Sequence[Range],
    transitions: Sequence[Transition],
    output: Output = Output(),
) -> Report:
    """Key what was computed for these ranges."""
    return _report(armature, transitions, bake(armature, transitions, ranges, output))


def _report(armature: Object, transitions: Sequence[Transition], baked: Baked) -> Report:
    warnings = [warning for transition in transitions for warning in transition.warnings]
    unique = tuple(dict.fromkeys([*warnings, *baked.warnings]))
    return Report(armature.name, tuple(transitions), baked.keys, unique)
