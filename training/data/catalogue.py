"""Which clips a folder holds, whose they are, and which split each belongs to."""

import csv
import io
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fnmatch import fnmatch
from pathlib import Path

from rtn_blender.motion.errors import FileError
from rtn_blender.motion.text import read_text

from .store import SPLITS

MANIFEST = "clips.tsv"


@dataclass(frozen=True)
class Entry:
    file: str  # relative to the folder
    actor: str
    split: str = "train"
    description: str = ""
    copy: str = "original"  # or "retargeted" or "coarse", which show feet and snap less well


def catalogue(
    folder: Path, validation: Sequence[str] = (), test: Sequence[str] = ()
) -> list[Entry]:
    """The folder's manifest if it has one, else its BVH files. The patterns match file names."""
    listed = (folder / MANIFEST).is_file()
    entries = _read_manifest(folder / MANIFEST) if listed else _find_clips(folder)
    if not entries:
        raise FileError(f'No BVH clips in "{folder}"; give a folder that holds some.')
    for split, patterns in (("validation", validation), ("test", test)):
        for pattern in patterns:
            if not any(fnmatch(entry.file, pattern) for entry in entries):
                raise FileError(f'No clip matches "{pattern}"; try a pattern such as "*actor5*".')
            entries = [replace(e, split=split) if fnmatch(e.file, pattern) else e for e in entries]
    if not any(entry.split == "validation" for entry in entries):
        entries = _hold_out(entries)
    if not any(entry.split == "train" for entry in entries):
        raise FileError(f'"{folder}" leaves no clip to train on; it needs at least two clips.')
    return entries


def _find_clips(folder: Path) -> list[Entry]:
    files = sorted(p.relative_to(folder) for p in folder.rglob("*") if p.suffix.lower() == ".bvh")
    # An actor is a subfolder, or else what a file's name begins with.
    return [
        Entry(f.as_posix(), f.parts[0] if len(f.parts) > 1 else re.split(r"[_\- ]", f.stem)[0])
        for f in files
    ]


def _read_manifest(path: Path) -> list[Entry]:
    lines = [line for line in read_text(path).splitlines() if line.strip("\t ,;")]
    delimiter = max("\t;,", key=lines[0].count) if lines else "\t"
    entries = []
    for row in csv.DictReader(io.StringIO("\n".join(lines)), delimiter=delimiter, restval=""):
        cells = {name.strip().lower(): value.strip() for name, value in row.items() if name}
        file, split = cells.get("file", "").replace("\\", "/"), cells.get("split", "").lower()
        if not file:
            raise FileError(f'"{path}" has a row without a file; give it a "file" column.')
        if split not in ("", *SPLITS):
            raise FileError(f'"{path}" gives {file} the split "{split}"; use {", ".join(SPLITS)}.')
        about = cells.get("actor") or file, split or "train", cells.get("description", "")
        entries.append(Entry(file, *about, cells.get("copy", "").lower() or "original"))
    return entries


def _hold_out(entries: list[Entry]) -> list[Entry]:
    """Every tenth actor validates, or every tenth clip when there are under three actors."""
    training = [entry for entry in entries if entry.split == "train"]
    actors = sorted({entry.actor for entry in training})
    if len(actors) >= 3:
        held = {entry.file for entry in training if entry.actor in actors[::-10]}
    else:
        held = {entry.file for entry in training[::-10]}
    return [replace(e, split="validation") if e.file in held else e for e in entries]
