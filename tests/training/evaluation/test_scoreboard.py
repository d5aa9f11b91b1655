import re
import shutil

import pytest

from training.cli import main
from training.evaluation.scoreboard import TABLES


def evaluate(*arguments):
    return main(["evaluate", *map(str, arguments)])


def row(output, label):
    (line,) = (line for line in output.splitlines() if line.startswith(f"| {label} "))
    return [cell.strip() for cell in line.split("|")[2:-1]]


def test_a_studio_folder_gets_every_table_and_its_pictures(studio, tmp_path, capsys):
    assert evaluate(studio, "--split", "all", "--windows", 2, "--strips", tmp_path / "strips") == 0
    output = capsys.readouterr().out
    assert output.count("### ") == len(TABLES) - 2  # "default" is a row, and LaFAN1 is not given
    assert not re.search(r"\bnan\b|n/a|left out", output)
    assert row(output, "+ foot lock (the default)") != row(output, "Main network")
    assert {"default-60", "terrain", "cases"} <= {p.stem for p in tmp_path.glob("strips/*.png")}


def test_the_default_result_beats_interpolation_and_repeats(studio, capsys):
    outputs = []
    for _ in range(2):
        assert evaluate(studio, "--split", "all", "--windows", 6, "--tables", "default") == 0
        outputs.append(capsys.readouterr().out)
    assert outputs[0] == outputs[1]
    assert all(float(error) < 1 for error in row(outputs[0], "Default")[:4])


def test_short_clips_leave_out_what_they_cannot_measure(studio, tmp_path, capsys):
    shutil.copy(studio / "35_17.bvh", tmp_path)
    (tmp_path / "broken.bvh").write_text("HIERARCHY")
    assert evaluate(tmp_path, "--split", "all", "--windows", 1) == 0
    output, errors = capsys.readouterr()
    assert row(output, "Interpolation")[:4] == ["1.00", "1.00", "n/a", "n/a"]
    assert 'The table "terrain" is left out' in output
    assert 'Skipped: Cannot read "broken.bvh"' in errors


def test_the_help_names_every_table(capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", "400")
    with pytest.raises(SystemExit):
        evaluate("--help")
    assert ", ".join(TABLES) in capsys.readouterr().out.replace(" or ", ", ")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--tables", "slide"], 'no table "slide"'),
        (["--tables", "lafan1"], "give its folder with --lafan1"),
        (["--lafan1", "absent"], "give LaFAN1's folder"),
        (["--split", "test"], "has no test clips"),
        (["--model", "absent.npz"], 'No model "absent.npz"'),
    ],
)
def test_bad_arguments_get_one_sentence_before_any_work(studio, capsys, arguments, message):
    assert evaluate(studio, *arguments) == 1
    output, errors = capsys.readouterr()
    assert not output
    assert message in errors
    assert errors.count("\n") == 1


def test_a_folder_without_clips_is_refused(tmp_path, capsys):
    assert evaluate(tmp_path, "--split", "all") == 1
    assert "No usable clip" in capsys.readouterr().err
