"""Hidden files that are being written, and removing those that a killed process left.

A writer locks a marker that is named after the output and holds its partial file's name. The system
frees the lock when the writer dies, so whoever gets it next knows that the file is abandoned.
"""

import hashlib
import os
import re
import sys
import uuid
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

if sys.platform == "win32":
    import msvcrt

    def _lock(descriptor: int) -> None:
        msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
else:
    import fcntl

    def _lock(descriptor: int) -> None:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)


@contextmanager
def partial_file(final: Path, suffix: str) -> Iterator[Path]:
    """An unused path beside `final`. Whatever is there afterwards is removed."""
    token = uuid.uuid4().hex[:12]

    def remove(owner: str) -> None:
        for name in (f".rtn-{owner}{suffix}", f".rtn-{owner}{suffix}@"):  # Blender saves via "@"
            with suppress(OSError):
                final.with_name(name).unlink()

    with ExitStack() as stack:
        if (marker := _claim_marker(final, stack)) is not None:
            abandoned = os.read(marker, len(token)).decode(errors="replace")
            if re.fullmatch("[0-9a-f]+", abandoned):
                remove(abandoned)
            os.lseek(marker, 0, os.SEEK_SET)
            os.write(marker, token.encode())
        stack.callback(remove, token)
        yield final.with_name(f".rtn-{token}{suffix}")


def _claim_marker(final: Path, stack: ExitStack) -> int | None:
    """Its open descriptor. None while another process writes the same output."""
    path = final.with_name(f".rtn-{hashlib.sha256(os.fsencode(final.name)).hexdigest()[:12]}.lock")

    def remove() -> None:
        with suppress(OSError):
            path.unlink()

    try:
        descriptor = os.open(path, os.O_RDWR | os.O_CREAT, 0o666)
    except OSError:  # another user's
        return None
    if sys.platform == "win32":  # it removes a file only once nobody has it open
        stack.callback(remove)
    stack.callback(os.close, descriptor)
    try:
        _lock(descriptor)
        if not os.path.samestat(os.fstat(descriptor), path.stat()):
            return None
    except (BlockingIOError, PermissionError, FileNotFoundError):
        return None
    except OSError:  # this file system has no locks
        stack.callback(remove)
        return None
    stack.callback(remove)
    return descriptor
