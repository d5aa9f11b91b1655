"""The flags that choose a style."""

import re
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeAlias

from ..motion.errors import FileError, RigError
from ..transition.clip.example import clip_style
from ..transition.request import Options, Slider
from ..transition.style.offsets import Style
from ..transition.style.presets import PRESETS, SLIDERS
from .arguments import UsageError, number, read_options, require_bpy

_SCENE_FILE = re.compile(r"(.+\.(?:blend|fbx|glb|gltf|vrm))(?::(.+))?", re.IGNORECASE)
_SceneExample: TypeAlias = tuple[Path, str | None, int]  # the file, the action and the file's time
_measured: dict[_SceneExample, Style] = {}


def add_flags(parser: ArgumentParser) -> None:
    group = parser.add_argument_group("style")
    group.add_argument(
        "--style",
        type=preset,
        action="append",
        default=[],
        metavar="NAME[:STRENGTH]",
        help=f"repeat it to mix; the strength is 0 to 2. The styles: {', '.join(PRESETS)}",
    )
    group.add_argument(
        "--like",
        metavar="ACTION_OR_FILE",
        help="move in the manner of this clip of 2 s or more; FILE:ACTION picks one in a file",
    )
    group.add_argument(
        "--no-match-neighbours",
        action="store_true",
        help="do not take the style from the motion beside the range",
    )
    group.add_argument(
        "--variety",
        type=number,
        default=Options().variety,
        metavar="N",
        help="how far other takes stray from the first, from 0 to 2 (default: 1)",
    )
    group = parser.add_argument_group("sliders (from -2 to 2; repeat one with FRAME: to key it)")
    for name in SLIDERS:
        flag = f"--{name.replace('_', '-')}"
        group.add_argument(flag, type=_key, action="append", default=[], metavar="[FRAME:]VALUE")


def preset(text: str) -> tuple[str, float]:
    name, colon, strength = text.partition(":")
    return name.strip().casefold(), number(strength) if colon else 1.0


def styled_options(arguments: Namespace, armature: Any = None) -> Options:
    """All the options. armature: the character, if a scene is open."""
    sliders: dict[str, Any] = {name: _slider(name, vars(arguments)[name]) for name in SLIDERS}
    return replace(
        read_options(arguments),
        styles=tuple(arguments.style),
        like=None if arguments.like is None else _example(arguments.like, armature),
        match_neighbours=not arguments.no_match_neighbours,
        variety=arguments.variety,
        **sliders,
    )


def measure_example_file(arguments: Namespace) -> None:
    """Call it before opening the input, since the example's scene replaces the open one."""
    if needs_opening(arguments):
        _example(arguments.like, None)


def needs_opening(arguments: Namespace) -> bool:
    """Whether the example is a scene file that has not been measured yet."""
    found = _SCENE_FILE.fullmatch(arguments.like or "")
    return found is not None and _identity(found) not in _measured


def _identity(found: re.Match[str]) -> _SceneExample:
    if not (path := Path(found[1])).is_file():
        raise FileError(f'There is no example "{path}". Check --like.')
    return path.resolve(), found[2], path.stat().st_mtime_ns


def _example(name: str, armature: Any) -> Style:
    if found := _SCENE_FILE.fullmatch(name):
        if (example := _identity(found)) not in _measured:
            _measured[example] = _scene_style(*example[:2])
        return _measured[example]
    if name.lower().endswith(".bvh"):
        return clip_style(name)
    if armature is None:
        raise UsageError(f'A BVH has no action "{name}". Give --like a file, such as a .bvh.')
    from ..blender.read.example import named_style

    return named_style(name, armature)


def _scene_style(path: Path, action: str | None) -> Style:
    require_bpy("An example that is not a BVH")
    from ..blender.formats import scene_files
    from ..blender.read.actions import find_action
    from ..blender.read.example import action_style

    scene_files.open_scene(path)
    try:
        armature = scene_files.find_armature()
        return action_style(armature, find_action(armature, action))
    except RigError as error:
        raise RigError(f"{path.name}: {error}") from error


def _key(text: str) -> tuple[float | None, float]:
    *frame, value = text.split(":")
    if frame[1:]:
        raise ArgumentTypeError(f'"{text}" is not VALUE or FRAME:VALUE, such as 40:0.5')
    return number(frame[0]) if frame else None, number(value)


def _slider(name: str, keys: list[tuple[float | None, float]]) -> Slider:
    keyed = sorted((frame, value) for frame, value in keys if frame is not None)
    if len(keyed) < len(keys) > 1:
        raise UsageError(
            f"--{name.replace('_', '-')} is given twice. Give one value, or each as FRAME:VALUE."
        )
    return tuple(keyed) or (keys[0][1] if keys else 0.0)
