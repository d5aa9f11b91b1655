"""The style of the animator's own motion on either side of a gap."""

import numpy as np

from ...motion.arrays import smoothstep
from ...motion.joints import ANKLES
from ...motion.poses import Poses, leg_length
from ...motion.signals import cubic
from ..schedule.keyed_gap import KeyedGap
from ..schedule.timeline import Timeline
from .example import Reading, read_style
from .styling import SHORTEST_STYLED, Styling

REACH = 60  # frames on each side
EVERY = 2  # Only every second frame is read, since a control rig is slow to evaluate.
STEPPING = 0.1  # leg lengths that a foot moves over the context, if the character walks


def neighbours_styling(
    timeline: Timeline, keyed: KeyedGap, contexts: tuple[Poses, Poses]
) -> Styling | None:
    """It goes from the one side's to the other's. None if neither side travels.

    contexts: the known frames beside the start and the target, which are read already.
    """
    if keyed.span <= SHORTEST_STYLED:
        return None
    sides = [
        reading
        for key, way, context in zip(
            (keyed.gap.start, keyed.gap.target), (-1, 1), contexts, strict=True
        )
        if _steps(context) and (reading := _beside(timeline, key, way * keyed.step))
    ]
    if not sides:
        return None
    share = smoothstep(np.linspace(0, 1, keyed.span + 1))[:, None]
    first, last = sides[0], sides[-1]
    example = first.offsets + share * (last.offsets - first.offsets)
    return Styling(0 * example, example, neighbours_run=(first.runs, last.runs))


def _steps(context: Poses) -> bool:
    moves = np.ptp(context.positions[:, ANKLES, :2], axis=0)
    return bool(moves.max() > STEPPING * leg_length(context.positions[0]))


def _beside(timeline: Timeline, key: float, step: float) -> Reading | None:
    # Generated motion is left out: a take's style would build up from gap to gap.
    distances = ((timeline.targets if step < 0 else timeline.starts) - key) / step
    reach = distances[distances > -1e-6].min(initial=REACH)
    if reach < SHORTEST_STYLED:
        return None
    frames = key + step * np.arange(0, reach + 1e-6, EVERY)
    poses, known = timeline.sample(frames[None], may_glide=False)
    poses = poses[0, known[0]][:: 1 if step > 0 else -1]
    if (last := EVERY * (len(poses) - 1)) < SHORTEST_STYLED:
        return None
    times = np.arange(last + 1) / EVERY
    padded = np.pad(poses.positions, ((1, 1), (0, 0), (0, 0)), "reflect", reflect_type="odd")
    poses = Poses(cubic(padded, times + 1), poses.rotations[times.astype(int)])
    return read_style(poses, timeline.source.standing)
