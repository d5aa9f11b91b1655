"""TOML as people type it: any letter case, decimal commas, Windows paths and curly quotes."""

import re
import tomllib
from pathlib import Path
from typing import Any

from ...motion.errors import FileError
from ...motion.text import read_text

MAX_BYTES = 64 << 20

_OPEN, _CLOSE = "\u201c\u201e", "\u201c\u201d"
_PIECES = re.compile(
    rf"""(?P<kept>\#.*|'[^'\n]*')
    |"(?P<string>[^"\n]*?(?:\\"[^"\n]*?)*?)"(?=[^\S\n]*(?:[,\]}}=\#.]|$))
    |[{_OPEN}](?P<curly>[^{_CLOSE}\n]*)[{_CLOSE}]
    |(?P<decimal>=[^\S\n]*[-+]?\d+,(?!000\b)\d+(?=[^\S\n]*(?:\#|$)))
    |(?P<word>[A-Za-z]+)
    |(?P<space>[^\S\n])""",
    re.VERBOSE | re.MULTILINE,
)


def read_toml(path: Path) -> dict[str, Any]:
    text = _PIECES.sub(_tidy, read_text(path, MAX_BYTES))
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise FileError(f'"{path}" is not valid TOML: {error}. Correct that line.') from error
    except RecursionError:
        raise FileError(f'"{path}" is nested too deeply. Use plain tables and lists.') from None


def _tidy(match: re.Match[str]) -> str:
    match match.lastgroup:
        case "string" | "curly":
            # A lone backslash is a Windows path's: "clips\new.glb" holds no line break.
            escaped = re.sub(r'\\[\\"]?', _escape, match[match.lastgroup])
            return f'"{escaped}"'
        case "decimal":
            return match[0].replace(",", ".")
        case "word":
            return match[0].lower()
        case "space":
            return " "
    return match[0]


def _escape(match: re.Match[str]) -> str:
    return match[0] if len(match[0]) == 2 else "\\\\"
