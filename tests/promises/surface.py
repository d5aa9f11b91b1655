"""Describe the public surface of whichever `rtn_blender` is on the path, as plain JSON values."""

import argparse
import dataclasses
import inspect
import json
from importlib import import_module
from unittest.mock import patch

# What docs/scripting.md of the release lists.
PUBLIC = {
    "": "register unregister",
    ".transition.request": "Range MiddlePose Pin Options Transition",
    ".transition.clip": "fill_clip",
    ".transition.join": "JoinSettings",
    ".motion.joints": "JOINTS INDEX",
    ".motion.bvh": "read_bvh write_bvh",
    ".motion.terrain": "Heightmap",
    ".motion.errors": "TransitionError RangeError RigError TerrainError FileError ModelError "
    "DeviceError CancelledError",
    ".blender.api": "generate_transitions compute_transitions bake_transitions Output Report "
    "clear_transitions selected_ranges middle_poses bone_map",
    ".blender.terrain": "scene_terrain",
    ".blender.direction": "curve_points object_pin",
    ".blender.join": "join_actions make_loop",
    ".cli.main": "main",
}
# What docs/guide.md of the release lists.
OPERATORS = (
    "generate_transition",
    "fill_all_gaps",
    "clear_transition",
    "suggest_length",
    "join",
    "make_loop",
    "join_strips",
)


def plain(value):
    def convert(other):
        return dataclasses.asdict(other) if dataclasses.is_dataclass(other) else str(other)

    return json.loads(json.dumps(value, default=convert))


def python_name(dotted):
    module, _, name = dotted.rpartition(".")
    value = getattr(import_module(module), name)
    if not callable(value):
        return {"value": plain(value)}
    if isinstance(value, type) and issubclass(value, Exception):
        return {"bases": {base.__name__: True for base in value.__mro__}}
    parameters = inspect.signature(value).parameters.values()
    return {
        "arguments": {
            each.name: {
                "position": None if each.kind == each.KEYWORD_ONLY else position,
                "keyword": each.kind != each.POSITIONAL_ONLY,
                **({"required": True} if each.default is each.empty else _default(each.default)),
            }
            for position, each in enumerate(parameters)
        }
    }


def python_names():
    return [
        f"rtn_blender{module}.{name}" for module, names in PUBLIC.items() for name in names.split()
    ]


def operator(name):
    """The add-on must be registered."""
    import bpy

    return _properties(getattr(bpy.ops.rtn, name).get_rna_type())


def commands(main):
    """Each subcommand's arguments, read from the parser that `main` builds."""
    parsers = []

    def capture(parser, *_):
        parsers.append(parser)
        raise KeyboardInterrupt

    with patch.object(argparse.ArgumentParser, "parse_args", capture):
        try:
            main([])
        except KeyboardInterrupt:
            assert parsers
    (chooser,) = (a for a in parsers[0]._actions if isinstance(a, argparse._SubParsersAction))
    return {name: _flags(parser) for name, parser in chooser.choices.items()}


def presets():
    from training.presets import PRESETS

    # The options' defaults are tuned with each model, so only their kinds are promised.
    return {
        name: {key: {"kind": type(value).__name__} for key, value in preset.options.items()}
        for name, preset in PRESETS.items()
    }


def _default(value):
    return {"required": False, "default": plain(value)}


def _properties(struct):
    described = {}
    for each in struct.properties:
        if each.identifier == "rna_type":
            continue
        about = described[each.identifier] = {"type": each.type}
        if each.type == "COLLECTION":
            about["item"] = _properties(each.fixed_type)
        elif each.type != "POINTER":
            about["default"] = each.default
        if each.type == "ENUM":
            about["choices"] = {item.identifier: True for item in each.enum_items}
    return described


def _flags(parser):
    described = {}
    positionals = [action for action in parser._actions if not action.option_strings]
    for action in parser._actions:
        about = {"required": action.required, "values": action.nargs}
        if isinstance(action, argparse._AppendAction):
            about["repeatable"] = True
        if action.choices:
            about["choices"] = dict.fromkeys(action.choices, True)
        if action.default is not None and action.dest not in ("help", "jobs"):  # jobs: the cores
            about["default"] = plain(action.default)
        for name in action.option_strings or [f"argument {positionals.index(action) + 1}"]:
            described[name] = about
    return described
