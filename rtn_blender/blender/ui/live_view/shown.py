"""The live transitions and footsteps that the window shows, as the watcher last saw them."""

from collections.abc import Sequence
from dataclasses import replace

import bpy
from bpy.types import Context

from ....motion.errors import RangeError, TransitionError
from ....transition.request import Footstep
from ... import api
from ...live.survey import LiveTransition
from ..click import active_armature
from ..registration import redraw_editors
from . import watching


def transitions(context: Context) -> list[LiveTransition]:
    """Of the active armature, in time order."""
    try:
        return watching.current.transitions.get(active_armature(context).name, [])
    except TransitionError:
        return []


def chosen(context: Context) -> LiveTransition | None:
    """The one that is picked in the list."""
    settings = context.scene.rtn
    if not 0 <= settings.chosen < len(settings.transitions):
        return None
    name = settings.transitions[settings.chosen].name
    return next((each for each in transitions(context) if each.id == name), None)


def with_id(context: Context, name: str) -> LiveTransition:
    for each in transitions(context):
        if each.id == name:
            return each
    raise RangeError("That transition is gone. Pick one in the list.")


def choose(context: Context, name: str, footstep: int) -> None:
    settings = context.scene.rtn
    settings.chosen = settings.transitions.find(name)
    context.window_manager.rtn_footstep.index = footstep
    redraw_editors()


def state(transition: LiveTransition) -> tuple[str, str]:
    """An icon and a few words."""
    watcher = watching.current
    if watcher.update and transition.id in watcher.update.ids:
        return "SORTTIME", "Updating"
    if transition.id in watcher.problems:
        return "CANCEL", "Cannot update"
    if transition.changes:
        return "FILE_REFRESH", "Stale, edited" if transition.is_edited else "Stale"
    if transition.is_edited:
        return "GREASEPENCIL", "Edited"
    return ("ERROR", "Warning") if transition.warnings else ("CHECKMARK", "")


def show_footsteps(transition: LiveTransition, steps: Sequence[Footstep]) -> None:
    """Draw these in place of its own, until the next survey."""
    for listed in watching.current.transitions.values():
        listed[:] = [
            replace(t, footsteps=tuple(steps)) if t.id == transition.id else t for t in listed
        ]
    redraw_editors()


def store_footsteps(transition: LiveTransition, steps: Sequence[Footstep], picked: int) -> None:
    """picked: the one to choose afterwards, which may have changed places with another."""
    context = bpy.context
    api.set_footsteps(active_armature(context), (transition.start + transition.target) / 2, steps)
    order = sorted(range(len(steps)), key=lambda index: steps[index].down)
    show_footsteps(transition, [steps[index] for index in order])
    choose(context, transition.id, order.index(picked) if picked in order else 0)
