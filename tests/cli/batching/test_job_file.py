import time
from pathlib import Path

import pytest

from rtn_blender.cli.arguments import read_options
from rtn_blender.cli.batching.jobs import read_jobs
from rtn_blender.motion.errors import FileError
from rtn_blender.transition.request import Options

CLEAN = """version = 1

[defaults]
input = "clips/Héros.glb"
foot_lock = false
root_motion = true

[[job]]
output = "out/new.glb"
range = ["10:40", "40:70.5"]
reduce_keys = 2.5  # mm

[[job]]
output = "out/all.glb"
from = "Walk"
to = "Café"
length = 12
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "clips").mkdir()
    (tmp_path / "clips" / "Héros.glb").touch()


def read(text):
    path = Path("jobs.toml")
    path.write_bytes(text if isinstance(text, bytes) else text.encode())
    return read_jobs(path)


def one_job(lines):
    return read(f'[[job]]\ninput = "a.glb"\noutput = "b.glb"\n{lines}')


def test_gait_and_end_motions_reach_the_jobs_that_have_a_use_for_them():
    directed = 'gait = "Run"\nstart_motion = "still"\nend-motion = "moving"\nfoot_lock'
    generate, join = (read_options(j.arguments) for j in read(CLEAN.replace("foot_lock", directed)))
    assert generate == Options(
        foot_lock=False, gait="run", start_motion="still", end_motion="moving"
    )
    assert join == Options(foot_lock=False, gait="run")
    assert "walk" in one_job('gait = "stroll"')[0].error


def test_keys_become_the_flags_of_each_kind_of_job():
    generate, join = (job.arguments for job in read(CLEAN))
    assert [(r.start, r.target) for r in generate.range] == [(10, 40), (40, 70.5)]
    assert (generate.reduce_keys, generate.no_foot_lock) == (2.5, True)
    assert (vars(join)["from"], join.to, join.length, join.root_motion) == (
        "Walk",
        "Café",
        12,
        True,
    )
    assert join.input == generate.input == Path("clips/Héros.glb")


@pytest.mark.parametrize(
    "typed",
    [
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        CLEAN.encode("utf-16-be"),
        CLEAN.encode("cp1252"),
        CLEAN.replace(" ", "\t").replace("\n", "\n\n\t"),
        CLEAN.replace(" = ", "\xa0=\xa0"),
        CLEAN.upper().replace("OUT/NEW.GLB", "out/new.glb").replace("OUT/ALL.GLB", "out/all.glb")
        .replace("WALK", "Walk").replace("CAFÉ", "Café"),
        CLEAN.replace(".5", ",5"),
        CLEAN.replace("/", "\\"),
        CLEAN.replace("/", "\\\\"),
        CLEAN.replace('"Walk"', "\u201cWalk\u201d"),
        CLEAN.replace("foot_lock = false", "no-foot-lock = 'True'"),
        CLEAN.replace("[job]", "[jobs]").replace("range", "ranges"),
        CLEAN.replace('["10:40", "40:70.5"]', "[[10, 40], [40, 70.5]]"),
        CLEAN.replace("version = 1", ""),
    ],
    ids=lambda _: "",
)  # fmt: skip
def test_a_file_as_people_save_it_reads_like_the_clean_one(typed):
    assert [job.arguments for job in read(typed)] == [job.arguments for job in read(CLEAN)]


def test_pairs_are_every_ordered_pair():
    jobs = one_job('pairs = ["A", "B", "C", "A"]')
    assert [job.name for job in jobs] == [
        "A to B",
        "A to C",
        "B to A",
        "B to C",
        "C to A",
        "C to B",
    ]
    assert [(job.number, job.error) for job in jobs] == [(n, None) for n in range(1, 7)]


def test_names_fill_the_output_and_stay_in_its_folder():
    jobs = read(
        '[[job]]\ninput = "a.fbx"\noutput = "o/{from}-{TO}.fbx"\nfrom = "../A|B"\nto = ["C", "D"]'
    )
    assert [job.arguments.output for job in jobs] == [Path(f"o/.._A_B-{to}.fbx") for to in "CD"]


@pytest.mark.parametrize(
    ("lines", "words"),
    [
        ("lenght = 3", 'Write "length"'),
        ("take = [1, 2]", "takes one value"),
        ("take = true", "cannot be True"),
        ("take = 1.5", "not a whole number"),
        ("length = nan", "not a number"),
        ("refine = 'no'", "true or false"),
        ("refine = true\nno_refine = true", "given twice"),
        ("range = '40:10'", "reversed"),
        ("range = 1979-05-27", "cannot be"),
        ("from = 'A'", '"from" with "to"'),
        ("pairs = ['A']", "two actions or more"),
        ("loop = [1]", "names of actions"),
        ("loop = 'A'\nname = '{to}'", "has no {to}"),
        ("loop = 'A'\nterrain = 'T'", "no key of a loop job"),
    ],
)
def test_a_bad_job_carries_its_own_error(lines, words):
    bad, good = one_job(f'{lines}\n[[job]]\ninput = "a.glb"\noutput = "c.glb"')
    assert words in bad.error
    assert good.error is None


@pytest.mark.parametrize(
    ("second", "words"),
    [
        ('input = "a.glb"\noutput = "./b.glb"', "Job 1 writes the same output"),
        ('input = "c.glb"\noutput = "b.glb"\nloop = "B"', 'another "input"'),
        ('input = "c.glb"\noutput = "c.glb"', "output is the input"),
        ('input = "a.glb"\noutput = "c.bvh"\nloop = ["A", "B"]', "BVH holds one clip"),
        ('output = "c.glb"', 'no "input"'),
    ],
)
def test_no_job_overwrites_another_file_of_the_batch(second, words):
    assert words in one_job(f'loop = "A"\n[[job]]\n{second}')[-1].error


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "has no jobs"),
        ("job = [1]", "has no jobs"),
        ("version = 2\n[[job]]", "Update RTN In-Between"),
        ("take = 2\n[[job]]", '"take" is out of place'),
        ("[defaults]\ntaek = 2\n[[job]]", 'Write "take"'),
        ("[[job]]\ninput = a.glb", "line 2"),
        ("[[job]]\nlength = 1,000", "line 2"),
        ("a = " + "[" * 5000, "nested too deeply"),
        (b"glTF\x02\x00\x00\x00 and much more of it", "not a text file"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_bad_file_is_refused_as_a_whole(text, words):
    with pytest.raises(FileError, match=words):
        read(text)


def test_too_many_jobs_are_refused_before_any_is_parsed():
    began = time.process_time()
    with pytest.raises(FileError, match="more than 100,000 jobs"):
        one_job(f"pairs = {[str(n) for n in range(20_000)]}")
    assert time.process_time() - began < 3  # parsing them would take 19 s
