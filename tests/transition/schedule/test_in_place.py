import numpy as np
import pytest

from rtn_blender.blender.demo.mannequin_poses import walk
from rtn_blender.transition.schedule.in_place import implied_travel


@pytest.mark.parametrize(("speed", "frames"), [(1.2, 10), (1.2, 65), (0.18, 65)])
def test_a_walk_in_place_implies_its_speed(speed, frames):
    travel = implied_travel(walk(frames, speed=speed, in_place=True), 30)
    assert travel == pytest.approx([0, -speed, 0], abs=0.1 * speed)


@pytest.mark.parametrize("gait", [{"speed": 1.2}, {"speed": 0.0, "in_place": True}])
def test_root_motion_and_marching_on_the_spot_imply_none(gait):
    assert not np.any(implied_travel(walk(65, **gait), 30))
