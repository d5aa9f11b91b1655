"""What the animator is doing, for work that starts by itself and must keep out of the way."""

import bpy
from bpy.types import Context, Depsgraph, Scene

# Screencast and similar add-ons keep a modal operator running all the time, so name what edits.
_EDITING = tuple(
    f"{group}_OT"
    for group in ("TRANSFORM", "POSE", "POSELIB", "GIZMOGROUP", "ANIM", "ACTION", "GRAPH", "RTN")
)


def is_busy(context: Context) -> bool:
    """Whether something is being dragged, generated, played or rendered."""
    windows = context.window_manager.windows
    return (
        bpy.app.is_job_running("RENDER")
        or any(window.screen.is_animation_playing for window in windows)
        or any(op.bl_idname.startswith(_EDITING) for w in windows for op in w.modal_operators)
    )


def may_matter(depsgraph: Depsgraph) -> bool:
    """Whether an update moved, reshaped or keyed anything."""
    return any(
        isinstance(update.id, bpy.types.Action)
        or update.is_updated_transform
        or update.is_updated_geometry
        for update in depsgraph.updates
        if not isinstance(update.id, Scene)
    )
