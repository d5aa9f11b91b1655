"""Text files as users save them: any encoding, any line ending."""

import codecs
from pathlib import Path

from .errors import FileError

MAX_BYTES = 1 << 30

# UTF-32 first: its little-endian mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


def read_bytes(path: Path | str, max_bytes: int = MAX_BYTES) -> bytes:
    path = Path(path)
    try:
        if not path.is_file():
            problem = "is not a file" if path.exists() else "does not exist"
            raise FileError(f'"{path}" {problem}. Check the path.')
        if path.stat().st_size > max_bytes:
            raise FileError(
                f'"{path}" is larger than the limit of {max_bytes >> 20} MB. Split it into parts.'
            )
        return path.read_bytes()
    except OSError as error:
        raise FileError(f'Cannot read "{path}": {error.strerror}. Check the path.') from error


def read_text(path: Path | str, max_bytes: int = MAX_BYTES) -> str:
    """The file's text, with plain newlines and no byte-order mark."""
    data = read_bytes(path, max_bytes)
    try:
        text = data.decode(_encoding(data))
    except UnicodeDecodeError:
        text = data.decode("cp1252", errors="replace")
    text = text.lstrip("\ufeff").rstrip("\0\x1a")  # DOS tools end a file with Ctrl-Z
    if "\0" in text:
        raise FileError(f'"{path}" is not a text file, or is damaged. Save it again as UTF-8.')
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # With no mark, UTF-16 shows in the zero half of each ASCII letter.
    start = data[:400]
    if start[1::2].count(0) > len(start) / 4:
        return "utf-16-le"
    if start[::2].count(0) > len(start) / 4:
        return "utf-16-be"
    return "utf-8"
