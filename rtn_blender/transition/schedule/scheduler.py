"""Turning ranges into gaps on a 30 fps clock, each with the motion before and after it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property
from itertools import groupby

import numpy as np

from ...motion.arrays import Array
from ...motion.errors import TerrainError
from ...motion.poses import Poses, leg_length, pelvis
from ...motion.terrain import Terrain
from ..networks.model_file import Model
from ..networks.refiner.takes import view_of
from ..problem import CONTEXT_FRAMES
from ..request import Options, Range, Source
from ..skin import Skin
from ..skin_fit import fit_skin
from ..style.choice import follows_neighbours, styling_for
from ..style.neighbours import neighbours_styling
from ..style.styling import Styling
from ..world_problem import Setup, WorldProblem
from .distance import distance_between
from .gaps import cut_into_gaps
from .holds import coming_to_rest, held, is_hold, stops_before
from .keyed_gap import KeyedGap, set_travelling, travel_of
from .timeline import Timeline

GAPS_AT_ONCE = 64
FAR_BELOW = 3.0  # leg lengths under the hips, where a surface is no longer the character's ground

ON_THE_SPOT = 0.15  # leg lengths between the two keys


@dataclass(frozen=True)
class ScheduledGap:
    index: int
    keyed: KeyedGap
    as_keyed: WorldProblem
    travel: Array  # (2, 3) a frame, at the start and the target, of a clip that plays in place

    @cached_property
    def problem(self) -> WorldProblem:
        """With that travel put back."""
        return set_travelling(self.as_keyed, self.travel)


class Schedule:
    """With `known_velocities`, the frame after each target is read even inside the next range."""

    def __init__(
        self,
        source: Source,
        ranges: Sequence[Range],
        model: Model,
        options: Options,
        terrain: Terrain | None,
        known_velocities: bool = False,
    ) -> None:
        gaps = cut_into_gaps(ranges, source.fps)
        self.fps, self.known_velocities = source.fps, known_velocities
        self.timeline = Timeline(source, gaps)
        keys = [
            [g.source_start, g.source_target, *(p.frame for _, p in g.partial_poses)] for g in gaps
        ]
        poses, stops = self.timeline.read(np.concatenate(keys)), np.cumsum([len(k) for k in keys])
        clock = 1.0 if model.body else view_of(options.take).clock
        self.gaps = [
            KeyedGap.of(gap, poses[stop - len(frames) : stop], self.fps, clock)
            for gap, frames, stop in zip(gaps, keys, stops, strict=True)
        ]
        self.gaps = _with_holds_off_paths(self.gaps)
        self.on_terrain = _stands_on(terrain, self.gaps) if terrain else np.zeros(len(gaps), bool)

        @cache
        def read_skin() -> Skin:
            mesh = getattr(source, "mesh", None)  # only a source in Blender has one
            return fit_skin(source.standing, poses[:64], source.present, mesh)

        self.setup = Setup(model, options, source.present, source.standing, terrain, read_skin)
        self._may_hold = self.setup.plans and not known_velocities
        is_free = self._may_hold and options.gait in ("auto", "idle")
        self.holds = [
            is_free and "moving" not in self._motions(index) and is_hold(keyed, self.timeline)
            for index, keyed in enumerate(self.gaps)
        ]

    def batches(self) -> list[list[int]]:
        """A gap whose context lies in an earlier one waits for it. The others run together."""
        waits = [0]
        for earlier, keyed in zip(self.gaps, self.gaps[1:], strict=False):
            depends = keyed.gap.start - (CONTEXT_FRAMES - 1) * keyed.step < earlier.gap.target
            waits.append(waits[-1] + 1 if depends else 0)
        batches = []
        for _, together in groupby(np.argsort(waits, kind="stable"), lambda index: waits[index]):
            indices = [int(index) for index in together]
            batches += [indices[n : n + GAPS_AT_ONCE] for n in range(0, len(indices), GAPS_AT_ONCE)]
        return batches

    def read(self, indices: list[int]) -> list[ScheduledGap]:
        """The gaps, with the motion round them as it is now."""
        gaps, ahead = [self.gaps[index] for index in indices], np.arange(CONTEXT_FRAMES)
        backs = [keyed.gap.start - keyed.step * ahead for keyed in gaps]
        forths = [keyed.gap.target + keyed.step * ahead for keyed in gaps]
        trusted = np.zeros((2, len(gaps), CONTEXT_FRAMES), bool)
        trusted[1, :, 1] = self.known_velocities
        poses, known = self.timeline.sample(np.stack(backs + forths), np.concatenate(trusted))
        found, options = [], self.setup.options
        for row, (index, keyed) in enumerate(zip(indices, gaps, strict=True)):
            before, after, path = poses[row, ::-1], poses[len(gaps) + row], keyed.gap.path
            before_known, after_known = known[row, ::-1], known[len(gaps) + row]
            problem = WorldProblem(
                context=before,
                context_known=before_known,
                target=after[:2],
                velocity_known=bool(after_known[1]),
                length=keyed.span - 1,
                on_terrain=bool(self.on_terrain[index]),
                hints=keyed.hints(),
                path=None if path is None else path[:, :2],
                footsteps=keyed.footsteps(),
                gait=options.gait,
                motions=self._motions(index),
                context_generated=self.timeline.is_generated(backs[row][1]),
                styling=self._styling(keyed, (before, after)),
            )
            travel = travel_of(keyed, before[before_known], after[after_known])
            if self.holds[index]:
                problem, travel = held(problem), 0 * travel
            elif self._rests_on_target(index) and not travel.any():
                problem = coming_to_rest(problem)
            found.append(ScheduledGap(index, keyed, problem, travel))
        return found

    def _rests_on_target(self, index: int) -> bool:
        if not (self._may_hold and (following := self.following(index))):
            return False
        return self.holds[index + 1] or stops_before(self.gaps[index], following)

    def _motions(self, index: int) -> tuple[str, str]:
        options = self.setup.options
        return (
            options.start_motion if self.preceding(index) is None else "auto",
            options.end_motion if self.following(index) is None else "auto",
        )

    def _styling(self, keyed: KeyedGap, contexts: tuple[Poses, Poses]) -> Styling | None:
        setup, neighbours = self.setup, None
        if not setup.plans:
            return None
        if follows_neighbours(setup.options):
            neighbours = neighbours_styling(self.timeline, keyed, contexts)
        frames = keyed.gap.start + keyed.step * np.arange(keyed.span + 1)
        return styling_for(setup.model, setup.options, frames, neighbours)

    def following(self, index: int) -> KeyedGap | None:
        """The gap that begins on this one's target."""
        later = self.gaps[index + 1 : index + 2]
        return later[0] if later and later[0].gap.start == self.gaps[index].gap.target else None

    def preceding(self, index: int) -> KeyedGap | None:
        return self.gaps[index - 1] if index and self.following(index - 1) else None


def _with_holds_off_paths(gaps: list[KeyedGap]) -> list[KeyedGap]:
    """Among gaps that travel along a closed path, one on the spot is a pause and no whole lap."""
    stays = {
        row: distance_between(keyed.ends, None) < ON_THE_SPOT
        for row, keyed in enumerate(gaps)
        if keyed.gap.path is not None
    }
    if all(stays.values()):
        return gaps
    travelled = [np.asarray(gaps[row].gap.path) for row, stay in stays.items() if not stay]
    return [
        replace(keyed, gap=replace(keyed.gap, path=None))
        if stays.get(row) and any(np.array_equal(np.asarray(keyed.gap.path), p) for p in travelled)
        else keyed
        for row, keyed in enumerate(gaps)
    ]


def _stands_on(terrain: Terrain, gaps: list[KeyedGap]) -> Array:
    """(gaps,) bool: the terrain lies under the character somewhere between the two ends."""
    ends = np.stack([keyed.ends.positions for keyed in gaps])
    probes = np.linspace(pelvis(ends[:, 0]), pelvis(ends[:, 1]), 9, axis=1)
    depths = (probes[..., 2] - terrain.heights(probes)) / leg_length(ends[:, :1])
    under = np.asarray((np.abs(depths) < FAR_BELOW).any(1))
    if not under.any():
        raise TerrainError(
            "The terrain is nowhere under the character; move it there, or pick another or none."
        )
    return under
