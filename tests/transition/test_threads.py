import numpy as np
import pytest

from rtn_blender.transition import threads


@pytest.fixture
def count():
    """OpenBLAS's number of threads, which begins as two."""
    if threads._openblas() is None:
        assert "openblas" not in str(getattr(np.__config__, "CONFIG", "")), "it was not found"
        pytest.skip("This NumPy does not use OpenBLAS.")
    get_count, set_count = threads._openblas()
    before = get_count()
    set_count(2)
    yield get_count
    set_count(before)


def test_only_the_steps_themselves_run_on_one_thread(count):
    def work():
        yield count()
        raise ValueError(count())

    steps = threads.on_one_thread(work())
    assert (next(steps), count()) == (1, 2)
    with pytest.raises(ValueError, match="1"):
        next(steps)
    assert count() == 2
