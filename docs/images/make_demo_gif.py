"""Draw demo.gif beside this file: the demo's keys before and after Generate Transition.

Run it from the checkout: .venv/bin/python docs/images/make_demo_gif.py [OUTPUT.gif]
"""

import os
import sys
from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from rtn_blender.blender.demo.obstacle_course import FPS, KEY_FRAMES
from rtn_blender.blender.demo.picture import Backdrop, Shape, skin_shapes
from rtn_blender.blender.demo.scene import build_demo, click_generate

WIDTH = 880
STEP_MS, LAST_MS = 40, 1200  # how long each picture shows, and the last one
COLOURS = 240
LABELS = f"{len(KEY_FRAMES)} keys, interpolated", "After Generate Transition"
INK = (30, 36, 46)
FONT = ImageFont.load_default(18)


def compare(backdrop: Backdrop, before: Shape, after: Shape) -> Image.Image:
    picture = Image.fromarray(np.concatenate([backdrop.picture([s]) for s in (before, after)]))
    for row, label in enumerate(LABELS):
        ImageDraw.Draw(picture).text((16, 24 + row * picture.height // 2), label, INK, FONT)
    return picture


def main(path: Path) -> None:
    character, terrain = build_demo()
    frames = [*np.arange(KEY_FRAMES[0], KEY_FRAMES[-1], FPS * STEP_MS / 1000), KEY_FRAMES[-1]]
    before = skin_shapes(character.children[0], frames)
    click_generate(terrain)
    pairs = list(zip(before, skin_shapes(character.children[0], frames), strict=True))

    # With one palette and a fixed camera, each picture stores only the pixels that changed.
    backdrop = Backdrop(terrain.objects, WIDTH)
    samples = np.concatenate([compare(backdrop, *pair) for pair in pairs[:: len(pairs) // 5]])
    palette = Image.fromarray(samples).quantize(COLOURS, Image.Quantize.MAXCOVERAGE, kmeans=1)
    first, *rest = (
        compare(backdrop, *pair).quantize(palette=palette, dither=Image.Dither.NONE)
        for pair in pairs
    )
    durations = [STEP_MS] * len(rest) + [LAST_MS]
    first.save(path, save_all=True, append_images=rest, duration=durations, loop=0)
    print(f"Wrote {path}, {path.stat().st_size / 1e6:.1f} MB", flush=True)


if __name__ == "__main__":
    main(Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).with_name("demo.gif"))
    os._exit(0)  # bpy can hang while the interpreter shuts down
