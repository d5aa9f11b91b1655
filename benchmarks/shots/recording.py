"""A finished shot, frame by frame, and what the rules need to know of it."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from rtn_blender.motion.arrays import Array
from rtn_blender.motion.joints import ARMS, INDEX, LEGS
from rtn_blender.motion.poses import Poses, pelvis
from rtn_blender.motion.signals import runs

from .figure import Figure
from .ground import Ground

TOUCH = 0.005  # skin within this of the ground, or under it, is on the ground
PLANTED = 0.01  # a contact bears weight when its slowest vertex moves less than this in a frame
SHORTEST_SWING = 0.05  # a foot that moves less has only shifted or bounced


@dataclass(frozen=True)
class Fault:
    rule: str
    detail: str  # the figure, and its limit
    first: int | None = None  # the frames, counted from 0
    last: int | None = None

    def __str__(self) -> str:
        """With frames as Blender shows them, from 1."""
        if self.first is None:
            return f"{self.rule}: {self.detail}"
        if self.last in (None, self.first):
            return f"{self.rule}: {self.detail}, frame {self.first + 1}"
        return f"{self.rule}: {self.detail}, frames {self.first + 1}-{self.last + 1}"


@dataclass(frozen=True)
class Contact:
    """An unbroken run of frames on which a part is on the ground, and at some time planted."""

    first: int
    last: int
    creep: float  # the way along the ground of whichever touching vertex is slowest
    place: Array  # (3,) the middle of the vertices that touch


@dataclass(frozen=True, eq=False)
class Recording:
    figure: Figure
    poses: Poses  # (frames, 22)
    skin: Array  # (frames, vertices, 3)
    ground: Ground
    keys: tuple[int, ...] = ()  # the keyed frames
    stills: tuple[int, ...] = ()  # those of them whose pose is still

    def __len__(self) -> int:
        return len(self.skin)

    @cached_property
    def gaps(self) -> Array:
        """(frames, vertices) the height over the ground."""
        return self.skin[..., 2] - self.ground.heights(self.skin)

    @cached_property
    def touching(self) -> Array:
        return self.gaps <= TOUCH

    @cached_property
    def flights(self) -> list[slice]:
        """The runs of frames with nothing on the ground."""
        return runs(~self.touching.any(-1))

    @cached_property
    def footfalls(self) -> list[list[Contact]]:
        """The left foot's and the right's, with those of the keys."""
        return [self.contacts(sole) for sole in self.figure.soles]

    @cached_property
    def steps(self) -> list[list[Contact]]:
        """Each foot's footfalls that follow a swing, which a bounce on the spot is not."""
        found = []
        for sole, footfalls in zip(self.figure.soles, self.footfalls, strict=True):
            middle = self.skin[:, sole, :2].mean(1)
            lifts = [0, *(fall.last for fall in footfalls)]
            found.append(
                [
                    fall
                    for lift, fall in zip(lifts, footfalls, strict=False)
                    if np.linalg.norm(middle[fall.first] - middle[lift]) >= SHORTEST_SWING
                ]
            )
        return found

    @cached_property
    def hips(self) -> Array:
        return pelvis(self.poses.positions)

    @cached_property
    def travelled(self) -> Array:
        """(frames,) the way of the hips so far, seen from above."""
        return np.cumsum([0, *np.linalg.norm(np.diff(self.hips[:, :2], axis=0), axis=-1)])

    @cached_property
    def centre_of_mass(self) -> Array:
        return _MASSES @ self.poses.positions

    def slips(self, vertices: Array) -> Array:
        """(frames - 1,) how far the slowest vertex that stays on the ground moves along it.

        Infinite where none is on the ground on both frames.
        """
        touching = self.touching[:, vertices]
        ever = touching.any(0)
        moves = np.linalg.norm(np.diff(self.skin[:, vertices[ever], :2], axis=0), axis=-1)
        stays = (touching[1:] & touching[:-1])[:, ever]
        return np.where(stays, moves, np.inf).min(-1, initial=np.inf)

    def contacts(self, vertices: Array) -> list[Contact]:
        """A touch that never slows down is no contact: it is a swing that grazes the ground."""
        slips, touching = self.slips(vertices), self.touching[:, vertices]
        found = []
        for run in runs(touching.any(-1)):
            own = slips[run.start : run.stop - 1]
            if (own < PLANTED).any():
                place = self.skin[run][:, vertices][touching[run]].mean(0)
                creep = float(own[np.isfinite(own)].sum())
                found.append(Contact(run.start, run.stop - 1, creep, place))
        return found


Check = Callable[[Recording], Iterator[Fault]]


def _joint_masses() -> Array:
    """Dempster's shares of the body's mass, each split between the joints at its segment's ends."""
    masses = np.zeros(len(INDEX))
    for name, share in (("hips", 0.142), ("spine", 0.07), ("chest", 0.069), ("head", 0.081)):
        masses[INDEX[name]] = share
    masses[INDEX["upper_chest"]] = 0.216
    for limbs, shares in ((LEGS, (0.1, 0.0465, 0.0145)), (ARMS, (0.028, 0.016, 0.006))):
        for limb in limbs:
            for joint, child, share in zip(limb, [*limb[1:], limb[-1]], shares, strict=False):
                masses[joint] += 0.57 * share
                masses[child] += 0.43 * share
    return masses / masses.sum()


_MASSES = _joint_masses()
