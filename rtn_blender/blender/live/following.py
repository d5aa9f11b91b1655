"""Finding where the animator has moved each live transition's key poses."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

from bpy.types import Object

from .memory import Remembered, remembered
from .own_keys import OwnKeys, own_keys, strip_checksum


@dataclass(frozen=True, eq=False)
class Followed:
    was: Remembered
    poses: list[float]  # as they are now. Empty if it has lost its start or its target.
    moves: dict[float, float]  # from each old pose that is still there to its new frame
    new_keys: list[float]  # frames that the animator has keyed among its generated keys
    keys: OwnKeys
    chain: int  # transitions that share a key have the same number

    @property
    def span(self) -> tuple[float, float]:
        poses = self.poses or [self.was.start, self.was.target]
        return poses[0], poses[-1]

    @property
    def is_retimed(self) -> bool:
        return self.poses != self.was.frames(self.was.memory.poses)

    @property
    def edited_frames(self) -> list[float]:
        """Hand edits that could serve as poses."""
        if self.was.is_strip:
            return []
        changed = self.keys.changed_values((self.was.start, self.was.target), self._pose_frames)
        return sorted({*changed, *self.new_keys})

    @property
    def is_edited(self) -> bool:
        was = self.was
        if was.is_strip:
            return strip_checksum(was.layer) != was.memory.strip_keys
        span = was.start, was.target
        is_reshaped = self.keys.is_reshaped(span, self._pose_frames, self.is_retimed)
        return is_reshaped or bool(self.edited_frames)

    @property
    def _pose_frames(self) -> list[float]:
        """A moved key has left a hole behind, and has replaced a generated key."""
        return [*self.was.frames(self.was.memory.poses), *self.moves.values()]


def follow(armature: Object) -> list[Followed]:
    """In their old order. Only reads, so it may be called while drawing."""
    transitions = remembered(armature)
    if not transitions:
        return []
    keys = own_keys(armature)
    moves = _moves(transitions, keys.marks)
    found: list[Followed] = []
    for number, chain in enumerate(_chains(transitions)):
        old = [frame for each in chain for frame in each.frames(each.memory.poses)]
        own_moves = {frame: moves[frame] for frame in old if frame in moves}
        hidden = {frame for each in chain for frame in each.frames(each.memory.hidden)}
        posed, spans = set(own_moves.values()), _spans(chain, own_moves)
        # Under a strip, a new key is a new pose. Among generated keys, it is a hand edit.
        among = [] if chain[0].is_strip else keys.between(chain[0].start, chain[-1].target)
        added = set(among) - posed - hidden
        for each in chain:
            poses = []
            if span := spans.get(each):
                middle = {*keys.between(*span), *(f for f in posed if span[0] < f < span[1])}
                poses = [span[0], *sorted(middle - added - (hidden - posed)), span[1]]
            new_keys = sorted(frame for frame in added if each.start < frame < each.target)
            found.append(Followed(each, poses, own_moves, new_keys, keys, number))
    return found


def _moves(transitions: Sequence[Remembered], marks: Mapping[float, int]) -> dict[float, float]:
    """Each old pose's frame now. Keys are recognised by their values, and else by their place."""
    old = {
        frame: (mark, each)
        for each in transitions
        for frame, mark in zip(each.frames(each.memory.poses), each.memory.marks, strict=True)
    }
    moves = {frame: frame for frame, (mark, _) in old.items() if mark in (0, marks.get(frame))}
    unsettled = {mark for frame, (mark, _) in old.items() if frame not in moves}

    def settle(frame: float, candidates: list[float]) -> None:
        if free := set(candidates) - set(moves.values()):
            moves[frame] = min(free, key=lambda other: (abs(other - frame), other))

    for frame, (mark, each) in old.items():  # moved as it was
        if frame not in moves and (frame not in marks or marks[frame] in unsettled):
            copies = each.frames(each.memory.copies)
            settle(frame, [f for f, other in marks.items() if other == mark and f not in copies])
    for frame in old:  # posed anew
        if frame not in moves and frame in marks:
            settle(frame, [frame])
    for frame, (_, each) in old.items():  # both
        if frame not in moves:
            first, last = each.frames(each.memory.room)
            hidden = each.frames(each.memory.hidden)
            settle(frame, [f for f in marks if first < f < last and f not in hidden])
    return moves


def _chains(transitions: Sequence[Remembered]) -> Iterator[list[Remembered]]:
    chain = [transitions[0]]
    for earlier, each in pairwise(transitions):
        if each.start != earlier.target:
            yield chain
            chain = []
        chain.append(each)
    yield chain


def _spans(
    chain: Sequence[Remembered], moves: Mapping[float, float]
) -> dict[Remembered, tuple[float, float]]:
    """Where a shared key was deleted, the earlier transition takes the place of both."""
    left = [[moves[f] for f in each.frames(each.memory.poses) if f in moves] for each in chain]
    starts = {each: moves[each.start] for each in chain if each.start in moves}
    if chain[0] not in starts and left[0] and left[0][0] not in starts.values():
        starts = {chain[0]: left[0][0], **starts}
    ends = sorted({*starts.values(), *left[-1][-1:]})
    return dict(zip(starts, pairwise(ends), strict=False))
