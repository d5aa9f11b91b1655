"""Replacing a folder's prepared data, so that a failure leaves the old data or a usable folder."""

import shutil
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from rtn_blender.motion.errors import FileError

INDEX = "index.json"
_STAGING = ".preparing"


def holds_store(folder: Path) -> bool:
    return (folder / INDEX).is_file() and (folder / "spans.bin").is_file()


@contextmanager
def replacing_store(folder: Path) -> Iterator[Path]:
    """Yield an empty folder, whose files then replace those of `folder`."""
    staging, is_new = folder / _STAGING, not folder.exists()
    # A staging folder is what a killed run leaves, perhaps beside half of a store.
    is_ours = is_new or holds_store(folder) or staging.is_dir()
    if not is_ours and (folder.is_file() or any(folder.iterdir())):
        raise FileError(f'"{folder}" holds other files; give a new or empty folder.')
    shutil.rmtree(staging, ignore_errors=True)
    for name in ("new", "old"):
        (staging / name).mkdir(parents=True, exist_ok=True)
    try:
        yield staging / "new"
        _swap(folder, staging / "new", staging / "old")
    finally:
        shutil.rmtree(staging, ignore_errors=True)
        if is_new and not any(folder.iterdir()):
            folder.rmdir()


def _swap(folder: Path, new: Path, old: Path) -> None:
    # The index leaves first and arrives last, so that half a store is never taken for a whole.
    names = sorted((file.name for file in new.iterdir()), key=INDEX.__eq__)
    moves = [(folder / name, old / name) for name in reversed(names) if (folder / name).exists()]
    moves += [(new / name, folder / name) for name in names]
    with ExitStack() as rollback:
        for source, destination in moves:
            try:
                source.replace(destination)
            except PermissionError as error:  # Windows moves no file that is memory-mapped
                raise FileError(
                    f'"{source}" is in use; stop the training that reads it, or give a new folder.'
                ) from error
            rollback.callback(destination.replace, source)
        rollback.pop_all()
