"""Contact sheets: a row of pictures for each shot, from a camera that follows the hips."""

import textwrap
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from rtn_blender.blender.demo.raster import JOINT_COLOURS, paint, view_axes
from rtn_blender.motion.arrays import Array

from .ground import Ground
from .recording import Recording

WIDTH = 1900
ROWS = 5  # on a sheet
PIXELS = 100  # in a metre
ELEVATION = 12.0
_TOUCHING = (40, 230, 60)
_FLOOR, _BLOCK, _PIT = (250, 246, 235), (225, 195, 130), (150, 145, 140)
_TILE = 0.5
_WALL = 0.4  # obstacles are drawn cut off at this height, so that they hide nothing


def draw_row(
    recording: Recording, title: str, verdict: str, view: float, every: int | None = None
) -> Image.Image:
    """Without `every`, as many frames as fit on one line. The keys are always among them."""
    axes = view_axes(view, ELEVATION) * PIXELS
    around = (recording.skin[:, ::20] - recording.hips[:, None]) @ axes.T
    reach = np.abs(around[..., 0]).max()
    width, height = int(np.clip(2 * reach + 10, 1.1 * PIXELS, 2.4 * PIXELS)), int(2.4 * PIXELS)
    across, last = WIDTH // width, len(recording) - 1
    spare = max(across - max(len(recording.keys), 2) + 1, 1)
    frames = sorted({*range(0, last, every or -(-last // spare)), *recording.keys, last})

    font = ImageFont.load_default(14)
    lines = [title, *textwrap.wrap(verdict.replace("²", "^2"), 260)]
    top = 18 * len(lines) + 6
    row = Image.new("RGB", (WIDTH, top + height * -(-len(frames) // across)), "white")
    pen = ImageDraw.Draw(row)
    for index, line in enumerate(lines):
        colour = "black" if index == 0 else "darkgreen" if verdict == "kept" else "darkred"
        pen.text((4, 4 + 18 * index), line, colour, font)
    for index, frame in enumerate(frames):
        x, y = index % across * width, top + index // across * height
        row.paste(Image.fromarray(picture(recording, frame, axes, width - 2, height)), (x, y))
        pen.text((x + 3, y + 1), f"{frame + 1}{' key' * (frame in recording.keys)}", "black", font)
    return row


def save_sheets(folder: Path, name: str, rows: Sequence[Image.Image]) -> list[Path]:
    paths = []
    for first in range(0, len(rows), ROWS):
        paths.append(folder / f"{name}-{first // ROWS + 1}.png")
        sheet = np.concatenate([np.asarray(row) for row in rows[first : first + ROWS]])
        Image.fromarray(sheet).save(paths[-1], compress_level=3)
    return paths


def picture(recording: Recording, frame: int, axes: Array, width: int, height: int) -> Array:
    skin, figure = recording.skin[frame], recording.figure
    # The camera keeps its height while the body is within reach of the keys' level.
    levels = recording.skin[[0, -1], :, 2].min(-1)
    level = np.clip(skin[:, 2].min(), levels.min(), max(levels.max(), skin[:, 2].max() - 2.2))
    focus = np.array([*recording.hips[frame, :2], level + 0.98])
    centre = np.array([width / 2, height / 2, 0])

    image = np.full((height, width, 3), 246.0)
    depth = np.full((height, width), -np.inf)
    vertices, triangles = _cut_down(recording.ground).mesh()
    colours = np.tile(_BLOCK, (len(triangles), 1))
    colours[:2] = _PIT if recording.ground.floor < 0 else _FLOOR
    paint(image, depth, (vertices - focus) @ axes.T + centre, triangles, colours)
    y, x = np.nonzero(np.isfinite(depth))
    places = (np.column_stack([x, y, depth[y, x]]) - centre) @ axes / PIXELS**2 + focus
    dark = np.floor(places[:, :2] / _TILE + 0.013).sum(-1) % 2 == 0
    image[y, x] *= np.where(dark, 0.92, 1.0)[:, None] * 1.15
    under = skin - np.outer(recording.gaps[frame], (0, 0, 1))
    _darken(image, depth, (under - focus) @ axes.T + centre)

    colours = JOINT_COLOURS[figure.owners[figure.triangles[:, 0]]]
    colours[recording.touching[frame][figure.triangles].any(-1)] = _TOUCHING
    paint(image, depth, (skin - focus) @ axes.T + centre, figure.triangles, colours)
    return np.minimum(image, 255).astype(np.uint8)


def _darken(image: Array, depth: Array, points: Array) -> None:
    """A shadow at those of the points on the ground that can be seen. It shows a foot's height."""
    x, y = np.rint(points[:, :2]).astype(int).T
    inside = (x >= 0) & (x < depth.shape[1]) & (y >= 0) & (y < depth.shape[0])
    x, y = x[inside], y[inside]
    seen = np.abs(depth[y, x] - points[inside, 2]) < 0.05 * PIXELS
    image[y[seen], x[seen]] *= 0.6


def _cut_down(ground: Ground) -> Ground:
    standing = [block for block in ground.blocks if block.bottom <= ground.floor]
    blocks = [replace(b, top=_WALL) if b.role == "obstacle" else b for b in standing]
    return replace(ground, blocks=tuple(blocks))
