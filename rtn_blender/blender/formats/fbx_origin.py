"""The axes, unit and root node of the FBX that an armature came from.

Blender's importer drops them, and its exporter writes its own. A game engine would take the result
for another skeleton, so they are saved on the armature and restored on export.
"""

import importlib
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import bpy
from bpy.types import Object

from ..records import read_record, write_record
from .fbx_document import ADDON, FbxDocument

PROPERTY = "rtn_fbx"
_NO_NODE = ""  # the importer added the armature above the top bones


@dataclass(frozen=True)
class FbxOrigin:
    """The defaults are the exporter's."""

    up: str = "Y"
    forward: str = "-Z"
    centimetres: float = 1.0  # in a unit
    root: str = "NULL"  # the type of the armature's own node, or _NO_NODE


def remember_origin(path: Path) -> None:
    """For the armatures just imported from this file."""
    document = FbxDocument(path)
    axes = tuple(
        (document.setting(f"{name}Axis", axis), document.setting(f"{name}AxisSign", 1))
        for name, axis in (("Up", 2), ("Front", 1), ("Coord", 0))
    )
    known = importlib.import_module(f"{ADDON}.fbx_utils").RIGHT_HAND_AXES
    # As the importer does, take any other axes for Blender's own.
    up, forward = next((names for names, each in known.items() if each == axes), ("Z", "Y"))
    unit, nodes = float(document.setting("UnitScaleFactor", 1.0)), document.nodes
    for obj in _armatures():
        kind = nodes[obj.name].props[2] if obj.name in nodes else None
        added = kind is None and obj.name.partition(".")[0] == "Armature"
        root = _NO_NODE if added else "ROOT" if kind == b"Root" else "NULL"
        write_record(obj, PROPERTY, asdict(FbxOrigin(up, forward, unit, root)))


def export_settings(character: Object | None) -> dict[str, Any]:
    origin = _origin(character)
    return {
        "axis_up": origin.up,
        "axis_forward": origin.forward,
        "global_scale": 1 / origin.centimetres,
        "armature_nodetype": origin.root or "NULL",
    }


def restore_origin(path: Path, character: Object | None) -> None:
    """Change in the exported file what the exporter has no setting for."""
    added = [obj.name for obj in _armatures() if _origin(obj).root == _NO_NODE]
    unit = _origin(character).centimetres
    if not added and unit == 1:
        return
    document = FbxDocument(path)
    for setting in (b"UnitScaleFactor", b"OriginalUnitScaleFactor"):
        document.settings[setting].props[4] = unit
    for name, node in document.nodes.items():
        if name in added and node.props[2] != b"LimbNode":
            document.dissolve(node)
    document.write(path)


def _origin(obj: Object | None) -> FbxOrigin:
    def decoded(record: Any) -> FbxOrigin:
        up, forward, root = (str(record[name]) for name in ("up", "forward", "root"))
        # The exporter takes no scale beyond these.
        return FbxOrigin(up, forward, min(max(float(record["centimetres"]), 1e-3), 1e3), root)

    return (obj and read_record(obj, PROPERTY, decoded)) or FbxOrigin()


def _armatures() -> list[Object]:
    return [obj for obj in bpy.context.scene.objects if obj.type == "ARMATURE"]
