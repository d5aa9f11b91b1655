"""The add-on as a zip to install. Building it needs neither Blender nor a checkout."""

import tomllib
import zipfile
from pathlib import Path

from ..motion.errors import FileError
from ..motion.files import atomic_output

_PACKAGE = Path(__file__).resolve().parents[1]
_MANIFEST = "blender_manifest.toml"


def build_zip(folder: Path) -> Path:
    files = _files()
    if not files[_MANIFEST].is_file():
        raise FileError(f'"{files[_MANIFEST]}" is missing. Install RTN In-Between again.')
    manifest = tomllib.loads(files[_MANIFEST].read_text(encoding="utf-8"))
    path = folder / f"{manifest['id']}-{manifest['version']}.zip"
    with (
        atomic_output(path) as temporary,
        zipfile.ZipFile(temporary, "w", zipfile.ZIP_DEFLATED, strict_timestamps=False) as archive,
    ):
        for name, file in sorted(files.items()):
            archive.write(file, name)
    return path


def _files() -> dict[str, Path]:
    """By their names in the zip."""
    # What lies beside the package in a checkout and in the extension lies inside it in a wheel.
    in_wheel = (_PACKAGE / "extension").is_dir()
    top, models = (
        (_PACKAGE / "extension", _PACKAGE / "models")
        if in_wheel
        else (_PACKAGE.parent, _PACKAGE.parent / "models")
    )
    code = [file for file in _PACKAGE.rglob("*.py") if file != _PACKAGE / "extension/__init__.py"]
    return {
        **{name: top / name for name in (_MANIFEST, "__init__.py", "LICENSE")},
        **{f"models/{file.name}": file for file in models.glob("[!.]*") if file.is_file()},
        **{f"rtn_blender/{file.relative_to(_PACKAGE).as_posix()}": file for file in code},
    }
