import time
from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from rtn_blender.motion import rotations as rot
from rtn_blender.motion.errors import RigError
from rtn_blender.motion.humanoid.mapping import MAX_BONES, Skeleton, find_joints, joint_poses
from rtn_blender.motion.joints import INDEX
from tests.skeletons import CONVENTIONS, DOG, DOG_PLACES, EXTRAS, PLACES, build

PROPORTIONS = {  # the lengths of legs, arms and head
    "chibi": (0.35, 0.5, 3),
    "gorilla": (0.6, 1.7, 1),
    "stilts": (2.2, 1, 1),
}


def both(part):
    return f"left_{part}", f"right_{part}"


def assert_maps(rig, **overrides):
    assert find_joints(rig.skeleton, overrides).bones == rig.bones


@pytest.mark.parametrize("convention", CONVENTIONS)
def test_each_convention_maps(convention):
    assert_maps(build(convention))


@pytest.mark.parametrize("convention", CONVENTIONS)
def test_fingers_tails_wings_and_props_are_passed_over(convention):
    assert_maps(build(convention, *EXTRAS))


# MakeHuman's thigh begins with a short bone, which only its name shows to be part of it.
@pytest.mark.parametrize("convention", sorted(CONVENTIONS.keys() - {"makehuman"}))
def test_meaningless_names_map_by_shape(convention):
    assert_maps(build(convention).nameless())


@pytest.mark.parametrize("extra", EXTRAS)
def test_nameless_extras_are_passed_over_on_a_rig_with_fingers(extra):
    assert_maps(build("mixamo", "fingers", extra).nameless())


@pytest.mark.parametrize("nameless", [False, True])
@pytest.mark.parametrize("convention", ["mixamo", "unreal_5", "biped", "daz_genesis_8", "roblox"])
def test_place_size_axes_and_the_order_of_bones_do_not_matter(convention, nameless):
    rng = np.random.default_rng(0)
    rig = build(convention, "fingers")
    rig = rig.nameless() if nameless else rig
    for scale in (0.01, 100):
        turn, order = Rotation.from_rotvec(rng.normal(size=3)), rng.permutation(len(rig.names))
        whole, place = rig.skeleton, [*np.argsort(order).tolist(), -1]
        skeleton = Skeleton(
            [rig.names[bone] for bone in order],
            [place[rig.parents[bone]] for bone in order],
            *(scale * (turn.apply(points[order]) + 7) for points in (whole.heads, whole.tails)),
        )
        assert find_joints(skeleton).bones == rig.bones


@pytest.mark.parametrize(
    "rename",
    [
        "Ring_Master_{}".format,
        "scene:rig:{}".format,
        'Löwe "Links"|{}'.format,
        "R_2D2_{}_jnt".format,
        "{}_042".format,
        str.upper,
        str.lower,
    ],
)
def test_prefixes_suffixes_and_letter_case_do_not_matter(rename):
    for convention in ("unity", "human_ik", "unreal_5"):
        assert_maps(build(convention).renamed(lambda _, name: rename(name)))


@pytest.mark.parametrize("nameless", [False, True])
@pytest.mark.parametrize("missing", [both("toe"), both("shoulder"), both("hand"), ["neck"]])
def test_missing_joints_are_left_out(missing, nameless):
    rig = build("unity").without(*missing)
    assert_maps(rig.nameless() if nameless else rig)


@pytest.mark.parametrize("nameless", [False, True])
@pytest.mark.parametrize("count", range(1, 7))
def test_a_spine_of_any_length_is_used_from_end_to_end(count, nameless):
    spine = " ".join(f"Spine{i}@spine~upper_chest~{(i + 1) / count}" for i in range(count))
    limbs = CONVENTIONS["optitrack"].split("\n", 2)[2].replace("Chest", f"Spine{count - 1}")
    rig = build(f"Hip=hips {spine} Neck=neck Head=head\n{limbs}")
    named = rig.nameless() if nameless else rig
    bones = find_joints(named.skeleton).bones[INDEX["spine"] : INDEX["neck"]]
    steps = [named.names.index(bone) - 1 for bone in bones if bone]
    assert (steps[0], steps[-1], len(steps)) == (0, count - 1, min(count, 3))
    assert steps == sorted(steps)


@pytest.mark.parametrize("nameless", [False, True])
@pytest.mark.parametrize("figure", PROPORTIONS)
def test_cartoon_proportions_map(figure, nameless):
    legs, arms, head = PROPORTIONS[figure]
    rig = build("mixamo", "fingers")
    x, _, z = rig.heads.T
    rig.heads[:, 0] = np.sign(x) * np.where(abs(x) > 0.18, 0.18 + arms * (abs(x) - 0.18), abs(x))
    z[:] = np.where(z < 0.92, 0.92 + legs * (z - 0.92), np.maximum(z, 1.58 + head * (z - 1.58)))
    assert_maps(rig.nameless() if nameless else rig)


def test_arms_that_hang_down_map_without_names():
    hanging = {"forearm": (0.21, 0.04, 1.15), "hand": (0.23, 0, 0.89)}
    assert_maps(build("unity", places=PLACES | hanging).nameless())


def test_the_object_may_be_the_hips():
    rig = build("unity").renamed(lambda index, name: name if index else "(object)")
    assert_maps(rig)


def test_a_rig_with_no_hierarchy_maps_by_name():
    rig = build("unity")
    assert_maps(replace(rig, parents=[-1] * len(rig.names)))


def test_bones_that_deform_win_over_controls_beside_them():
    controls = "\nHips A.{L|R}@thigh B.{L|R}@shin C.{L|R}@foot D.{L|R}@toe\nHips=hips"
    rig = build(f"Hips=hips{controls}{CONVENTIONS['unity']}")
    deforms = [name[1] != "." for name in rig.names]
    rig = rig.nameless()
    assert find_joints(replace(rig.skeleton, deforms=deforms)).bones == rig.bones


@pytest.mark.parametrize("nameless", [False, True])
def test_a_quadruped_is_refused_as_one(nameless):
    rig = build(DOG, places=DOG_PLACES)
    with pytest.raises(RigError, match=r'"Rex" is a quadruped.*pick its hips and limbs'):
        find_joints((rig.nameless() if nameless else rig).skeleton, name="Rex")


@pytest.mark.parametrize("nameless", [False, True])
@pytest.mark.parametrize("link", ["", "Link.{L|R}@hips"])
def test_legs_that_end_at_the_shin_get_an_ankle_at_its_tail(link, nameless):
    body = CONVENTIONS["feet_on_the_root"].rsplit("\n", 2)[0]
    rig = build(f"{body}\nHips {link} Leg1.{{L|R}}=thigh Leg2.{{L|R}}=shin")
    rig = rig.nameless() if nameless else rig
    bone_map, rotations = find_joints(rig.skeleton), np.tile(rot.IDENTITY, (len(rig.names), 1))
    assert bone_map.bones == rig.bones
    poses = joint_poses(rig.skeleton, bone_map, rig.heads, rotations, rig.skeleton.tails)
    assert np.linalg.norm(poses.positions[INDEX["left_foot"]] - PLACES["foot"]) < 0.06


def with_arm(chain):
    body = CONVENTIONS["feet_on_the_root"].replace(
        "Chest UpperArm", "Chest Collar.{L|R}=shoulder Up"
    )
    return build(body.replace("Up.{L|R}=arm", chain))


@pytest.mark.parametrize("first", ["ArmTwist", "ShoulderRoll"])
def test_an_arm_may_begin_with_a_twist_bone(first):
    rig = with_arm(f"{first}.{{L|R}}=arm Arm.{{L|R}}@arm~forearm")
    assert_maps(rig)
    assert not find_joints(rig.skeleton).doubts


def test_a_doubt_is_voiced_until_the_user_settles_it():
    rig = build("unity", "wings").nameless()
    (doubt,) = find_joints(rig.skeleton, name="Angel").doubts
    assert 'arms of "Angel"' in doubt and "Transition > Bones" in doubt
    arms = {joint: rig.expected[joint] for joint in (*both("arm"), *both("forearm"))}
    assert not find_joints(rig.skeleton, arms).doubts


def test_ten_times_the_bones_take_about_ten_times_as_long():
    def seconds(strands):
        rig = build("unity")
        names, parents, heads = list(rig.names), list(rig.parents), list(rig.heads)
        for strand in range(strands):
            for link in range(3):
                parents.append(len(names) - 1 if link else 0)
                names.append(f"x{strand}_{link}")
                heads.append([0.1 * np.sin(strand), 0.1 * np.cos(strand), 0.9 - 0.03 * link])
        skeleton, began = (
            replace(rig, names=names, parents=parents, heads=np.array(heads)).skeleton,
            time.process_time(),
        )
        assert find_joints(skeleton).bones == rig.bones
        return time.process_time() - began

    assert seconds(800) < 20 * seconds(80)


def test_a_missing_limb_joint_is_named():
    with pytest.raises(RigError, match='No left shin found on "Bob"'):
        rig = build("unity").without("left_shin", "left_foot", "left_toe")
        find_joints(rig.skeleton, name="Bob")


@pytest.mark.parametrize("count", [0, 1, 400])
@pytest.mark.parametrize("step", [0, 1])
def test_a_rope_is_no_humanoid(count, step):
    heads = np.outer(np.arange(count), [0.0, 0, step])
    names, parents = [f"Bone{i}" for i in range(count)], list(range(-1, count - 1))
    with pytest.raises(RigError, match="No two legs and two arms"):
        find_joints(Skeleton(names, parents, heads, np.add(heads, [0, 0, step])))


def test_too_many_bones_and_bones_at_nan_are_refused():
    count = MAX_BONES + 1
    with pytest.raises(RigError, match="over 10,000 bones"):
        find_joints(Skeleton(["a"] * count, [-1] * count, np.zeros((count, 3))))
    rig = build("unity")
    rig.heads[3] = np.nan
    with pytest.raises(RigError, match="not a number"):
        find_joints(rig.skeleton)


def test_a_correction_holds_and_the_rest_follows_it():
    rig = build("unity", "wings").nameless()  # nameless wings look like arms
    assert_maps(rig, left_arm=rig.expected["left_arm"], right_arm=rig.expected["right_arm"].upper())
    bone_map = find_joints(build("unity").skeleton, {"left_toe": "", "chest": ""})
    assert np.flatnonzero(~bone_map.present).tolist() == [INDEX["left_toe"], INDEX["chest"]]


@pytest.mark.parametrize(
    ("overrides", "cause"),
    [
        ({"tail": "Hips"}, 'no joint "tail"'),
        ({"head": "Skull"}, 'no bone "Skull"'),
        ({"left_shin": ""}, "needs a bone for its left shin"),
        ({"head": "Head", "neck": "Head"}, "stands for two joints"),
    ],
)
def test_a_wrong_correction_is_named(overrides, cause):
    with pytest.raises(RigError, match=cause):
        find_joints(build("unity").skeleton, overrides)


def test_missing_joints_are_placed_about_where_a_body_has_them():
    whole = build("unity")
    rig = whole.without("chest", "neck", *both("toe"), *both("shoulder"), *both("hand"))
    rotations = np.tile(rot.IDENTITY, (len(rig.names), 1))
    skeleton = replace(rig.skeleton, rotations=rotations)
    poses = joint_poses(skeleton, find_joints(skeleton), rig.heads, rotations, skeleton.tails)
    truth = whole.heads[[whole.names.index(bone) for bone in whole.bones]]
    assert np.linalg.norm(poses.positions - truth, axis=1).max() < 0.06
