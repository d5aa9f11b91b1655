"""A studio's own presets, measured from its clips and kept in a model file."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from rtn_blender.motion.errors import FileError, ModelError
from rtn_blender.transition.clip.example import clip_style
from rtn_blender.transition.networks.model_file import Model
from rtn_blender.transition.style.offsets import Style


def with_presets(model: Model, folder: Path) -> Model:
    """Each subfolder's clips give one preset, and so does each clip that lies in the folder."""
    if not model.body:
        raise ModelError("This model knows no styles; add them to one with a body network.")
    if not folder.is_dir():
        raise FileError(f'There is no folder "{folder}"; give one that holds BVH clips.')
    found: dict[str, list[Style]] = {}
    for path in sorted(folder.rglob("*")):
        parts = path.relative_to(folder).parts
        if path.suffix.lower() == ".bvh" and not any(part.startswith(".") for part in parts):
            style = clip_style(path)
            found.setdefault(_name(parts[0] if parts[1:] else path.stem), []).append(style)
    if not found:
        raise FileError(f'No BVH clips in "{folder}"; give a folder that holds some.')
    presets = {
        name: Style.of(np.median([style.as_array() for style in styles], axis=0))
        for name, styles in found.items()
    }
    return replace(model, styles={**model.styles, **presets})


def _name(text: str) -> str:
    """One word that can be typed after --style, where a colon starts the strength."""
    return re.sub(r"[\s:,]+", "-", text.strip()).casefold()
