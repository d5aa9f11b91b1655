import gzip
import json

import numpy as np
import pytest

from rtn_blender.motion.bvh import read_bvh
from rtn_blender.motion.bvh.file import parse_bvh
from rtn_blender.motion.errors import FileError, RangeError
from rtn_blender.transition.clip.compression import compress, errors, restore
from rtn_blender.transition.clip.compression_file import read_compressed, write_compressed
from tests.clips import walk


def test_ten_frames_are_kept_then_a_pose_and_its_velocity_each_second():
    compressed = compress(parse_bvh(walk(frames=90).text))
    assert compressed.frames == (*range(1, 11), 40, 41, 70, 71, 90)


@pytest.mark.parametrize(
    ("frames", "fps"), [(1, 30), (10, 30), (11, 30), (41, 30), (42, 30), (60, 24), (200, 120)]
)
def test_a_restored_clip_has_its_length_and_its_kept_poses(frames, fps, tmp_path):
    bvh = parse_bvh(walk(frames=frames, fps=fps).text)
    write_compressed(tmp_path / "a.rtnz", compress(bvh))
    compressed = read_compressed(tmp_path / "a.rtnz")
    restored, rows = restore(compressed), np.array(compressed.frames) - 1
    assert (len(restored), restored.fps) == (frames, fps)
    exact = np.r_[: compressed.targets[0], np.array(compressed.targets) - 1]
    assert np.array_equal(restored.values[exact], bvh.values[exact])
    assert np.abs(restored.values[rows] - bvh.values[rows]).mean() < 1


def test_a_restored_walk_beats_interpolation(clips_dir):
    bvh = read_bvh(clips_dir / "accad" / "Female1_B03_Walk1.bvh")
    compressed = compress(bvh)
    miss, interpolated = errors(bvh, compressed, restore(compressed))
    assert 0 < miss < 0.7 * interpolated


@pytest.mark.parametrize("interval", [0.05, 60])
def test_an_interval_that_cannot_work_is_refused(interval):
    with pytest.raises(RangeError, match=r"0\.1 to 4 s"):
        compress(parse_bvh(walk().text), interval)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"version": 2}, "newer"),
        ({"format": "other"}, "damaged"),
        ({"frames": [1, 2]}, "damaged"),
        ({"frames": [*range(1, 11), 40, 41, 10**9]}, "damaged"),
        ({"targets": [10, 33]}, "damaged"),
        ({"bones": None}, "damaged"),
    ],
)
def test_a_bad_file_is_refused(change, cause, tmp_path):
    path = tmp_path / "a.rtnz"
    write_compressed(path, compress(parse_bvh(walk().text)))
    content = json.loads(gzip.decompress(path.read_bytes())) | change
    path.write_bytes(gzip.compress(json.dumps(content).encode()))
    with pytest.raises(FileError, match=cause):
        read_compressed(path)
