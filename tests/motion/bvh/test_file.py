import re
import time
import tracemalloc

import numpy as np
import pytest

from rtn_blender.motion import rotations as rot
from rtn_blender.motion.bvh import read_bvh, write_bvh
from rtn_blender.motion.bvh.channels import channel_values, local_transforms
from rtn_blender.motion.bvh.file import bvh_lines, parse_bvh
from rtn_blender.motion.errors import FileError
from tests.clips import walk
from tests.skeletons import build

ORDERS = ("XYZ", "XZY", "YXZ", "YZX", "ZXY", "ZYX")
CLEAN = walk(build("german"), frames=4).text


def written(bvh):
    return "".join(bvh_lines(bvh))


def keywords(change):
    words = r"HIERARCHY|ROOT|JOINT|OFFSET|CHANNELS|End Site|MOTION|Frames?|Time|[XYZ](pos|rot)\w+"
    return re.sub(words, lambda match: change(match[0]), CLEAN)


SAVED = {
    "CRLF": CLEAN.replace("\n", "\r\n").encode(),
    "CR": CLEAN.replace("\n", "\r").encode(),
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.encode("utf-16"),
    "UTF-16 with no mark": CLEAN.encode("utf-16-be"),
    "code page": CLEAN.encode("cp1252"),
    "tabs": CLEAN.replace(" ", "\t").encode(),
    "blank lines": CLEAN.replace("\n", " \n\n").encode(),
    "no-break spaces": CLEAN.replace(" ", "\xa0").encode(),
    "lower case": keywords(str.lower).encode(),
    "upper case": keywords(str.upper).encode(),
    "decimal commas": CLEAN.replace(".", ",").encode(),
    "braces on the line": CLEAN.replace("\n{", " {").encode(),
    "no last newline": CLEAN.strip().encode(),
    "too few frames declared": CLEAN.replace("Frames: 4", "Frames: 3").encode(),
}


@pytest.mark.parametrize("form", SAVED)
def test_a_file_reads_the_same_however_it_was_saved(form, tmp_path):
    (tmp_path / "a.bvh").write_bytes(SAVED[form])
    assert written(read_bvh(tmp_path / "a.bvh")) == written(parse_bvh(CLEAN))


def nested(depth):
    joint = "JOINT a\n{\nOFFSET 0 1 0\nCHANNELS 0\n"
    return f"HIERARCHY\n{joint * depth}{'}' * depth}"


LAST_VALUE = re.compile(r"\S+\n$")
BROKEN = {
    "does not begin with HIERARCHY": "",
    "cut off inside its hierarchy": CLEAN[: CLEAN.index("JOINT Kopf")],
    "no MOTION section": CLEAN[: CLEAN.index("MOTION")],
    "cut off after 3 of 4 frames": CLEAN[:-50],
    "cut off after 4 of 9 frames": CLEAN.replace("Frames: 4", "Frames: 9"),
    "frame 4 has a value that is NaN": LAST_VALUE.sub("nan", CLEAN),
    "frame 4 has a value that is not a number": LAST_VALUE.sub("-1.#IND", CLEAN),
    "frame 4 has 67 values for 66 channels": CLEAN.strip() + " 1",
    "frame time": CLEAN.replace("0.0333333", "0"),
    "frame count": CLEAN.replace("Frames: 4", "Frames: 99999999999"),
    "CHANNELS": CLEAN.replace("Yrotation", "Xrotation", 1),
    "OFFSET": CLEAN.replace("OFFSET 0.000000", "OFFSET inf", 1),
    "nested more than": nested(5000),
    "more than 4096 joints": "HIERARCHY\n" + "ROOT a\n{\n}\n" * 5000,
}


@pytest.mark.parametrize("cause", BROKEN)
def test_a_broken_file_is_refused_with_its_cause(cause):
    with pytest.raises(FileError, match=f'"a.bvh".*{cause}'):
        parse_bvh(BROKEN[cause], "a.bvh")


def test_a_file_cut_off_anywhere_is_refused():
    for end in range(0, CLEAN.rindex(" "), 23):
        with pytest.raises(FileError):
            parse_bvh(CLEAN[:end])


def test_writing_keeps_the_hierarchy_and_every_value(rigs_dir, tmp_path):
    for path in sorted(rigs_dir.glob("bvh/*.bvh")):
        write_bvh(tmp_path / "a.bvh", read_bvh(path))
        before, after = (p.read_text().split("MOTION") for p in (path, tmp_path / "a.bvh"))
        assert after[0].lower().split() == before[0].lower().split()
        assert np.array_equal(*(np.array(t[1].split()[4:], float) for t in (before, after)))


def test_small_values_are_written_without_exponents():
    bvh = parse_bvh(LAST_VALUE.sub("1e-9", CLEAN))
    assert written(bvh).endswith(" 0.000000001\n")


@pytest.mark.parametrize(
    ("frame_time", "fps"), [("0.0083333", 120), ("0.033333", 30), ("0.0333667", 29.97)]
)
def test_the_frame_rate_is_whole_only_where_the_file_means_that(frame_time, fps):
    assert parse_bvh(CLEAN.replace("0.0333333", frame_time)).fps == pytest.approx(fps, abs=1e-4)


def test_angles_give_back_any_rotation_in_any_order_even_in_gimbal_lock():
    bvh = parse_bvh(walk(frames=50, orders=ORDERS).text)
    values = np.random.default_rng(0).uniform(-180, 180, bvh.values.shape)
    values[:10, 4::3] = 90
    positions, rotations = local_transforms(bvh.hierarchy, values)
    again = channel_values(bvh.hierarchy, positions, rotations, values[0])
    back = local_transforms(bvh.hierarchy, again)[1]
    assert np.allclose(rot.aligned(back, rotations), rotations, atol=1e-6)


def test_angles_carry_on_through_whole_turns():
    bvh = parse_bvh(walk(frames=60, turn=400, orders=("XYZ",)).text)
    values = channel_values(
        bvh.hierarchy, *local_transforms(bvh.hierarchy, bvh.values), bvh.values[0]
    )
    assert np.abs(np.diff(values[:, 3:], axis=0)).max() < 20


def test_time_and_memory_grow_no_faster_than_the_frames():
    head, frame = CLEAN.split("Frame Time: 0.0333333\n")

    def cost(frames):
        text = f"{head.replace('Frames: 4', f'Frames: {frames}')}Frame Time: 0.03\n"
        text += frame * (frames // 4)
        began = time.process_time()
        written(parse_bvh(text))
        seconds = time.process_time() - began
        tracemalloc.start()
        parse_bvh(text)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return np.array([seconds, peak])

    assert (cost(10_000) / cost(1_000) < [30, 11]).all()
