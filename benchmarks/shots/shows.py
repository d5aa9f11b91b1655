"""What particular shots must also show.

Where the book gives words and no figure, the constants here are our reading of them.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from rtn_blender.motion import rotations as rot
from rtn_blender.motion.arrays import Array, normalize
from rtn_blender.motion.joints import ANKLES, ARMS, FPS, HIPS, INDEX, LEGS, THIGHS
from rtn_blender.motion.poses import facing
from rtn_blender.motion.signals import runs

from .poses import TRUNK
from .recording import PLANTED, Fault, Recording
from .rules import CREEP, cm, unlike_falling

# The book's figures.
ARM_SWING = 18.0
CADENCE = 0.15
RUNNING_ELBOW = 50.0
TURN_WITHIN = 0.8
HOLD = 0.01

# Our readings. Metres, degrees and frames.
RUN_FLIGHTS, RUN_FLIGHT_FRAMES = 2, range(2, 13)
TURNED = 45.0  # from the way to the target
WIDEST_STEP = 0.8  # between the ankles
LEAN = 10.0  # more than when seated
TRUNK_TURN, WEIGHT_SHIFT = 2.0, 0.01
BREATH = 0.5  # of the chest against the hips
JUMP_FRAMES = 4
CROUCH, LANDING, ABSORBED = 0.05, 0.03, 0.08  # how far the hips go down
AROUND_FLIGHT = 18  # in which to look for the crouch and the landing
DEEPEST_KNEE = 135.0
SUPPORT_FRAMES = 6
BODY_WIDTH = 0.5

_CHEST = INDEX["upper_chest"]


def walk(recording: Recording, knee_limit: float = 24.0) -> Iterator[Fault]:
    knee = float(np.median(bends(recording, LEGS).min(-1)))
    if knee > knee_limit:
        yield Fault("Knees", f"the straighter one's median is {knee:.1f}°, over {knee_limit:.0f}°")
    if (swing := arm_swing(recording)) < ARM_SWING:
        yield Fault("Arms", f"swing {swing:.1f}°, under {ARM_SWING:.0f}°")
    # Steps and speed are both taken from the first landing to the last.
    landings = sorted(f.first for foot in recording.steps for f in foot)
    if len(set(landings)) < 2:
        yield Fault("Cadence", "fewer than two steps")
        return
    seconds = (landings[-1] - landings[0]) / FPS
    speed = (recording.travelled[landings[-1]] - recording.travelled[landings[0]]) / seconds
    cadence, normal = 60 * (len(landings) - 1) / seconds, 100 * np.sqrt(speed)
    if abs(cadence - normal) > CADENCE * normal:
        yield Fault("Cadence", f"{cadence:.0f} steps a minute, where {normal:.0f} is normal")


def arm_swing(recording: Recording) -> float:
    """The range of the upper arm's angle ahead of the vertical, as the mean of both arms."""
    positions = recording.poses.positions
    arms = np.stack([positions[:, arm[1]] - positions[:, arm[0]] for arm in ARMS], 1)
    arms = rot.turn(-facing(positions)[:, None], arms)
    return float(np.ptp(np.degrees(np.arctan2(arms[..., 0], -arms[..., 2])), axis=0).mean())


def run(recording: Recording) -> Iterator[Fault]:
    """The elbows are judged by their median while the hips are at their mean speed or over."""
    if _running_flights(recording) < RUN_FLIGHTS:
        yield Fault("Run", f"fewer than {RUN_FLIGHTS} flights")
    speeds = np.gradient(recording.travelled)
    elbow = float(np.median(bends(recording, ARMS)[speeds >= 0.99 * speeds.mean()]))
    if elbow < RUNNING_ELBOW:
        yield Fault("Elbows", f"bent {elbow:.1f}°, under {RUNNING_ELBOW:.0f}°")


def early_turn(recording: Recording) -> Iterator[Fault]:
    x, y, _ = recording.hips[-1] - recording.hips[0]
    turned = np.cos(facing(recording.poses.positions) - np.arctan2(y, x)) >= np.cos(
        np.radians(TURNED)
    )
    frame = int(turned.argmax()) if turned.any() else len(recording) - 1
    if recording.travelled[frame] > TURN_WITHIN:
        yield Fault("Late turn", f"after {recording.travelled[frame]:.1f} m", frame)


def steps(recording: Recording) -> Iterator[Fault]:
    """Each foot leaves the floor and lands again, and no step is a split."""
    for side, footfalls in zip(("left", "right"), recording.footfalls, strict=True):
        if len(footfalls) < 2:
            yield Fault("Steps", f"the {side} foot takes no step clear of the floor")
    left, right = recording.poses.positions[:, ANKLES, :2].swapaxes(0, 1)
    apart = np.linalg.norm(left - right, axis=-1)
    if apart.max() > WIDEST_STEP:
        yield Fault("Steps", f"a split of {cm(apart.max())}", int(apart.argmax()))


def lean_over_seat(recording: Recording) -> Iterator[Fault]:
    """The trunk's lean as the hips leave the seat or, in sitting down, as they meet it."""
    (seat,), part = recording.ground.with_role("seat"), recording.figure.part(HIPS, *THIGHS)
    seated = (recording.touching[:, part] & seat.covers(recording.skin[:, part])).any(-1)
    positions = recording.poses.positions
    trunk = rot.turn(-facing(positions), positions[:, INDEX["neck"]] - recording.hips)
    leans = np.degrees(np.arctan2(trunk[:, 0], trunk[:, 2]))
    if seated[0]:
        key, frame = 0, runs(seated)[0].stop - 1
    elif seated[-1]:
        key, frame = -1, runs(seated)[-1].start
    else:
        yield Fault("Lean", "neither key touches the seat")
        return
    if (lean := leans[frame] - leans[key]) < LEAN:
        yield Fault("Lean", f"{lean:.0f}° at the seat, under {LEAN:.0f}°", frame)


def whole_body(recording: Recording) -> Iterator[Fault]:
    """The keys have their hips in one place, so any shift of weight is the product's."""
    if (turn := _widest_turn(recording.poses.rotations[:, _CHEST])) < TRUNK_TURN:
        yield Fault("Stiff", f"the chest turns {turn:.1f}°, under {TRUNK_TURN:.0f}°")
    yield from _weight_shift(recording, "Stiff")


def hold(recording: Recording, gap: int = 0) -> Iterator[Fault]:
    """gap: which one lies between the key and its copy."""
    first, last = recording.keys[gap : gap + 2]
    held = recording.poses.positions[first : last + 1]
    drift = np.linalg.norm(held - held[0], axis=-1).max(-1)
    if drift.max() > HOLD:
        yield Fault("Hold", f"drifts {cm(drift.max())}", first + int(drift.argmax()))


def idle(recording: Recording) -> Iterator[Fault]:
    rotations = recording.poses.rotations
    breath = _widest_turn(rot.multiply(rot.inverse(rotations[:, HIPS]), rotations[:, _CHEST]))
    if breath < BREATH:
        yield Fault("Idle", f"the chest moves {breath:.1f}° against the hips, under {BREATH}°")
    yield from _weight_shift(recording, "Idle")
    soles = recording.skin[:, np.concatenate(recording.figure.soles)]
    moves = np.linalg.norm(soles - soles[0], axis=-1).max(-1)
    if moves.max() > HOLD:
        yield Fault("Idle", f"a sole moves {cm(moves.max())}", int(moves.argmax()))


def every_tread(recording: Recording) -> Iterator[Fault]:
    """It runs, and may skip treads, when over half of its steps have a flight."""
    places = np.array([f.place for foot in recording.steps for f in foot]).reshape(-1, 3)
    counts = [int(tread.covers(places).sum()) for tread in recording.ground.with_role("tread")]
    running = _running_flights(recording) > len(places) / 2
    if set(counts) != {1} and not (running and max(counts) == 1):
        yield Fault("Treads", f"footfalls on each, from the lowest: {' '.join(map(str, counts))}")


def jump(recording: Recording) -> Iterator[Fault]:
    """Crouch, flight and landing. The crouch is measured from the first key's height."""
    flight = _longest_flight(recording)
    if flight is None:
        yield Fault("Jump", "no flight")
        return
    heights = recording.hips[:, 2]
    crouch = heights[0] - heights[max(flight.start - AROUND_FLIGHT, 0) : flight.start + 1].min()
    if crouch < CROUCH:
        yield Fault("Jump", f"crouches {cm(crouch)}, under {cm(CROUCH)}", flight.start)
    yield from _landing(recording, flight, LANDING)


def absorbed_drop(recording: Recording) -> Iterator[Fault]:
    flight = _longest_flight(recording)
    if flight is None:
        yield Fault("Jump", "no flight")
    else:
        yield from _landing(recording, flight, ABSORBED)
    knees = bends(recording, LEGS).max(-1)
    if knees.max() > DEEPEST_KNEE:
        yield Fault("Landing", f"a knee folds to {knees.max():.0f}°", int(knees.argmax()))


def supported(recording: Recording) -> Iterator[Fault]:
    """As Floats, but skin that slides over the box or through it holds nothing up."""
    planted = recording.slips(np.arange(recording.skin.shape[1])) < PLANTED
    borne = np.append(planted, False) | np.insert(planted, 0, False)
    spans = [span for span in runs(~borne) if span not in recording.flights]
    yield from unlike_falling(recording, spans, "Unsupported")


def hand_support(recording: Recording) -> Iterator[Fault]:
    """An arm bears weight when it is on the floor and the chest is not. Then it may creep as far
    as a foot may.
    """
    figure = recording.figure
    raised = ~recording.touching[:, figure.part(*TRUNK[2:])].any(-1)
    creeps = []
    for arm in ARMS:
        slips = recording.slips(figure.part(*arm[1:]))
        for span in runs(np.isfinite(slips) & raised[1:] & raised[:-1]):
            if span.stop - span.start + 1 >= SUPPORT_FRAMES:
                creeps.append((float(slips[span].sum()), span.start, span.stop))
    if not creeps:
        yield Fault("Support", "no hand or elbow bears weight")
    elif min(creeps)[0] > CREEP:
        creep, first, last = min(creeps)
        yield Fault("Support", f"the steadiest arm slides {cm(creep)}", first, last)


def clear_way(recording: Recording) -> Iterator[Fault]:
    """Read as: a lane of a body's width, centred on the hips, is free of obstacles."""
    blocks = recording.ground.with_role("obstacle")
    clear = np.min([block.distances(recording.hips) for block in blocks], 0)
    if clear.min() < BODY_WIDTH / 2:
        detail = f"the hips pass within {cm(clear.min())}, under {cm(BODY_WIDTH / 2)}"
        yield Fault("Obstacle", detail, int(clear.argmin()))


def bends(recording: Recording, limbs: Sequence[Sequence[int]]) -> Array:
    """(frames, 2) degrees at the knees or the elbows; 0 is straight."""
    joints = recording.poses.positions[:, [limb[:3] for limb in limbs]]
    upper, lower = np.moveaxis(normalize(np.diff(joints, axis=2)), 2, 0)
    return np.degrees(np.arccos(np.clip((upper * lower).sum(-1), -1, 1)))


def _running_flights(recording: Recording) -> int:
    return sum(flight.stop - flight.start in RUN_FLIGHT_FRAMES for flight in recording.flights)


def _longest_flight(recording: Recording) -> slice | None:
    flights = [flight for flight in recording.flights if flight.stop - flight.start >= JUMP_FRAMES]
    return max(flights, key=lambda flight: flight.stop - flight.start, default=None)


def _landing(recording: Recording, flight: slice, least: float) -> Iterator[Fault]:
    """The hips go on down from the flight's last frame."""
    heights = recording.hips[flight.stop - 1 : flight.stop + AROUND_FLIGHT, 2]
    if (give := heights[0] - heights.min()) < least:
        yield Fault("Landing", f"the hips give {cm(give)}, under {cm(least)}", flight.stop)


def _weight_shift(recording: Recording, rule: str) -> Iterator[Fault]:
    shift = np.linalg.norm((recording.hips - recording.hips[0])[:, :2], axis=-1).max()
    if shift < WEIGHT_SHIFT:
        yield Fault(rule, f"the hips shift {cm(shift)}, under {cm(WEIGHT_SHIFT)}")


def _widest_turn(rotations: Array) -> float:
    """Degrees from the first of rotations (frames, 4)."""
    turns = rot.to_rotvec(rot.multiply(rotations, rot.inverse(rotations[0])))
    return float(np.degrees(np.linalg.norm(turns, axis=-1).max()))
