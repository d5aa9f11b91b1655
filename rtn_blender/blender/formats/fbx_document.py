"""A binary FBX file as a tree of elements, read and written by Blender's FBX add-on."""

import importlib
from collections.abc import Collection
from pathlib import Path
from typing import Any

import numpy as np

ADDON = "io_scene_fbx"

# The writer's method for each type code.
_WRITERS = {
    **{"B": "bool", "C": "char", "R": "bytes", "S": "string", "F": "float32", "D": "float64"},
    **{"Z": "int8", "Y": "int16", "I": "int32", "L": "int64", "b": "bool_array", "c": "byte_array"},
    **{"i": "int32_array", "l": "int64_array", "f": "float32_array", "d": "float64_array"},
}
_UNMOVED = {b"Lcl Translation": 0.0, b"Lcl Rotation": 0.0, b"Lcl Scaling": 1.0}


class FbxDocument:
    """An element has an `id` (its tag), `props` (its values) and `elems` (its children).

    An object's first three values are its ID, name and type. A link's are its kind, child and
    parent, and then the property that it drives, if any.
    """

    def __init__(self, path: Path) -> None:
        self._root, self._version = importlib.import_module(f"{ADDON}.parse_fbx").parse(str(path))
        self._objects = _children(self._root, b"Objects")
        self._links = _children(self._root, b"Connections")
        self.settings = _properties(_child(self._root, b"GlobalSettings"))

    @property
    def nodes(self) -> dict[str, Any]:
        """The scene's nodes, by name."""
        models = (each for each in self._objects if each.id == b"Model")
        return {each.props[1].split(b"\0")[0].decode(errors="replace"): each for each in models}

    def setting(self, name: str, default: float) -> Any:
        found = self.settings.get(name.encode())
        return default if found is None else found.props[4]

    def dissolve(self, node: Any) -> None:
        """Hand a node's children to its parent, unless it moves, turns or scales them."""
        own = node.props[0]
        animations = self._linked_to({own}, b"AnimationCurveNode")
        curves = self._linked_to(animations, b"AnimationCurve")
        if not self._is_unmoved(node, animations):
            return
        gone = {own, *animations, *curves, *self._linked_to({own}, b"NodeAttribute")}
        parent = next(link.props[2] for link in self._links if link.props[1] == own)
        self._links[:] = [link for link in self._links if link.props[1] not in gone]
        for link in self._links:
            if link.props[2] == own:
                link.props[2] = parent
        for each in self._objects:
            if each.id == b"Pose":
                _remove_from_pose(each, own)
            elif each.props[0] in gone:
                self._uncount(each.id)
        self._objects[:] = [each for each in self._objects if each.props[0] not in gone]

    def write(self, path: Path) -> None:
        encoder = importlib.import_module(f"{ADDON}.encode_bin")

        def encoded(element: Any) -> Any:
            copy = encoder.FBXElem(element.id)
            for code, value in zip(element.props_type, element.props, strict=True):
                getattr(copy, f"add_{_WRITERS[chr(code)]}")(value)
            copy.elems.extend(map(encoded, element.elems))
            return copy

        encoder.write(str(path), encoded(self._root), self._version)

    def _linked_to(self, parents: Collection[int], tag: bytes) -> dict[int, Any]:
        """The objects with this tag under any of the parents, by ID."""
        children = {link.props[1] for link in self._links if link.props[2] in parents}
        return {e.props[0]: e for e in self._objects if e.id == tag and e.props[0] in children}

    def _is_unmoved(self, node: Any, animations: Collection[int]) -> bool:
        values = [(name, each.props[4:]) for name, each in _properties(node).items()]
        for _, child, parent, *driven in (link.props for link in self._links):
            if child in animations and parent == node.props[0]:
                curves = self._linked_to({child}, b"AnimationCurve").values()
                values += [(driven[0], _child(c, b"KeyValueFloat").props[0]) for c in curves]
        return all(
            np.allclose(numbers, _UNMOVED[name], atol=1e-4)
            for name, numbers in values
            if name in _UNMOVED
        )

    def _uncount(self, tag: bytes) -> None:
        definitions = _child(self._root, b"Definitions")
        for each in (definitions, *(kind for kind in definitions.elems if kind.props == [tag])):
            _child(each, b"Count").props[0] -= 1


def _remove_from_pose(pose: Any, node: int) -> None:
    for index, entry in enumerate(pose.elems):
        if entry.id == b"PoseNode" and _child(entry, b"Node").props[0] == node:
            del pose.elems[index]
            _child(pose, b"NbPoseNodes").props[0] -= 1
            return


def _child(element: Any, tag: bytes) -> Any:
    return next((child for child in element.elems if child.id == tag), None)


def _children(element: Any, tag: bytes) -> list[Any]:
    children: list[Any] = getattr(_child(element, tag), "elems", [])
    return children


def _properties(element: Any) -> dict[bytes, Any]:
    """By name. A property's own values begin with the fifth."""
    return {each.props[0]: each for each in _children(element, b"Properties70")}
