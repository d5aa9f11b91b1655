"""Fixtures for the shared motion capture and rigs, and a way out for Blender's module."""

import filecmp
import os
import sys
import tarfile
import tempfile
from pathlib import Path

import pytest

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"
CACHE = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "rtn-data"
_EXIT_STATUS = pytest.StashKey[int]()


def unpacked(name, *additions):
    """The folder of an archive in ../shared/data, unpacked once outside the checkout.

    additions: files laid over it in order. Archives are unpacked, and others copied into it.
    """
    sources, folder = [DATA / file for file in (f"{name}.tar.xz", *additions)], CACHE / name
    for source in sources:
        if not source.is_file():
            pytest.skip(f"../shared/data/{source.name} is absent")
    copied = [source for source in sources if source.suffix != ".xz"]
    if _is_current(folder, copied):
        return folder
    CACHE.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=CACHE) as scratch:
        for source in sources:
            if source in copied:
                (Path(scratch, name) / source.name).write_bytes(source.read_bytes())
            else:
                with tarfile.open(source) as archive:
                    archive.extractall(scratch, filter="data")
        if not _is_current(folder, copied):  # another test process may have got there first
            if folder.is_dir():
                folder.rename(Path(scratch, "outdated"))
            Path(scratch, name).rename(folder)
    return folder


def _is_current(folder, copied):
    """The list of clips changes with their archives, so it shows a cache that is out of date."""
    names = [source.name for source in copied]
    return folder.is_dir() and filecmp.cmpfiles(DATA, folder, names, shallow=False)[0] == names


@pytest.fixture(scope="session")
def rigs_dir():
    return unpacked("rigs")


@pytest.fixture(scope="session")
def clips_dir():
    return unpacked("clips", "more-clips.tar.xz", "clips.tsv")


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
