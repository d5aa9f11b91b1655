"""Mirroring and retiming for a refiner's takes, whose heads alone differ too little.

Seen in a mirror, a character that may lead with either foot leads with the other. On a shorter
or longer clock, the same way takes fewer or more steps.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class View:
    mirrored: bool
    clock: float  # the network's frames over those of the gap


_VIEWS = (View(False, 1.0), View(True, 0.9), View(True, 1.12), View(True, 0.8))


def view_of(take: int) -> View:
    return _VIEWS[(take - 1) % len(_VIEWS)]
