"""Fixtures for the shared motion capture and rigs, and a way out for Blender's module."""

import os
import shutil
import sys
import tarfile
import tempfile
from pathlib import Path

import pytest

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"
CACHE = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "rtn-data"
_EXIT_STATUS = pytest.StashKey[int]()


def unpacked(name):
    """The folder of an archive in ../shared/data, unpacked once outside the checkout."""
    archive, folder = DATA / f"{name}.tar.xz", CACHE / name
    if not archive.is_file():
        pytest.skip(f"../shared/data/{archive.name} is absent")
    if not folder.is_dir():
        CACHE.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=CACHE) as scratch, tarfile.open(archive) as tar:
            tar.extractall(scratch, filter="data")
            shutil.move(Path(scratch) / name, folder)
    return folder


@pytest.fixture(scope="session")
def rigs_dir():
    return unpacked("rigs")


@pytest.fixture(scope="session")
def clips_dir():
    return unpacked("clips")


@pytest.fixture(scope="session")
def lafan1_dir():
    return unpacked("lafan1")


def pytest_sessionfinish(session, exitstatus):
    session.config.stash[_EXIT_STATUS] = int(exitstatus)


@pytest.hookimpl(trylast=True)
def pytest_unconfigure(config):
    # bpy can hang or crash while the interpreter shuts down, so leave before that.
    if "bpy" in sys.modules and _EXIT_STATUS in config.stash:
        sys.stdout.flush()
        sys.stderr.flush()
        os._exit(config.stash[_EXIT_STATUS])
