import pytest
import torch

from tests.clips import walk
from training.loop.integer_products import is_faster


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


@pytest.fixture
def integer_products():
    """torch on one thread, where training uses them."""
    threads = torch.get_num_threads()
    torch.set_num_threads(1)
    try:
        if not is_faster(torch.device("cpu")):
            pytest.skip("integer products need a C compiler, and AVX2 without AVX-512")
        yield
    finally:
        torch.set_num_threads(threads)
