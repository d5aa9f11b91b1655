import numpy as np
import pytest

from tests.blender import scenes


def modified(kind, **settings):
    obj = scenes.walker([1, 10, 30, 40])
    modifier = scenes.curve(obj, "hips", "location").modifiers.new(kind)
    for name, value in settings.items():
        setattr(modifier, name, value)
    return obj


@pytest.mark.parametrize(
    ("kind", "settings"),
    [
        ("GENERATOR", {"use_additive": True, "coefficients": (0.5, 0.01)}),
        ("FNGENERATOR", {"use_additive": True, "amplitude": 0.05}),
        ("NOISE", {"strength": 0.1, "use_influence": True, "influence": 0.5}),
    ],
)
@pytest.mark.parametrize("tolerance", [0, 0.002])
def test_keys_make_up_for_an_additive_modifier(kind, settings, tolerance):
    obj = modified(kind, **settings)
    report = scenes.check_bake(obj, within=1e-4 + 2 * tolerance, tolerance=tolerance)
    assert not report.warnings and not obj.animation_data.nla_tracks


def test_an_easing_that_the_range_cuts_is_not_modified_twice():
    obj = modified("GENERATOR", use_additive=True, coefficients=(0.5, 0))
    for key in scenes.curve(obj, "hips", "location").keyframe_points:
        key.interpolation = "BOUNCE"
    scenes.check_bake(obj, 14, 25, outside=np.r_[1:15, 25:41])


@pytest.mark.parametrize(
    ("kind", "settings"),
    [("GENERATOR", {"coefficients": (0.2, 0)}), ("NOISE", {"blend_type": "MULTIPLY"})],
)
def test_keys_that_a_modifier_would_distort_go_on_a_track(kind, settings):
    (warning,) = scenes.check_bake(modified(kind, **settings)).warnings
    assert "NLA track" in warning and f"{kind.title()} modifier" in warning


def test_a_modifier_on_other_frames_does_not_matter():
    obj = modified("GENERATOR", use_restricted_range=True, frame_end=5, coefficients=(0.2, 0))
    assert not scenes.check_bake(obj).warnings
