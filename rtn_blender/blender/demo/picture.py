"""Quick pictures of a character's motion, rendered on the CPU and without a window."""

from collections.abc import Iterable, Sequence
from pathlib import Path

import bpy
from bpy.types import Material, Object
from mathutils import Vector

from ..formats import operators

Color = tuple[float, float, float]
_AMBIENT = 0.48


def set_stage(eye: Sequence[float], focus: Sequence[float], lens: float) -> None:
    """Add a camera and a sun to the scene."""
    scene = bpy.context.scene
    scene.camera = _add("Camera", bpy.data.cameras.new("Camera"), eye, focus)
    scene.camera.data.lens = lens
    sun = _add("Sun", bpy.data.lights.new("Sun", "SUN"), (-3, -5, 9), (0, 0, 0)).data
    sun.energy, sun.angle = 2.3, 0


def freeze(skin: Object, frames: Iterable[int], color: Color | None = None) -> None:
    """Leave a copy of the skin as it is on each frame, in another colour if one is given."""
    scene = bpy.context.scene
    tint = None
    if color:
        tint = skin.data.materials[0].copy()
        tint.diffuse_color = (*color, 1)
    for frame in frames:
        scene.frame_set(frame)
        posed = skin.evaluated_get(bpy.context.evaluated_depsgraph_get())
        copy = bpy.data.objects.new(f"Frame {frame}", bpy.data.meshes.new_from_object(posed))
        copy.matrix_world = posed.matrix_world
        if tint:
            copy.data.materials[0] = tint
        scene.collection.objects.link(copy)


def prepare_rendering(width: int, height: int) -> None:
    """This changes the scene's materials and settings.

    Cycles is the only engine that needs no GPU. With one hard sun, no bounces and a glow in place
    of ambient light, it has no noise, so a few samples do.
    """
    scene = bpy.context.scene
    for material in bpy.data.materials:
        _shade_plainly(material)
    for obj in scene.objects:
        obj.visible_diffuse = obj.type == "LIGHT"  # a glow must not light others: that is noisy
    scene.render.use_persistent_data = True
    scene.render.engine = "CYCLES"
    scene.cycles.samples, scene.cycles.max_bounces = 4, 0
    scene.cycles.use_denoising = scene.cycles.use_adaptive_sampling = False
    scene.cycles.use_light_tree = False
    scene.cycles.filter_width = 1.1
    scene.view_settings.view_transform = "Standard"
    scene.render.dither_intensity = 0
    scene.render.resolution_x, scene.render.resolution_y = width, height
    scene.render.resolution_percentage = 100
    scene.render.image_settings.color_mode = "RGB"


def render(path: Path) -> None:
    """Write the camera's view as a PNG."""
    bpy.context.scene.render.filepath = str(path.absolute())
    operators.run("render.render", write_still=True)


def _add(name: str, data: bpy.types.ID, eye: Sequence[float], focus: Sequence[float]) -> Object:
    obj = bpy.data.objects.new(name, data)
    obj.location = eye
    obj.rotation_euler = (Vector(eye) - Vector(focus)).to_track_quat("Z", "Y").to_euler()
    bpy.context.scene.collection.objects.link(obj)
    obj.hide_set(True)  # it still renders, and is out of the viewport's way
    return obj


def _shade_plainly(material: Material) -> None:
    if material.node_tree is None:
        material.use_nodes = True
    material.cycles.emission_sampling = "NONE"
    nodes, links = material.node_tree.nodes, material.node_tree.links
    nodes.clear()
    kinds = ("BsdfDiffuse", "Emission", "AddShader", "OutputMaterial")
    diffuse, glow, both, output = (nodes.new(f"ShaderNode{kind}") for kind in kinds)
    diffuse.inputs[0].default_value = glow.inputs[0].default_value = material.diffuse_color
    glow.inputs[1].default_value = _AMBIENT
    links.new(diffuse.outputs[0], both.inputs[0])
    links.new(glow.outputs[0], both.inputs[1])
    links.new(both.outputs[0], output.inputs[0])
