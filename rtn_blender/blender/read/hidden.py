"""Reading objects that the user has switched off."""

from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager

import bpy
from bpy.types import Object


@contextmanager
def evaluated(objects: Iterable[Object]) -> Iterator[None]:
    """Have Blender evaluate these objects for a while.

    One that is disabled or excluded from the view layer has neither its modifiers applied nor,
    after loading a file, its place in the world.
    """
    depsgraph, everything = bpy.context.evaluated_depsgraph_get(), bpy.context.scene.collection
    with ExitStack() as stack:
        for obj in objects:
            if obj.evaluated_get(depsgraph).is_evaluated:
                continue
            if obj.hide_viewport:
                obj.hide_viewport = False
                stack.callback(setattr, obj, "hide_viewport", True)
            if everything not in obj.users_collection:
                everything.objects.link(obj)
                stack.callback(everything.objects.unlink, obj)
        yield
