"""Draw the same walk in every style: python -m benchmarks.shots.gallery docs/images/styles.png"""

import argparse
from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from rtn_blender.blender.demo.raster import view_axes
from rtn_blender.motion.joints import ANKLES
from rtn_blender.transition.networks.model_file import load_model
from rtn_blender.transition.request import DEFAULT_MODEL, Options
from rtn_blender.transition.style.choice import known_styles

from . import characters, staging
from .book import build_shot
from .recording import Recording
from .sheets import ELEVATION, PIXELS, picture

ACROSS = 3
SIZE = 132, 205  # of one picture
SIDE, FRONT = 8.0, 80.0  # degrees from the character's right


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("output", type=Path)
    parser.add_argument("--model", default=DEFAULT_MODEL)
    parser.add_argument("--shot", default="walk-medium")
    arguments = parser.parse_args()
    character = characters.load_mannequin()
    shot, cells = build_shot(arguments.shot, character.figure), []
    for name in ("plain", *sorted(known_styles(load_model(arguments.model)))):
        styles = () if name == "plain" else ((name, 1.0),)
        options = Options(model=arguments.model, device="cpu", styles=styles)
        cells.append(_cell(staging.generate(character, shot, options)[0], name))
    width, height = cells[0].size
    sheet = Image.new("RGB", (ACROSS * width, -(-len(cells) // ACROSS) * height), "white")
    for index, cell in enumerate(cells):
        sheet.paste(cell, (index % ACROSS * width, index // ACROSS * height))
    sheet.quantize(128, dither=Image.Dither.NONE).save(arguments.output, optimize=True)


def _cell(recording: Recording, name: str) -> Image.Image:
    """A contact and a passing pose from the side, and both passing poses from the front."""
    ankles = recording.poses.positions[:, ANKLES]
    apart, first = ankles[:, 0, 1] - ankles[:, 1, 1], len(recording) // 2 - 25
    contact = first + int(apart[first : first + 40].argmin())
    passing = contact + np.flatnonzero(np.diff(apart[contact:] > 0))[:2]
    views = (contact, SIDE), (passing[0], SIDE), (passing[0], FRONT), (passing[-1], FRONT)
    cell = Image.new("RGB", (len(views) * SIZE[0] + 10, SIZE[1] + 22), "white")
    for index, (frame, view) in enumerate(views):
        pixels = picture(recording, frame, view_axes(view, ELEVATION) * PIXELS, *SIZE)
        cell.paste(Image.fromarray(pixels), (index * SIZE[0], 22))
    ImageDraw.Draw(cell).text((2, 2), name, "black", ImageFont.load_default(16))
    return cell


if __name__ == "__main__":
    main()
