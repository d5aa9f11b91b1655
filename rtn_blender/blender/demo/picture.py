"""Quick pictures of the mannequin on its terrain, drawn without a render engine or a window."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import bpy
import numpy as np
from bpy.types import Object

from ...motion.arrays import Array
from ...motion.files import atomic_output
from ...motion.joints import INDEX
from .raster import JOINT_COLOURS, paint, view_axes

VIEW = view_axes(80, 21)
_SUN = view_axes(125, 62)
_SAMPLES = 2  # along each side of a pixel
_SHADE = 0.76  # of the light that is left in a shadow
# In metres.
_MARGIN, _HEADROOM = 0.1, 1.15  # around the terrain, and over its highest point in the picture
_SHADOW_BIAS, _SHADOW_REACH = 0.04, 1.5


@dataclass(frozen=True)
class Shape:
    vertices: Array  # (n, 3) in the world
    triangles: Array  # (m, 3)
    colours: Array  # (m, 3) from 0 to 255

    @staticmethod
    def of(obj: Object) -> "Shape":
        """A mesh in its materials' colours."""
        faces = obj.data.loop_triangles
        linear = np.array([material.diffuse_color[:3] for material in obj.data.materials])
        colours = 255 * linear[[face.material_index for face in faces]] ** (1 / 2.2)
        return Shape(_vertices(obj), np.array([face.vertices[:] for face in faces]), colours)


def skin_shapes(skin: Object, frames: Iterable[float]) -> list[Shape]:
    """The mannequin's skin on each frame, with its left side red and its right side blue."""
    shape, shapes = Shape.of(skin), []
    joints = np.array([INDEX[group.name] for group in skin.vertex_groups])
    owners = joints[[vertex.groups[0].group for vertex in skin.data.vertices]]
    colours = JOINT_COLOURS[owners[shape.triangles[:, 0]]]
    for frame in frames:
        bpy.context.scene.frame_set(int(frame), subframe=frame % 1)
        shapes.append(Shape(_vertices(skin), shape.triangles, colours))
    return shapes


def faded(shape: Shape) -> Shape:
    return replace(shape, colours=shape.colours + 0.5 * (255 - shape.colours))


class Backdrop:
    """The terrain from a fixed camera. It is drawn once, and figures are drawn over copies."""

    def __init__(self, terrain: Iterable[Object], width: int) -> None:
        shapes = [Shape.of(obj) for obj in terrain]
        points = np.concatenate([shape.vertices for shape in shapes])
        self._scale = _SAMPLES * width / (np.ptp(points @ VIEW[0]) + 2 * _MARGIN)
        self._camera = _Canvas.around(points, VIEW, self._scale, _HEADROOM)
        self._sun = _Canvas.around(points, _SUN, self._scale, _SHADOW_REACH)
        for canvas in (self._camera, self._sun):
            canvas.draw(shapes)

        # Where each of the camera's samples lies as seen from the sun.
        rows, columns = np.indices(self._camera.depth.shape)
        is_ground = np.isfinite(self._camera.depth)
        seen = np.stack([columns, rows, np.where(is_ground, self._camera.depth, 0)], -1)
        lit = (seen + self._camera.corner) @ (VIEW @ _SUN.T) - self._sun.corner
        self._sun_pixels = np.ravel_multi_index(
            (lit[..., 1].round().astype(int), lit[..., 0].round().astype(int)),
            self._sun.depth.shape,
            mode="clip",
        )
        self._sun_depths = np.where(is_ground, lit[..., 2] + _SHADOW_BIAS * self._scale, np.inf)
        self._empty = self._strip([], 0, width)

    def picture(self, figures: Sequence[Shape]) -> Array:
        """(height, width, 3) bytes."""
        across = np.concatenate([self._camera.project(each.vertices)[:, 0] for each in figures])
        reach = _SHADOW_REACH * self._scale
        ends = np.array([across.min() - reach, across.max() + reach]) // _SAMPLES
        first, stop = np.clip(ends, 0, self._empty.shape[1]).astype(int)
        picture = self._empty.copy()
        picture[:, first:stop] = self._strip(figures, first, stop)
        return picture

    def _strip(self, figures: Sequence[Shape], first: int, stop: int) -> Array:
        """These columns of the picture."""
        columns = slice(_SAMPLES * first, _SAMPLES * stop)
        sun = replace(self._sun, depth=self._sun.depth.copy())  # its image is never looked at
        sun.draw(figures)
        camera = self._camera.cropped(columns)
        in_shadow = sun.depth.take(self._sun_pixels[:, columns]) > self._sun_depths[:, columns]
        camera.image[in_shadow] *= _SHADE
        camera.draw(figures)
        samples = [
            camera.image[y::_SAMPLES, x::_SAMPLES] for y, x in np.ndindex(_SAMPLES, _SAMPLES)
        ]
        return np.mean(samples, 0).round().astype(np.uint8)


def save_png(picture: Array, path: Path) -> None:
    height, width, _ = picture.shape
    image = bpy.data.images.new(path.name, width, height)
    try:
        pixels = np.insert(picture[::-1], 3, 255, -1).astype(np.float32) / 255
        image.pixels.foreach_set(pixels.ravel())
        with atomic_output(path) as temporary:
            image.save(filepath=str(temporary))
    finally:
        bpy.data.images.remove(image)


@dataclass(frozen=True)
class _Canvas:
    axes: Array  # (3, 3) from the world to samples
    corner: Array  # (3,) the top left, along those axes
    image: Array  # (h, w, 3)
    depth: Array  # (h, w)

    @staticmethod
    def around(points: Array, axes: Array, scale: float, headroom: float) -> "_Canvas":
        seen = points @ axes.T
        corner = scale * (seen.min(0) - (_MARGIN, headroom, 0))
        extent = scale * (seen.max(0) + _MARGIN) - corner
        width, height, _ = _SAMPLES * np.round(extent / _SAMPLES).astype(int)
        image = np.full((height, width, 3), 255, np.float32)
        return _Canvas(scale * axes, corner, image, np.full((height, width), -np.inf, np.float32))

    def project(self, points: Array) -> Array:
        return points @ self.axes.T - self.corner

    def cropped(self, columns: slice) -> "_Canvas":
        corner = np.add(self.corner, (columns.start, 0, 0))
        return _Canvas(
            self.axes, corner, self.image[:, columns].copy(), self.depth[:, columns].copy()
        )

    def draw(self, shapes: Iterable[Shape]) -> None:
        for shape in shapes:
            points = self.project(shape.vertices)
            paint(self.image, self.depth, points, shape.triangles, shape.colours)


def _vertices(obj: Object) -> Array:
    shown = obj.evaluated_get(bpy.context.evaluated_depsgraph_get())
    vertices = np.empty((len(shown.data.vertices), 3), np.float32)
    shown.data.attributes["position"].data.foreach_get("vector", vertices.ravel())
    world = np.array(shown.matrix_world, np.float32)
    return vertices @ world[:3, :3].T + world[:3, 3]
