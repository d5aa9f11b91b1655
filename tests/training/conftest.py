import pytest

from tests.clips import walk


@pytest.fixture(scope="session")
def studio_clips(tmp_path_factory):
    """Three actors' walks, at different frame rates and in different units."""
    folder = tmp_path_factory.mktemp("studio")
    for actor, fps, scale in (("a", 30, 100), ("b", 60, 1), ("c", 24, 39)):
        for turn in (0, 20):
            text = walk(frames=3 * fps, fps=fps, scale=scale, turn=turn).text
            (folder / f"{actor}_{turn}.bvh").write_text(text)
    return folder


@pytest.fixture(scope="session")
def studio_data(studio_clips, tmp_path_factory):
    from training.cli import main

    folder = tmp_path_factory.mktemp("prepared")
    assert main(["prepare", str(studio_clips), "-o", str(folder), "--jobs", "1"]) == 0
    return folder
