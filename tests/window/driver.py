"""Simulated input for Blender's window. What takes time is a generator, for `yield from`."""

import os
import time

import bpy
import numpy as np
from bpy_extras.view3d_utils import location_3d_to_region_2d
from mathutils import Euler

from rtn_blender.blender import compat
from rtn_blender.blender.ui import activity
from rtn_blender.blender.ui.live_view import watching

VIEW, TIMELINE = "VIEW_3D", "DOPESHEET_EDITOR"
_DIGITS = ("ZERO", "ONE", "TWO", "THREE", "FOUR", "FIVE", "SIX", "SEVEN", "EIGHT", "NINE")
_KEYS = dict(zip("0123456789 -.", (*_DIGITS, "SPACE", "MINUS", "PERIOD"), strict=True))
_pointer = [0, 0]


def window():
    return bpy.context.window_manager.windows[0]


def area(kind):
    return max(
        (each for each in window().screen.areas if each.type == kind), key=lambda a: a.height
    )


def region(kind, part="WINDOW"):
    return next(each for each in area(kind).regions if each.type == part)


def inside(kind):
    return bpy.context.temp_override(window=window(), area=area(kind), region=region(kind))


def send(key, value, **more):
    window().event_simulate(type=key, value=value, x=_pointer[0], y=_pointer[1], **more)


def point_at(x, y):
    _pointer[:] = int(x), int(y)
    send("MOUSEMOVE", "NOTHING")
    yield


def hover(kind):
    yield from point_at(region(kind).x + 100, region(kind).y + region(kind).height / 2)


def press(key, **modifiers):
    send(key, "PRESS", **modifiers)
    send(key, "RELEASE")
    yield


def type_in(text):
    """Types the text, then Enter."""
    for letter in text:
        key = _KEYS.get(letter, letter.upper())
        send(key, "PRESS", unicode=letter)
        send(key, "RELEASE")
    yield
    yield from press("RET")


def search(name):
    """Run a command from F3 search, as a click on its button does."""
    yield from hover(VIEW)
    yield from press("F3")
    yield from type_in(name)


def pixel(point):
    view = region(VIEW)
    return np.add(location_3d_to_region_2d(view, view.data, point), (view.x, view.y))


def drag(start, end):
    """With the left button, between two points of the scene."""
    yield from point_at(*pixel(start) + 1)
    yield from point_at(*pixel(start))
    send("LEFTMOUSE", "PRESS")
    yield
    for point in np.linspace(start, end, 3)[1:]:
        yield from point_at(*pixel(point))
    send("LEFTMOUSE", "RELEASE")
    yield


def retime(obj, frame, frames):
    """Grab the keys of a frame in the Timeline."""
    select_keys(obj, frame)
    yield from hover(TIMELINE)
    yield from press("G")
    yield from type_in(str(frames))


def undo(shift=False):
    yield from hover(VIEW)
    yield from press("Z", ctrl=True, shift=shift)
    yield from settle()


def until(condition, seconds=200):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "it never happened"
        yield


def settle():
    """Wait until the add-on has seen every edit and has nothing left to do."""
    for _ in range(3):
        yield
        yield from until(lambda: not window().modal_operators and not activity.is_busy(bpy.context))
        yield from until(lambda: watching.current.is_idle)


def make_room_for_keys():
    """The factory Timeline is too low to show any."""
    with inside(VIEW):
        bpy.ops.screen.area_split(direction="HORIZONTAL", factor=0.15)
    yield
    views = [each for each in window().screen.areas if each.type == VIEW]
    min(views, key=lambda each: each.y).ui_type = "TIMELINE"
    yield


def new_scene():
    with inside(VIEW):
        if bpy.context.mode != "OBJECT":
            bpy.ops.object.mode_set(mode="OBJECT")
    bpy.data.batch_remove([*bpy.data.objects, *bpy.data.actions])
    scene, manager = bpy.context.scene, bpy.context.window_manager
    scene.property_unset("rtn")
    manager.rtn.show = manager.rtn_footstep.show = False
    scene.render.fps, scene.show_keys_from_selected_only = 30, False
    scene.frame_set(1)


def look_at(place, distance):
    """With the Transition tab open. Ends with an undo step."""
    space = area(VIEW).spaces.active
    space.show_region_ui, view = True, space.region_3d
    view.view_location, view.view_distance = place, distance
    view.view_rotation = Euler(np.radians((58, 0, 75))).to_quaternion()
    yield
    yield
    region(VIEW, "UI").active_panel_category = "Transition"
    bpy.ops.ed.undo_push(message="Blocking")
    yield from settle()


def picture(name):
    """Saves a screenshot, if RTN_PICTURES names a folder."""
    if folder := os.environ.get("RTN_PICTURES"):
        yield
        with inside(VIEW):
            bpy.ops.screen.screenshot(filepath=f"{folder}/{name}.png")


def curves(obj):
    return compat.curves_of(obj.animation_data.action, compat.slot_of(obj.animation_data))


def keys(obj):
    return {(c.data_path, c.array_index): [k.co[:] for k in c.keyframe_points] for c in curves(obj)}


def select_keys(obj, *frames):
    for curve in curves(obj):
        for key in curve.keyframe_points:
            chosen = key.co.x in frames
            key.select_control_point = key.select_left_handle = key.select_right_handle = chosen


def track(obj, bone, frames):
    """World positions, with the playhead put back."""
    scene, places = bpy.context.scene, []
    for frame in (*frames, scene.frame_current):
        scene.frame_set(frame)
        places.append(obj.matrix_world @ obj.pose.bones[bone].head)
    return np.array(places[:-1])


def expect(wanted):
    assert states() == wanted, f"{states()} {watching.current.problems}"


def states():
    """What has changed for each live transition, by its start and target."""
    listed = (each for found in watching.current.transitions.values() for each in found)
    return {(each.start, each.target): each.changes for each in listed}
