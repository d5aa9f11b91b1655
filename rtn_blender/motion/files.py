"""Writing files so that a failure leaves the old one as it was."""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from .errors import FileError
from .partial_files import partial_file


def check_writable(path: Path | str) -> None:
    """Fail before the work is done rather than after it."""
    path = Path(path)
    try:
        folder = path.resolve().parent
        if path.is_dir():
            problem = "it is a folder"
        elif not folder.is_dir():
            problem = "its folder does not exist"
        elif path.exists() and not path.is_file():
            problem = "it is not a regular file"
        elif not os.access(folder, os.W_OK) or (path.exists() and not os.access(path, os.W_OK)):
            problem = "it is read-only"
        else:
            return
    except OSError as error:
        problem = str(error.strerror)
    raise FileError(f'Cannot write "{path}": {problem}. Choose another output.')


def make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise FileError(
            f'Cannot make the folder "{folder}": {error.strerror}. Choose another place.'
        ) from error


@contextmanager
def atomic_output(path: Path | str) -> Iterator[Path]:
    """Yield a temporary path beside `path`, with its suffix, that replaces it on success."""
    check_writable(path)
    final = Path(path).resolve()  # write through a link rather than replace it
    try:
        with partial_file(final, Path(path).suffix) as temporary:
            yield temporary
            if final.exists():
                shutil.copymode(final, temporary)
            temporary.replace(final)
    except OSError as error:
        reason = error.strerror or error
        raise FileError(f'Cannot write "{path}": {reason}. Choose another output.') from error
