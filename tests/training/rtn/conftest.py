import numpy as np
import pytest

from rtn_blender.blender.demo.mannequin_poses import walk
from rtn_blender.motion.poses import Poses, leg_length, pelvis
from rtn_blender.transition.networks.model_file import Model
from training.data.store import PreparedClip, Span, Store, write_store
from training.data.terrain.fitting import fit_terrains
from training.rtn import task as rtn
from training.rtn.presets import PRESETS


def uphill_walk(rng, slope):
    poses = walk(101, speed=rng.uniform(0.8, 1.5), turn=rng.uniform(0, 360))
    positions = poses.positions / leg_length(poses.positions).mean()
    positions[:, 0] = pelvis(positions)
    positions[..., 2] += slope * positions[..., 0]
    terrains = fit_terrains(positions, rng)
    return Span(Poses(positions, poses.rotations), terrains, 1.0, 1.0, uneven=slope > 0)


@pytest.fixture(scope="session")
def walks(tmp_path_factory):
    """Prepared data: the mannequin's walks, on the level and on slopes."""
    rng, folder = np.random.default_rng(0), tmp_path_factory.mktemp("walks")
    about = {"file": "walk.bvh", "description": "", "present": [True] * 22}
    clips = [
        PreparedClip({**about, "actor": split, "split": split}, [uphill_walk(rng, slope)])
        for split in ("train", "train", "train", "validation", "test")
        for slope in (0.0, 0.15)
    ]
    write_store(folder, clips, {"fingerprint": "walks", "summary": "walks"})
    return Store(folder)


@pytest.fixture(autouse=True)
def quick_statistics(monkeypatch):
    monkeypatch.setattr(rtn, "STATISTICS_BATCHES", 2)


@pytest.fixture
def make_task(walks):
    def make(preset, **options):
        small = {**PRESETS[preset].options, "width": 0.1, "batch": 8, **options}
        return PRESETS[preset].make(walks, small, Model())

    return make
