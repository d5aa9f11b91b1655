"""Opening and saving whole scenes, for the command line and for scripts."""

import shutil
import struct
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import bpy
from bpy.types import Collection, Object

from ...motion.bvh.file import FPS_RANGE
from ...motion.errors import FileError, RangeError, RigError, TerrainError
from ...motion.files import atomic_output, check_writable
from ..read.actions import played_frames, set_until
from ..scene_time import unstretched
from . import blend, bvh, fbx, gltf, operators

MAX_BYTES = 8 << 30

_GLTF = (".glb", ".gltf", ".vrm")
_LOADERS = {".blend": blend.load, ".fbx": fbx.load, ".bvh": bvh.load}
_EXPORTERS = {".fbx": fbx.save, ".glb": gltf.save_binary, ".gltf": gltf.save_text, ".bvh": bvh.save}
_TERRAIN_LOADERS: dict[str, Callable[[Path], None]] = {
    ".blend": blend.add_objects,
    ".fbx": fbx.add_objects,
    ".glb": gltf.add_objects,
    ".gltf": gltf.add_objects,
    ".obj": partial(operators.import_mesh, "wm.obj_import"),
    ".stl": partial(operators.import_mesh, "wm.stl_import"),
    ".ply": partial(operators.import_mesh, "wm.ply_import"),
}
# What Blender's importers and our own readers raise on a damaged file.
_DAMAGE = (RuntimeError, ValueError, LookupError, TypeError, AttributeError, struct.error)


def open_scene(path: Path | str, fps: float | None = None) -> None:
    """Replace the open scene with the file's, at the file's frame rate. No script in it runs.

    glTF stores seconds. Its frames count at `fps`, or else at the rate that its keys suggest.
    """
    path = Path(path)
    _check_input(path, [*_LOADERS, *_GLTF])
    suffix = path.suffix.lower()
    if fps is not None and suffix not in _GLTF:
        raise RangeError(f'"{path}" has a frame rate of its own. Give one only for glTF and VRM.')
    if fps is not None and not FPS_RANGE[0] <= fps <= FPS_RANGE[1]:
        raise RangeError(f"{fps:g} is no frame rate. Give {FPS_RANGE[0]:g} to {FPS_RANGE[1]:g}.")
    if suffix != ".blend":
        operators.run("wm.read_homefile", use_empty=True, use_factory_startup=True)
    with _reading(path):
        _LOADERS.get(suffix, partial(gltf.load, fps=fps))(path.absolute())
    if suffix != ".blend":
        _fit_frame_range()


def check_output(path: Path | str) -> None:
    """Refuse an output that cannot be written, before any work is spent on it."""
    _check_suffix(Path(path), [".blend", *_EXPORTERS], "write")
    check_writable(path)


def save_scene(path: Path | str) -> None:
    """Write the scene with all the active armature's actions. A failure leaves no file changed."""
    path = Path(path)
    check_output(path)
    suffix = path.suffix.lower()
    try:
        with atomic_output(path) as temporary:
            if suffix == ".blend":
                blend.save(temporary)
                return
            # Exporters change file names and leave companions, so they get a folder of their own.
            with TemporaryDirectory() as folder, unstretched():
                exported = Path(folder) / f"{path.stem}{suffix}"
                _EXPORTERS[suffix](exported, _character())
                shutil.copyfile(exported, temporary)
    except RuntimeError as error:
        raise FileError(
            f'Blender cannot write "{path}" ({operators.reason(error)}). '
            "Pick another place or format."
        ) from error


def find_armature(name: str | None = None) -> Object:
    """The armature called `name`, or the scene's obvious one. It becomes the active object."""
    layer, armatures = bpy.context.view_layer, _armatures()
    elsewhere = [o.name for o in bpy.data.objects if o.type == "ARMATURE" and o not in armatures]
    if name in elsewhere or (elsewhere and not armatures):
        raise RigError(
            f'"{name if name in elsewhere else elsewhere[0]}" is excluded from the view layer or '
            "is in another scene. Save the file with it in view."
        )
    if not armatures:
        raise RigError("The file has no armature. Use one with a rigged character.")
    if name is None:
        found = [obj for obj in armatures if _is_animated(obj)] or armatures
        problem = "The file has several armatures"
    else:
        found = [obj for obj in armatures if obj.name == name]
        found = found or [obj for obj in armatures if obj.name.casefold() == name.casefold()]
        problem = f'The file has no armature "{name}"'
    if len(found) != 1:
        names = " or ".join(f'"{obj.name}"' for obj in (found or armatures)[:8])
        raise RigError(f"{problem}. Give {names} as the armature.")
    layer.objects.active = found[0]
    return found[0]


@contextmanager
def imported_terrain(path: Path | str) -> Iterator[Collection]:
    """The file's objects as a collection, which is taken out of the scene again afterwards."""
    path = Path(path)
    _check_input(path, list(_TERRAIN_LOADERS))
    scene, layer = bpy.context.scene, bpy.context.view_layer
    before = set(bpy.data.user_map())
    with ExitStack() as stack:
        stack.callback(setattr, layer.objects, "active", layer.objects.active)
        stack.callback(lambda: bpy.data.batch_remove(set(bpy.data.user_map()) - before))
        collection = bpy.data.collections.new(path.stem)
        scene.collection.children.link(collection)
        with ExitStack() as importing, _reading(path):
            for name in ("fps", "fps_base"):  # the FBX importer sets them
                importing.callback(setattr, scene.render, name, getattr(scene.render, name))
            importing.callback(setattr, layer.objects, "active", layer.objects.active)
            inside = layer.layer_collection.children[collection.name]
            set_until(importing, layer, active_layer_collection=inside)
            _TERRAIN_LOADERS[path.suffix.lower()](path.absolute())
        if not any(obj.type == "MESH" for obj in collection.all_objects):
            raise TerrainError(f'"{path}" holds no mesh. Give a file with the ground in it.')
        layer.update()
        yield collection


def _check_suffix(path: Path, suffixes: list[str], verb: str) -> None:
    if path.suffix.lower() not in suffixes:
        choices = f"{', '.join(suffixes[:-1])} or {suffixes[-1]}"
        raise FileError(f'Cannot {verb} "{path}": its type is not supported. Use {choices}.')


def _check_input(path: Path, suffixes: list[str]) -> None:
    _check_suffix(path, suffixes, "read")
    if not path.is_file():
        raise FileError(f'There is no file "{path}". Check the path.')
    if path.stat().st_size > MAX_BYTES:
        raise FileError(
            f'"{path}" is larger than the limit of {MAX_BYTES >> 30} GB. Save the character alone.'
        )


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise FileError(
            f'Cannot read "{error.filename or path}" ({error.strerror}). Check that it is in place.'
        ) from error
    except _DAMAGE as error:
        raise FileError(
            f'"{path}" is damaged or in a form that Blender {bpy.app.version_string} cannot read '
            f"({operators.reason(error)}). Export it again."
        ) from error


def _armatures() -> list[Object]:
    bpy.context.view_layer.update()  # until then, it lists deleted objects as None
    return [obj for obj in bpy.context.view_layer.objects if obj.type == "ARMATURE"]


def _is_animated(obj: Object) -> bool:
    data = obj.animation_data
    return bool(data and (data.action or data.nla_tracks))


def _character() -> Object | None:
    layer, armatures = bpy.context.view_layer, _armatures()
    armatures.sort(key=lambda obj: (obj != layer.objects.active, not _is_animated(obj)))
    return armatures[0] if armatures else None


def _fit_frame_range() -> None:
    character = _character()
    if character and (frames := played_frames(character)):
        scene = bpy.context.scene
        scene.frame_start, scene.frame_end = frames[0], frames[-1]
        scene.frame_set(scene.frame_start)
