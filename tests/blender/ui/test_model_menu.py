"""The paper's model in the panel. A small one of the same preset stands in for its weights."""

import shutil
from pathlib import Path

import bpy
import pytest

from rtn_blender.blender.ui.status import read_status
from rtn_blender.transition.networks import model_file

SMALL_PAPER = Path(__file__).parents[2] / "promises" / "a4cb758" / "paper.npz"


@pytest.fixture
def shipped(tmp_path, monkeypatch):
    shutil.copy(model_file._shipped_folder() / "default.npz", tmp_path)
    shutil.copy(SMALL_PAPER, tmp_path / "paper.npz")
    monkeypatch.setattr(model_file, "_shipped_folder", lambda: tmp_path)
    return tmp_path


def test_the_menu_shows_and_sets_the_model_field(shipped, settings):
    assert settings.model_menu == "default"
    settings.model_menu = "paper"
    assert (settings.model, settings.model_menu) == ("paper", "paper")
    assert bpy.types.UILayout.enum_item_name(settings, "model_menu", "paper") == "Original RTN"
    settings.model = "//studio.npz"
    assert settings.model_menu == "FILE"
    settings.model_menu = "FILE"
    assert settings.model == "//studio.npz"
    settings.model_menu = "default"
    assert settings.model == ""


def test_the_menu_offers_only_models_that_are_installed(shipped, settings):
    (shipped / "paper.npz").unlink()
    with pytest.raises(TypeError, match="not found"):
        settings.model_menu = "paper"


def test_the_original_rtn_says_which_length_it_was_trained_for(shipped, rig, settings):
    trained = model_file.load_model("paper").rtn.config["longest"]
    settings.model_menu = "paper"
    for length, noted in ((trained, False), (trained // 2, True), (2 * trained, True)):
        settings.length = length
        assert bpy.ops.rtn.generate_transition(use_panel=True) == {"FINISHED"}
        said = " ".join(text for _, text in read_status(bpy.context).lines)
        assert (f"only for a length of {trained} frames at 30 fps" in said) == noted
        bpy.ops.rtn.clear_transition()
        rig.select(1, 31)
