import shutil

import pytest

from training.evaluation.captures import load_captures


@pytest.fixture(scope="session")
def studio(clips_dir, tmp_path_factory):
    """A folder with no manifest: two actors, walking, running and standing."""
    folder = tmp_path_factory.mktemp("studio")
    for name in ("35_01", "35_02", "35_17", "02_04"):
        shutil.copy(clips_dir / "cmu" / f"{name}.bvh", folder)
    return folder


@pytest.fixture(scope="session")
def captures(studio):
    return load_captures(studio, "all")
