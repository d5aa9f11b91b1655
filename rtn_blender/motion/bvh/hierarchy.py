"""The HIERARCHY half of a BVH file."""

import math
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Array

MAX_BONES = 4096
MAX_NESTING = 256
MAX_VALUE = 1e12

_CHANNELS = {f"{axis}{kind}" for axis in "xyz" for kind in ("position", "rotation", "scale")}
# A bone's name is the rest of its line, and may have spaces.
_TOKEN = re.compile(r"(root|joint)[^\S\n]+([^\n{]*)|[{}]|[^\s{}]+", flags=re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class Hierarchy:
    """The bones in the file's order, in which parents come first."""

    text: str  # in the standard layout, with names and numbers as the file spells them
    names: tuple[str, ...]
    parents: tuple[int, ...]
    offsets: Array  # (bones, 3)
    end_sites: Array  # (bones, 3), zero where there is none
    channels: tuple[tuple[str, ...], ...]  # in lower case: "xposition", "zrotation"
    rigid: frozenset[int] = frozenset()  # bones whose position channels are only padding

    @cached_property
    def width(self) -> int:
        return sum(map(len, self.channels))

    @cached_property
    def position_columns(self) -> Array:
        """(bones, 3) the columns of X, Y and Z, or -1."""
        columns = self._columns("position")
        columns[list(self.rigid)] = -1
        return columns

    @cached_property
    def rotation_columns(self) -> Array:
        """(bones, 3) the columns in the order of `rotation_axes`, or -1."""
        return np.take_along_axis(self._columns("rotation"), self.rotation_axes, 1)

    @cached_property
    def rotation_axes(self) -> Array:
        """(bones, 3) each bone's Euler order, outermost first. Axes it lacks come last."""
        columns = self._columns("rotation")
        return np.argsort(np.where(columns < 0, self.width, columns), axis=1, kind="stable")

    @cached_property
    def levels(self) -> list[Array]:
        """The bones at each depth, so that FK takes one step a level."""
        depths: list[int] = []
        for parent in self.parents:
            depths.append(0 if parent < 0 else depths[parent] + 1)
        return [np.flatnonzero(np.equal(depths, depth)) for depth in range(max(depths) + 1)]

    def _columns(self, kind: str) -> Array:
        columns = np.full((len(self.names), 3), -1)
        flat = ((bone, name) for bone, names in enumerate(self.channels) for name in names)
        for column, (bone, name) in enumerate(flat):
            if name[1:] == kind:
                columns[bone, "xyz".index(name[0])] = column
        return columns


def parse_hierarchy(text: str) -> Hierarchy:
    """Raises ValueError with the reason, as a clause."""
    tokens = _TOKEN.finditer(text)
    if next((token[0].lower() for token in tokens), "") != "hierarchy":
        raise ValueError("it does not begin with HIERARCHY")
    names: list[str] = []
    parents: list[int] = []
    offsets: list[list[float]] = []
    end_sites: list[list[float]] = []
    channels: list[tuple[str, ...]] = []
    stack: list[int] = []
    lines = ["HIERARCHY"]

    def write(*texts: str) -> None:
        lines.extend("\t" * len(stack) + text for text in texts)

    for token in tokens:
        word = token[0].lower()
        if token[1]:
            if len(names) == MAX_BONES:
                raise ValueError(f"it has more than {MAX_BONES} joints")
            if len(stack) == MAX_NESTING:
                raise ValueError(f"its joints are nested more than {MAX_NESTING} deep")
            parents.append(stack[-1] if stack else -1)
            names.append(" ".join(token[2].split()))
            write(f"{'JOINT' if stack else 'ROOT'} {names[-1]}", "{")
            stack.append(len(names) - 1)
            offsets.append([0.0] * 3)
            end_sites.append([0.0] * 3)
            channels.append(())
            _expect(tokens, "{")
        elif word == "motion" and not stack:
            break
        elif word == "offset" and stack:
            offsets[stack[-1]], line = _offset(tokens)
            write(line)
        elif word == "channels" and stack:
            channels[stack[-1]] = kinds = _channels(tokens, names[stack[-1]])
            write(" ".join(["CHANNELS", str(len(kinds)), *map(str.capitalize, kinds)]))
        elif word == "end" and stack:
            if _word(tokens) != "{":  # "Site", or the name that some exporters give it
                _expect(tokens, "{")
            _expect(tokens, "offset")
            end_sites[stack[-1]], line = _offset(tokens)
            _expect(tokens, "}")
            write("End Site", "{", f"\t{line}", "}")
        elif word == "}" and stack:
            stack.pop()
            write("}")
        else:
            number = text.count("\n", 0, token.start()) + 1
            raise ValueError(f'"{token[0][:20]}" on line {number} is out of place')
    if stack:
        raise ValueError("it is cut off inside its hierarchy")
    if not any(channels):
        raise ValueError("it has no joint with channels")
    return Hierarchy(
        "\n".join(lines),
        _unique(names),
        tuple(parents),
        np.array(offsets),
        np.array(end_sites),
        tuple(channels),
    )


def writable_names(names: Iterable[str]) -> tuple[str, ...]:
    """Names that a BVH can hold: on one line, with no braces, and all different."""
    plain = (re.sub(r"[\s\x00-\x1f]+", " ", name).strip() or "_" for name in names)
    return _unique([name.replace("{", "(").replace("}", ")") for name in plain])


def _word(tokens: Iterator[re.Match[str]]) -> str:
    token = next(tokens, None)
    if token is None:
        raise ValueError("it is cut off inside its hierarchy")
    return token[0].lower()[:400]


def _expect(tokens: Iterator[re.Match[str]], expected: str) -> None:
    if (word := _word(tokens)) != expected:
        raise ValueError(f'its hierarchy has "{word[:20]}" in place of "{expected.upper()}"')


def _offset(tokens: Iterator[re.Match[str]]) -> tuple[list[float], str]:
    vector, words = [], [_word(tokens).replace(",", ".") for _ in range(3)]
    for word in words:
        try:
            value = float(word)
        except ValueError:
            value = math.nan
        if not abs(value) <= MAX_VALUE:
            raise ValueError(f'an OFFSET has "{word[:20]}" in place of a number')
        vector.append(value)
    return vector, " ".join(["OFFSET", *words])


def _channels(tokens: Iterator[re.Match[str]], bone: str) -> tuple[str, ...]:
    count = _word(tokens)
    if len(count) == 1 and count.isdecimal():
        names = tuple(_word(tokens) for _ in range(int(count)))
        if len(_CHANNELS.intersection(names)) == len(names):
            return names
    raise ValueError(f'the CHANNELS of "{bone}" are miscounted, unknown or repeated')


def _unique(names: list[str]) -> tuple[str, ...]:
    """Number repeated names as Blender does, so that a bone map can tell them apart."""
    seen: dict[str, None] = {}
    for name in names:
        unique, copy = name, 0
        while unique in seen:
            copy += 1
            unique = f"{name}.{copy:03}"
        seen[unique] = None
    return tuple(seen)
