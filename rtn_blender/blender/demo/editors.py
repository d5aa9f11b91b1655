"""What the editors show when the demo's file is opened."""

import bpy
from bpy.types import Object, SpaceView3D
from mathutils import Matrix

from .. import compat
from .obstacle_course import KEY_FRAMES
from .picture import VIEW

_FOCUS, _DISTANCE = (6.4, 0, 1.0), 12.5  # off centre, to leave room for the sidebar
_TIMELINE_MARGIN = 15  # frames


def select_key_poses(character: Object) -> None:
    """They then stand out from the generated keys in the Timeline."""
    for bone in character.pose.bones:
        compat.select(bone, True)  # the Timeline shows the selected bones' keys
    data = character.animation_data
    for curve in compat.curves_of(data.action, compat.slot_of(data)):
        for key in curve.keyframe_points:
            selected = key.co.x in KEY_FRAMES
            key.select_control_point = key.select_left_handle = key.select_right_handle = selected


def arrange_editors() -> None:
    """Show the whole course, the whole Timeline and the sidebar."""
    for area in (area for screen in bpy.data.screens for area in screen.areas):
        if area.type == "VIEW_3D":
            _frame_course(area.spaces.active)
    window = bpy.context.window_manager.windows[0]
    for area in window.screen.areas:
        with bpy.context.temp_override(window=window, area=area, region=area.regions[-1]):
            if area.type == "VIEW_3D":
                area.spaces.active.show_region_ui = True
            elif area.type == "DOPESHEET_EDITOR":
                _frame_timeline()


def _frame_course(space: SpaceView3D) -> None:
    right, down, back = VIEW
    space.region_3d.view_location, space.region_3d.view_distance = _FOCUS, _DISTANCE
    space.region_3d.view_rotation = Matrix([right, -down, back]).transposed().to_quaternion()
    space.shading.show_shadows = True
    overlay = space.overlay
    # The grid would flicker through the tiles, and the cursor sits on the first pose.
    overlay.show_floor = overlay.show_axis_x = overlay.show_axis_y = overlay.show_cursor = False


def _frame_timeline() -> None:
    """By default it ends at frame 250."""
    scene = bpy.context.scene
    # Frame Scene Range shows the preview range, which can leave a margin around the keys.
    scene.use_preview_range = True
    scene.frame_preview_end = scene.frame_end + _TIMELINE_MARGIN
    scene.frame_preview_start = scene.frame_start - _TIMELINE_MARGIN
    bpy.ops.anim.scene_range_frame()
    scene.use_preview_range = False
