"""The package as pip installs it, away from the checkout and with nothing but NumPy."""

import os
import shutil
import subprocess
import sys
from importlib.metadata import distributions
from pathlib import Path

import numpy as np
import pytest

from rtn_blender.motion.bvh import read_bvh
from tests.clips import walk

ROOT = Path(__file__).resolve().parents[1]
OFFLINE = ["--no-index", "--no-deps", "--no-build-isolation", "--no-cache-dir"]


def pip(command, *arguments):
    subprocess.run([sys.executable, "-m", "pip", command, "-q", *OFFLINE, *arguments], check=True)


@pytest.fixture(scope="module", params=["wheel", "git"])
def site(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp(request.param)
    if request.param == "wheel":
        pip("wheel", "--wheel-dir", folder, ROOT)
        (source,) = folder.glob("*.whl")
    elif (ROOT / ".git").exists():
        source = f"git+{ROOT.as_uri()}"
    else:
        pytest.skip("this is no git checkout")
    pip("install", "--no-compile", "--target", folder / "site", source)
    for part in Path(np.__file__).parents[1].glob("numpy*"):
        (folder / "site" / part.name).symlink_to(part)
    (folder / "walk.bvh").write_text(walk().text)
    return folder / "site"


def run(site, *command):
    """-S hides this environment's own packages."""
    return subprocess.run(
        [sys.executable, "-S", *command],
        cwd=site.parent,
        env={**os.environ, "PYTHONPATH": str(site)},
        capture_output=True,
        text=True,
    )


def test_it_generates_with_the_shipped_model(site):
    done = run(site, site / "bin/rtn", "generate", "walk.bvh", "-o", "out.bvh", "--range", "20:50")
    assert done.returncode == 0, done.stderr
    before, after = (read_bvh(site.parent / name).values for name in ("walk.bvh", "out.bvh"))
    assert np.flatnonzero((before != after).any(1)).tolist() == list(range(20, 49))


def test_it_builds_the_extension_without_blender(site):
    done = run(site, "-m", "rtn_blender", "extension", "-o", "zip")
    assert done.returncode == 0, done.stderr
    (built,) = (site.parent / "zip").iterdir()
    shutil.unpack_archive(built, site.parent / "add_on")
    tops = {path.name for path in (site.parent / "add_on").iterdir()}
    assert tops == {"__init__.py", "blender_manifest.toml", "LICENSE", "models", "rtn_blender"}
    done = run(
        site, "-m", "add_on.rtn_blender", "generate", "walk.bvh", "-o", "a.bvh", "--range=9:15"
    )
    assert done.returncode == 0, done.stderr


def test_it_requires_only_numpy_and_holds_no_tests(site):
    (package,) = distributions(name="rtn-inbetween", path=[str(site)])
    assert [need for need in package.requires if "extra" not in need] == ["numpy>=1.24"]
    assert {path.name for path in site.iterdir() if path.name.isidentifier()} == {
        *("bin", "numpy", "rtn_blender", "training")
    }


def test_a_missing_extra_is_named_with_its_install_command(site):
    for command, way_out in (
        ("-m rtn_blender generate walk.bvh -o out.blend --range 20:50", "pip install bpy"),
        ("-m rtn_blender demo", "pip install bpy"),
        ("site/bin/rtn-train prepare . -o data", "pip install"),
    ):
        done = run(site, *command.split())
        assert (done.returncode, done.stderr.count("\n")) == (1, 1), done.stderr
        assert way_out in done.stderr
