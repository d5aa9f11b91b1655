"""Joining two actions or NLA strips into a new action, and closing loops."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace

import bpy
import numpy as np
from bpy.types import Action, NlaStrip, Object

from ...motion.arrays import Array
from ...motion.errors import RangeError, RigError
from ...motion.joints import HIPS
from ...transition.join import JoinSettings
from ...transition.join.clips import Clip, Join, KeptFrames, join_clip_steps
from ...transition.join.stride import Stride
from ...transition.request import Options
from ...transition.steps import Steps, run_steps, scaled
from .. import compat
from ..bake.transitions import bake_in_steps
from ..read.actions import add_strip, clip_name, is_clip, nothing_playing, set_until
from ..read.armature import ArmatureSource
from ..read.held_pose import pose_kept
from .carriers import Carrier, find_carriers, move_clip
from .channels import Channels, bridge, sample_clips, unwind, write_channels

MAX_CLIP_FRAMES = 100_000


@dataclass(frozen=True)
class JoinReport:
    action: Action
    start: int  # the last frame kept of the first clip, as that clip counts
    target: int  # the first frame kept of the second clip, as that clip counts
    length: int  # frames generated
    range: tuple[int, int]  # where the start and the target lie in the new action
    in_place: bool
    speeds: tuple[float, float]  # over the ground at the start and the target, in units a second
    slide: float  # cm/s at human size
    clips_slide: float  # the source clips' own foot sliding
    sink: float  # cm at human size
    seam: float  # acceleration at the worse seam, over the livelier clip's peak
    warnings: tuple[str, ...]

    @property
    def summary(self) -> str:
        travel = "in place" if self.in_place else "with root motion"
        return (
            f'Made "{self.action.name}" {travel}: it leaves at frame {self.start}, '
            f"takes {self.length} frames and enters at frame {self.target}."
        )


@dataclass(frozen=True)
class _Part:
    action: Action
    first_frame: int
    times: Array  # the action's time on each frame


def join_actions(
    obj: Object,
    first: Action,
    second: Action,
    settings: JoinSettings = JoinSettings(),
    options: Options = Options(),
) -> JoinReport:
    """Make the action "first_to_second". Nothing else changes, nor does it start playing."""
    return run_steps(join_action_steps(obj, first, second, settings, options))


def join_action_steps(
    obj: Object, first: Action, second: Action, settings: JoinSettings, options: Options
) -> Steps[JoinReport]:
    _check(obj, first, second)
    name = f"{clip_name(obj, first)}_to_{clip_name(obj, second)}"
    return _join(obj, [_whole(first), _whole(second)], name, settings, options)


def make_loop(
    obj: Object,
    action: Action,
    settings: JoinSettings = JoinSettings(),
    options: Options = Options(),
) -> JoinReport:
    """Make the action "action_loop", whose last frame repeats its first."""
    return run_steps(loop_steps(obj, action, settings, options))


def loop_steps(
    obj: Object, action: Action, settings: JoinSettings, options: Options
) -> Steps[JoinReport]:
    _check(obj, action)
    return _join(obj, [_whole(action)], f"{clip_name(obj, action)}_loop", settings, options)


def join_strips(
    obj: Object,
    first: NlaStrip,
    second: NlaStrip,
    settings: JoinSettings = JoinSettings(),
    options: Options = Options(),
) -> JoinReport:
    """Join two strips as they play, onto a new track above them. Frames are the scene's."""
    return run_steps(join_strip_steps(obj, first, second, settings, options))


def join_strip_steps(
    obj: Object, first: NlaStrip, second: NlaStrip, settings: JoinSettings, options: Options
) -> Steps[JoinReport]:
    for strip in (first, second):
        if strip.action is None:
            raise RigError(f'The strip "{strip.name}" has no action. Select action strips.')
    _check(obj, first.action, second.action)
    name = f"{clip_name(obj, first.action)}_to_{clip_name(obj, second.action)}"
    report = yield from _join(obj, [_as_played(first), _as_played(second)], name, settings, options)
    data = obj.animation_data
    strips = [strip for track in data.nla_tracks if not track.mute for strip in track.strips]
    followed = any(strip.frame_start > second.frame_start for strip in strips)
    strip = add_strip(obj, report.action, report.action.name)[1]
    if settings.transition_only:
        strip.frame_start_ui = report.start
    # Holding the last pose hides the rest of the second strip, but would hide later strips too.
    strip.extrapolation = "NOTHING" if followed else "HOLD_FORWARD"
    if data.action:
        hidden = f'The active action "{data.action.name}" plays over the new strip. Push it down.'
        return replace(report, warnings=(*report.warnings, hidden))
    return report


def selected_strips(obj: Object) -> list[NlaStrip]:
    """In time order."""
    tracks = obj.animation_data.nla_tracks if obj.animation_data else ()
    strips = [
        s for track in tracks if not track.mute for s in track.strips if s.select and s.action
    ]
    return sorted(strips, key=lambda strip: strip.frame_start)


def _check(obj: Object | None, *actions: Action) -> None:
    if obj is None or obj.type != "ARMATURE":
        raise RigError("Clips are joined on an armature. Select one.")
    if obj.library:
        raise RigError(f'"{obj.name}" is linked from a library. Make a library override of it.')
    if obj.animation_data and obj.animation_data.use_tweak_mode:
        raise RigError("A strip is being tweaked. Press Tab in the NLA editor to leave it.")
    for action in actions:
        if not is_clip(obj, action):
            raise RigError(
                f'The action "{action.name}" moves no bone of "{obj.name}". Pick another.'
            )


def _frames(name: str, first: float, last: float) -> Array:
    if last - first > MAX_CLIP_FRAMES:
        raise RangeError(f'"{name}" is longer than {MAX_CLIP_FRAMES:,} frames. Trim it first.')
    return np.arange(int(last - first + 1e-3) + 1, dtype=float)


def _whole(action: Action) -> _Part:
    first, last = action.frame_range
    return _Part(action, round(first), first + _frames(action.name, first, last))


def _as_played(strip: NlaStrip) -> _Part:
    span = strip.action_frame_end - strip.action_frame_start or 1.0
    elapsed = _frames(strip.name, strip.frame_start, strip.frame_end) / strip.scale
    elapsed -= span * np.maximum(np.ceil(elapsed / span - 1e-6) - 1, 0)  # repeats
    times = strip.action_frame_start + (span - elapsed if strip.use_reverse else elapsed)
    return _Part(strip.action, round(strip.frame_start), times)


def _join(
    obj: Object, parts: Sequence[_Part], name: str, settings: JoinSettings, options: Options
) -> Steps[JoinReport]:
    """Join two parts, or make a loop of a single one."""
    channels = sample_clips(obj, [(part.action, part.times) for part in parts])
    with _new_action(obj, name) as action:
        # Blender evaluates the rig, constraints and all, with the clips laid end to end.
        write_channels(obj, action, _concatenate(channels), 0)
        bpy.context.view_layer.update()
        rig = ArmatureSource(obj)
        sizes = [len(part.times) for part in parts]
        poses = rig.sample(np.arange(sum(sizes), dtype=float))
        clips = [Clip(poses[: sizes[0]], parts[0].first_frame)]
        clips += [Clip(poses[sizes[0] :], part.first_frame) for part in parts[1:]]
        join = yield from scaled(
            join_clip_steps(rig, clips[0], clips[-1], settings, options), 0, 0.6
        )

        in_place = join.travel is not None and not settings.root_motion
        roams = any(Stride(clip.poses, rig.fps).roams for clip in clips)
        carriers = find_carriers(obj, channels, rig.bone_map.bones[HIPS] if roams else None)
        stitched = _stitch(obj, channels, join, carriers if join.travel is None else [])
        write_channels(obj, action, stitched, parts[0].first_frame)
        baked = yield from scaled(bake_in_steps(obj, [join.transition], as_clip=True), 0.6, 1)
        if join.travel is not None and not in_place:
            _add_travel(obj, action, join.travel, carriers, parts[0].first_frame)

    transition = join.transition
    frames = (round(transition.start), round(transition.target))
    for label, frame in zip(("start", "target"), frames, strict=True):
        action.pose_markers.new(label).frame = frame
    return JoinReport(
        action,
        start=parts[0].first_frame + int(join.before.frames[-1]),
        target=parts[-1].first_frame + int(join.after.frames[0]),
        length=len(transition.frames),
        range=frames,
        in_place=in_place,
        speeds=join.speeds,
        slide=transition.slide,
        clips_slide=join.clips_slide,
        sink=transition.sink,
        seam=join.seam,
        warnings=(*transition.warnings, *baked.warnings),
    )


def _stitch(obj: Object, clips: list[Channels], join: Join, carriers: list[Carrier]) -> Channels:
    start, target = join.before.frames[-1], join.after.frames[0]
    before = move_clip(obj, clips[0], join.before, carriers)
    after = unwind(before, move_clip(obj, clips[-1], join.after, carriers), start, target)
    between = bridge(before, after, start, target, len(join.transition.frames))
    return {
        path: np.concatenate(
            [before[path][join.before.frames], values, after[path][join.after.frames]]
        )
        for path, values in between.items()
    }


def _add_travel(
    obj: Object, action: Action, travel: Array, carriers: list[Carrier], first_frame: int
) -> None:
    """Call after the bake, so that a root bone gets an even pace and none of the hips' sway."""
    frames = np.arange(len(travel))
    (keyed,) = sample_clips(obj, [(action, first_frame + frames)])
    moved = move_clip(obj, keyed, KeptFrames(frames, 0.0, travel), carriers)
    paths = [carrier.location_path for carrier in carriers]
    write_channels(obj, action, {path: moved[path] for path in paths}, first_frame)


def _concatenate(clips: list[Channels]) -> Channels:
    return {path: np.concatenate([clip[path] for clip in clips]) for path in clips[0]}


@contextmanager
def _new_action(obj: Object, name: str) -> Iterator[Action]:
    """A new action that plays alone inside the block, and is removed if the block fails."""
    action, slot = compat.new_action(obj, name)
    try:
        with pose_kept(obj), nothing_playing(obj), ExitStack() as stack:
            data = obj.animation_data
            set_until(stack, data, action_influence=1.0, action_blend_type="REPLACE")
            compat.assign(data, action, slot)
            yield action
    except BaseException:
        bpy.data.actions.remove(action)
        raise
    action.use_fake_user = True
