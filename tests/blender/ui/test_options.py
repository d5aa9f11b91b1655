from dataclasses import fields

from rtn_blender.blender.ui.options import model_options
from rtn_blender.transition.request import END_MOTIONS, GAITS, Options


def test_the_panel_has_every_option_with_its_default(settings):
    assert all(hasattr(settings, field.name) for field in fields(Options) if field.name != "styles")
    assert model_options(settings) == Options()
    settings.gait, settings.start_motion, settings.end_motion = "run", "still", "moving"
    assert model_options(settings) == Options(gait="run", start_motion="still", end_motion="moving")


def test_the_menus_offer_every_choice(settings):
    for name, choices in (("gait", GAITS), ("start_motion", END_MOTIONS)):
        assert set(settings.bl_rna.properties[name].enum_items.keys()) == set(choices)
