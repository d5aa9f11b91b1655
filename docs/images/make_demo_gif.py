"""Draw demo.gif beside this file: the demo's first keys before and after Generate Transition.

Run it from the checkout: .venv/bin/python docs/images/make_demo_gif.py
"""

import os
import tempfile
from pathlib import Path

import bpy
from PIL import Image, ImageDraw, ImageFont

from rtn_blender.blender import api
from rtn_blender.blender.demo import picture
from rtn_blender.blender.demo.scene import build_demo
from rtn_blender.blender.terrain import scene_terrain

WIDTH, HEIGHT = 380, 300  # of each half
EVERY = 2  # scene frames for each picture
GAPS = 3  # up to the foot of the slope
EYE = (-0.9, -7.0, 2.9)  # from the point that the camera looks at
INK = (30, 36, 46)


def film(frames: range, track: list[float], label: str) -> list[Image.Image]:
    """track: the X that the camera follows on each frame."""
    scene, pictures = bpy.context.scene, []
    with tempfile.TemporaryDirectory() as folder:
        for frame, x in zip(frames, track, strict=True):
            scene.frame_set(frame)
            scene.camera.location.x = x + EYE[0]
            picture.render(Path(folder, "frame.png"))
            pictures.append(Image.open(Path(folder, "frame.png")).convert("RGB"))
            ImageDraw.Draw(pictures[-1]).text((10, 8), label, INK, ImageFont.load_default(17))
    return pictures


def main() -> None:
    character, ground, ranges = build_demo()
    ranges = ranges[:GAPS]
    bpy.data.objects["Path"].hide_render = True
    picture.set_stage((EYE[0], EYE[1], EYE[2] + 1.15), (0, 0, 1.15), 72)
    picture.prepare_rendering(WIDTH, HEIGHT)
    frames = range(int(ranges[0].start), int(ranges[-1].target) + 1, EVERY)
    track = []
    for frame in frames:
        bpy.context.scene.frame_set(frame)
        track.append(character.pose.bones["hips"].head.x)

    before = film(frames, track, f"Before: {GAPS + 1} key poses")
    api.generate_transitions(character, ranges, terrain=scene_terrain(ground, character))
    after = film(frames, track, "After: Fill All Gaps")

    pictures = [Image.new("RGB", (2 * WIDTH + 4, HEIGHT), "white") for _ in frames]
    for both, left, right in zip(pictures, before, after, strict=True):
        both.paste(left, (0, 0))
        both.paste(right, (WIDTH + 4, 0))
    palette = pictures[len(pictures) // 2].quantize(48, Image.Quantize.FASTOCTREE)
    first, *rest = (each.quantize(palette=palette, dither=Image.Dither.NONE) for each in pictures)
    path = Path(__file__).with_name("demo.gif")
    first.save(
        path, save_all=True, append_images=rest, duration=round(1000 * EVERY / 30, -1), loop=0
    )
    print(f"Wrote {path}, {path.stat().st_size / 1e6:.1f} MB", flush=True)


if __name__ == "__main__":
    main()
    os._exit(0)  # bpy can hang while the interpreter shuts down
