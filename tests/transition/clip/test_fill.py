from dataclasses import replace

import numpy as np
import pytest

from rtn_blender.motion import measures
from rtn_blender.motion.bvh import read_bvh
from rtn_blender.motion.bvh.file import parse_bvh
from rtn_blender.motion.errors import RangeError, RigError
from rtn_blender.transition.clip import fill_clip
from rtn_blender.transition.clip.fill import ClipSource
from rtn_blender.transition.request import MiddlePose, Range
from tests.clips import walk
from tests.skeletons import DOG, DOG_PLACES, build

GAP = [Range(20, 50)]
FORMS = {
    "Z up": {"up": "z"},
    "metres": {"scale": 1},
    "millimetres": {"scale": 1000},
    "every channel order": {"orders": ("XYZ", "XZY", "YXZ", "YZX", "ZXY", "ZYX")},
    "six channels on every joint": {"moving": "all"},
}
RIGS = {
    "a root on the floor": {"rig": build("rokoko")},
    "a root and hips that both move": {"rig": build("rokoko"), "moving": (0, 1)},
    "twist bones": {"rig": build("human_ik")},
    "thighs on the spine": {"rig": build("biped"), "moving": "all"},
    "feet on the root": {"rig": build("feet_on_the_root"), "moving": "all"},
    "no toes, neck or shoulders": {"rig": build("roblox")},
    "no names": {"rig": build("unity").nameless()},
    "120 fps": {"fps": 120},
    "a fast turn": {"turn": 300},
}


def joints(bvh):
    source = ClipSource(bvh)
    return source.poses.positions[:, source.present]


@pytest.mark.parametrize("form", FORMS | RIGS)
def test_joints_are_where_scipy_puts_them(form):
    clip = walk(**(FORMS | RIGS)[form])
    assert np.allclose(joints(parse_bvh(clip.text)), clip.joints, atol=1e-4)


@pytest.mark.parametrize("form", FORMS)
def test_the_form_of_the_file_does_not_change_the_motion(form):
    plain = joints(fill_clip(parse_bvh(walk().text), GAP)[0])
    other = joints(fill_clip(parse_bvh(walk(**FORMS[form]).text), GAP)[0])
    assert np.allclose(other * 100 / FORMS[form].get("scale", 100), plain, atol=0.1)


@pytest.mark.parametrize("rig", RIGS)
def test_the_channels_hold_what_was_generated(rig):
    bvh = parse_bvh(walk(**RIGS[rig]).text)
    filled, (transition,) = fill_clip(bvh, GAP)
    wanted = transition.poses.positions[:, ClipSource(bvh).present]
    assert measures.error(joints(filled)[20:49], wanted) < 0.5  # cm
    outside = np.r_[:20, 49:70]
    assert np.array_equal(filled.values[outside], bvh.values[outside])


def test_travel_stays_on_the_root_that_had_it():
    bvh = parse_bvh(walk(**RIGS["a root and hips that both move"]).text)
    values = fill_clip(bvh, GAP)[0].values
    assert np.abs(np.diff(values[:, 2])).max() < 10
    assert np.abs(values[:, [6, 8]] - bvh.values[0, [6, 8]]).max() < 1e-3


def test_a_clip_that_plays_in_place_stays_in_place():
    filled, _ = fill_clip(parse_bvh(walk(speed=0).text), GAP)
    assert np.abs(joints(filled)[:, 0, :2]).max() < 20


def test_position_channels_of_zero_on_every_joint_are_padding():
    clip = walk(moving="all")
    head, rows = clip.text.split("0.0333333\n")
    values = np.loadtxt(rows.splitlines())
    values.reshape(70, -1, 6)[:, 1:, :3] = 0
    rows = "\n".join(" ".join(map(str, row)) for row in values)
    assert np.allclose(joints(parse_bvh(f"{head}0.0333333\n{rows}")), clip.joints, atol=1e-4)


def test_a_knee_with_one_channel_leaves_the_foot_turned_as_generated():
    bvh = parse_bvh(walk(orders=("XYZ",)).text)
    knee = bvh.hierarchy.names.index("LeftLowerLeg")
    channels = list(bvh.hierarchy.channels)
    channels[knee] = ("xrotation",)
    values = np.delete(bvh.values, bvh.hierarchy.rotation_columns[knee, 1:], axis=1)
    hinged = replace(bvh, hierarchy=replace(bvh.hierarchy, channels=tuple(channels)), values=values)
    filled, (transition,) = fill_clip(hinged, GAP)
    foot = ClipSource(filled).poses.rotations[20:49, 3]
    assert np.abs((foot * transition.poses.rotations[:, 3]).sum(-1)).min() > 1 - 1e-6


def test_what_lay_inside_the_ranges_is_never_read():
    bvh, ranges = parse_bvh(walk().text), [Range(10, 30), Range(30, 60)]
    values = bvh.values.copy()
    values[np.r_[10:29, 30:59]] = 77
    wiped = replace(bvh, values=values)
    assert np.array_equal(fill_clip(wiped, ranges)[0].values, fill_clip(bvh, ranges)[0].values)


@pytest.mark.parametrize("length", [1, 40])
def test_a_length_moves_the_target_and_all_that_follows(length):
    bvh = parse_bvh(walk().text)
    filled, _ = fill_clip(bvh, [Range(20, 50, length)])
    assert np.array_equal(filled.values[20 + length :], bvh.values[49:])


@pytest.mark.parametrize(("length", "row"), [(None, 34), (59, 49)])
def test_a_middle_pose_keeps_every_bone(length, row):
    bvh = parse_bvh(walk(build("unity", "tail")).text)
    bvh.values[34, -3] = 25
    filled, _ = fill_clip(bvh, [Range(20, 50, length, (MiddlePose(35),))])
    assert np.array_equal(filled.values[row], bvh.values[34])


@pytest.mark.parametrize("span", [Range(0, 10), Range(60, 71), Range(1.5, 9), Range(9, 9)])
def test_a_range_that_the_clip_does_not_have_is_refused(span):
    with pytest.raises(RangeError):
        fill_clip(parse_bvh(walk().text), [span])


def test_a_quadruped_is_refused():
    with pytest.raises(RigError, match=r'"dog\.bvh" is a quadruped'):
        ClipSource(parse_bvh(walk(build(DOG, places=DOG_PLACES), frames=3).text, "dog.bvh"))


def test_each_exporters_file_maps_with_its_own_way_up(rigs_dir):
    for path in sorted(rigs_dir.glob("bvh/*.bvh")):
        source = ClipSource(read_bvh(path))
        head, foot = source.poses.positions[:, [13, 3]].mean(0)
        assert (head - foot)[2] > 0.9 * np.linalg.norm(head - foot), path.name
        assert source.present.sum() >= 19, path.name


def test_lying_and_crawling_clips_are_y_up(clips_dir):
    paths = [*clips_dir.glob("accad/*Lie*"), *clips_dir.glob("accad/*Crawl*")]
    assert {ClipSource(read_bvh(path)).up for path in paths} == {1}
