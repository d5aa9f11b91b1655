"""What a batch has finished, written down as it goes so that a killed one can resume."""

import hashlib
import json
import os
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

from ...motion.errors import FileError
from ...motion.files import atomic_output

VERSION = 1

Result = dict[str, Any]  # one job's entry in the report


class Journal:
    """One line for each output. Appending keeps the cost of a job the same in any batch."""

    def __init__(self, path: Path, restart: bool) -> None:
        self.path = path
        self._entries = {} if restart else _read(path)
        # Rewriting drops superseded lines, and one that a kill has cut short.
        with atomic_output(path) as temporary:
            temporary.write_text("".join(map(_line, self._entries.values())), encoding="utf-8")

    def finished(self, output: Path, recipe: str) -> list[Result] | None:
        """The results, if `output` was made by this recipe without a failure and is still there."""
        entry = self._entries.get(str(output))
        if entry and (entry["recipe"], entry["stamp"]) == (recipe, stamp(output)):
            return list(entry["results"])
        return None

    def record(self, output: Path, recipe: str, results: list[Result]) -> None:
        entry = {
            "version": VERSION,
            "output": str(output),
            "recipe": recipe,
            "stamp": stamp(output),
            "results": results,
        }
        try:
            with self.path.open("a", encoding="utf-8") as file:
                file.write(_line(entry))
                file.flush()
                os.fsync(file.fileno())
        except OSError as error:
            raise FileError(
                f'Cannot write "{self.path}": {error.strerror}. Choose another report.'
            ) from error


def recipe_of(settings: object, files: Iterable[Path]) -> str:
    """A digest that changes with the settings, or with any file that they read."""
    text = json.dumps([settings, [stamp(path) for path in files]], sort_keys=True, default=str)
    return hashlib.sha256(text.encode()).hexdigest()


def stamp(path: Path) -> str | None:
    try:
        status = path.stat()
    except OSError:
        return None
    return f"{status.st_size}:{status.st_mtime_ns}"


def _line(entry: dict[str, Any]) -> str:
    return json.dumps(entry) + "\n"


def _read(path: Path) -> dict[str, dict[str, Any]]:
    """Work that an unreadable or newer line stands for is simply done again."""
    entries = {}
    with suppress(OSError), path.open("rb") as file:
        for line in file:
            with suppress(ValueError, LookupError, TypeError):
                entry = json.loads(line)
                if entry["version"] == VERSION and {"recipe", "stamp", "results"} <= entry.keys():
                    entries[entry["output"]] = entry
    return entries
