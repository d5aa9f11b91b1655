"""The flags that say which frames to generate and how to direct them."""

from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..motion.arrays import Array
from ..motion.errors import RangeError
from ..motion.joints import INDEX
from ..motion.terrain import Terrain
from ..transition.request import END_MOTIONS, Pin, Range, Source
from ..transition.schedule.length import suggest_length
from .arguments import add_gait, choice, count, number

AUTO, ALL = "auto", "all"
_PIN_JOINTS = ("left_hand", "right_hand", "left_foot", "right_foot")


@dataclass(frozen=True)
class PinFlag:
    joint: str
    place: str  # an object's name, or X,Y,Z
    first: float
    last: float

    def at_point(self) -> Pin | None:
        """None if the place is no point."""
        try:
            x, y, z = map(number, self.place.split(","))
        except (ArgumentTypeError, ValueError):
            return None
        frames = np.unique([self.first, self.last])
        return Pin(INDEX[self.joint], frames, np.tile([x, y, z], (len(frames), 1)))


def add_flags(parser: ArgumentParser) -> None:
    group = parser.add_argument_group("frames")
    group.add_argument(
        "--range",
        type=_span,
        action="append",
        default=[],
        metavar="START:TARGET",
        help="repeatable, and ranges that touch are chained (default: a .blend's selected keys)",
    )
    group.add_argument(
        "--fill-all-gaps", action="store_true", help="keep every key, and fill each gap between two"
    )
    group.add_argument(
        "--length",
        type=lambda text: AUTO if text.lower() == AUTO else count(text),
        metavar="N|auto",
        help="frames between start and target; moves the target and all that follows",
    )
    group = parser.add_argument_group("direction (places are as Blender shows them: Z up)")
    add_gait(group)
    for flag, end in (("--start-motion", "start"), ("--end-motion", "target")):
        group.add_argument(
            flag,
            **choice(END_MOTIONS),
            help=f"whether the character stands or moves at the {end} (default: from the keys)",
        )
    group.add_argument("--path", metavar="NAME_OR_FILE", help="a curve object, or an .obj line")
    group.add_argument(
        "--middle-pose",
        type=lambda text: ALL if text.lower() == ALL else number(text),
        action="append",
        default=[],
        metavar="FRAME|all",
        help="pass through the keys on this frame; repeatable",
    )
    group.add_argument(
        "--pin",
        type=_pin,
        action="append",
        default=[],
        metavar="JOINT:PLACE:FIRST:LAST",
        help="hold a hand or foot on an object or at X,Y,Z, as in left_hand:Rail:20:40; repeatable",
    )


def middle_frames(arguments: Namespace, ranges: Sequence[Range]) -> list[list[float]]:
    """For each range, the frames of its --middle-pose flags."""
    frames = sorted(set(arguments.middle_pose) - {ALL})
    inside = [[frame for frame in frames if span.start < frame < span.target] for span in ranges]
    if stray := set(frames).difference(*inside):
        raise RangeError(f"The middle pose at {min(stray):g} is inside no range. Use one that is.")
    return inside


def with_pins(ranges: Sequence[Range], pins: Sequence[Pin]) -> list[Range]:
    """Each range gets the pins that reach into it."""

    def reaches(pin: Pin, span: Range) -> bool:
        return bool(pin.frames[0] < span.target and pin.frames[-1] > span.start)

    for pin in pins:
        if not any(reaches(pin, span) for span in ranges):
            raise RangeError(
                f"The pin from {pin.frames[0]:g} to {pin.frames[-1]:g} is inside no range. "
                "Give it frames that are generated."
            )
    return [replace(r, pins=tuple(pin for pin in pins if reaches(pin, r))) for r in ranges]


def with_path(ranges: Sequence[Range], path: Array | None) -> list[Range]:
    if path is not None and len(ranges) > 1:
        raise RangeError("A path needs a single range. Keep the keys on it with --middle-pose.")
    return [replace(span, path=path) for span in ranges]


def with_length(
    ranges: Sequence[Range],
    arguments: Namespace,
    source: Callable[[], Source],
    terrain: Terrain | None,
) -> list[Range]:
    """`source` is called only for `--length auto`."""
    if arguments.length != AUTO:
        return [replace(span, length=arguments.length) for span in ranges]
    motion, gait = source(), arguments.gait
    return [
        replace(r, length=suggest_length(motion, r.start, r.target, r.path, terrain, gait))
        for r in ranges
    ]


def _span(text: str) -> Range:
    start, colon, target = text.partition(":")
    if not (start and colon and target):
        raise ArgumentTypeError(f'"{text}" is not START:TARGET, such as 10:40')
    span = Range(number(start), number(target))
    if span.target <= span.start:
        fault = "empty" if span.target == span.start else "reversed"
        raise ArgumentTypeError(f'"{text}" is {fault}: the target must come after the start')
    return span


def _pin(text: str) -> PinFlag:
    joint, _, rest = text.partition(":")
    joint = "_".join(joint.lower().replace("-", " ").split())
    place, *frames = rest.rsplit(":", 2)  # an object's name may have colons of its own
    if len(frames) != 2 or not place:
        raise ArgumentTypeError(
            f'"{text}" is not JOINT:PLACE:FIRST:LAST, such as left_hand:Rail:20:40'
        )
    if joint not in _PIN_JOINTS:
        raise ArgumentTypeError(f'"{joint}" is not one of {", ".join(_PIN_JOINTS)}')
    first, last = map(number, frames)
    if last < first:
        raise ArgumentTypeError(f'"{text}" ends before it begins')
    return PinFlag(joint, place, first, last)
