"""The add-on as a zip to install, made by Blender's own builder."""

import subprocess
import sys
import tomllib
from pathlib import Path

import bpy

from ..motion.errors import FileError
from ..motion.files import atomic_output

_ROOT = Path(__file__).resolve().parents[2]
MANIFEST = _ROOT / "blender_manifest.toml"  # in a checkout and in the extension, but not in a wheel


def build_zip(folder: Path) -> Path:
    manifest = tomllib.loads(MANIFEST.read_text(encoding="utf-8"))
    path = folder / f"{manifest['id']}-{manifest['version']}.zip"
    # What `blender --command extension` runs. The bpy module has it too, but no command line.
    tool = Path(bpy.utils.system_resource("SCRIPTS"), "addons_core/bl_pkg/cli/blender_ext.py")
    with atomic_output(path) as temporary:
        arguments = ["build", "--source-dir", str(_ROOT), "--output-filepath", str(temporary)]
        done = subprocess.run(
            [sys.executable, str(tool), *arguments], capture_output=True, text=True, check=False
        )
        if done.returncode:
            reason = " ".join((done.stderr or done.stdout).split())
            raise FileError(f'Blender could not build "{path}": {reason}')
    return path
