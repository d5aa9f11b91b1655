"""What a command generated."""

from collections.abc import Sequence
from dataclasses import dataclass

from ..transition.request import Transition


@dataclass(frozen=True)
class Outcome:
    transitions: Sequence[Transition]
    warnings: Sequence[str]
    fps: float

    @property
    def summary(self) -> str:
        frames = sum(len(transition.frames) for transition in self.transitions)
        first, last = self.transitions[0], self.transitions[-1]
        gaps = f" in {len(self.transitions)} ranges" if first is not last else ""
        noun = "frame" if frames == 1 else "frames"
        span = f"between {first.start:g} and {last.target:g}"
        return f"{frames} {noun} generated{gaps} {span}, at {self.fps:.5g} fps"
