import pytest

from rtn_blender.motion.errors import FileError
from training.evaluation.lafan1 import Benchmark, held

# From Ubisoft's own evaluation code on these clips: interpolation's L2P, L2Q and NPSS, and the
# L2P of zero velocity.
REFERENCE = {
    5: (0.2921, 0.1797, 0.0016, 1.2738),
    15: (1.0615, 0.5236, 0.0284, 3.1172),
    30: (2.1584, 0.8657, 0.1552, 5.5557),
    45: (3.1635, 1.0919, 0.3723, 7.8271),
}


@pytest.fixture(scope="module")
def benchmark(lafan1_dir):
    return Benchmark(lafan1_dir)


@pytest.mark.parametrize("length", REFERENCE)
def test_the_baselines_match_the_reference_values(benchmark, length):
    trials = benchmark.trials(length)
    assert len(trials) == 376
    assert len(trials[0].values) == 10 + length + 1
    interpolation = benchmark.score(trials, [trial.interpolation for trial in trials])
    still = benchmark.score(trials, [held(trial) for trial in trials])
    assert (*interpolation, still[0]) == pytest.approx(REFERENCE[length], abs=1e-4)


def test_another_folder_is_refused(studio):
    with pytest.raises(FileError, match="give LaFAN1's folder"):
        Benchmark(studio)
