"""Following generated keys that the animator has moved or scaled in time."""

from collections.abc import Sequence

import numpy as np
from bpy.types import FCurve

from .keys import FRAME, GENERATED, KIND, SAME_FRAME, VALUE, Keys, Span, inside, read_property
from .warp import Warp


def moves_of(curve: FCurve, written: Keys, spans: Sequence[Span]) -> Warp | None:
    """From the spans in which these keys were written to where the curve has them now.

    None if the curve cannot tell, because generated keys were added, deleted or mostly changed.
    """
    then = written[written[:, KIND] == GENERATED].astype(float)
    if np.count_nonzero(inside(then[:, FRAME], spans)) < 2:  # those on the ends go with the poses
        return None
    now = read_property(curve, "co")[read_property(curve, "type")[:, 0] == GENERATED].astype(float)
    if len(now) != len(then) or np.mean(now[:, VALUE] == then[:, VALUE]) < 0.5:
        return None
    if np.abs(now[:, FRAME] - then[:, FRAME]).max() < SAME_FRAME:
        return Warp()
    moves: dict[float, float] = {}
    for span in spans:
        rows = np.flatnonzero(inside(then[:, FRAME], [span]))
        if len(rows) > 1:
            old, new = then[rows, FRAME], now[rows, FRAME]
            # Medians, so that a few keys that were nudged on their own do not count.
            rate = np.median(np.diff(new) / np.diff(old))
            ends = rate * np.array(span) + np.median(new - rate * old)
            moves.update(zip(span, ends.round(3).tolist(), strict=True))
    before = sorted(moves)
    return Warp(tuple(before), tuple(moves[frame] for frame in before))
