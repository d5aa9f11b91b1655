import bpy

import rtn_blender


def traces():
    """Everything that an add-on can leave behind and Python can see."""
    events = (name for name in dir(bpy.app.handlers) if not name.startswith("_"))
    handlers = [getattr(bpy.app.handlers, name) for name in events]
    kinds = (bpy.types.PropertyGroup, bpy.types.Operator, bpy.types.Panel)
    menus = [getattr(bpy.types, name) for name in dir(bpy.types) if "_MT_" in name]
    return (
        [len(handler) for handler in handlers if isinstance(handler, list)],
        {cls.__name__ for kind in kinds for cls in kind.__subclasses__() if cls.is_registered},
        [hasattr(owner, "rtn") for owner in (bpy.context.scene, bpy.context.window_manager)],
        [len(getattr(menu.draw, "_draw_funcs", [0])) for menu in menus],
    )


def test_disabling_leaves_nothing_behind_even_with_the_preview_on():
    bpy.ops.wm.read_factory_settings(use_empty=True)
    before = traces()
    for _ in range(2):
        rtn_blender.register()
        bpy.context.window_manager.rtn.show = True
        assert all(now != then for now, then in zip(traces(), before, strict=True))
        rtn_blender.unregister()
        assert traces() == before


def test_enabling_twice_is_enabling_once(add_on):
    once = traces()
    rtn_blender.register()
    assert traces() == once


def test_every_operator_and_visible_option_has_a_tooltip(add_on):
    types = [getattr(bpy.ops.rtn, name).get_rna_type() for name in dir(bpy.ops.rtn)]
    assert all(rna.description for rna in types)
    for rna in (*types, bpy.context.scene.rtn.bl_rna, bpy.context.window_manager.rtn.bl_rna):
        ours = [
            p for p in rna.properties if p.is_runtime and not p.is_hidden and p.identifier != "name"
        ]
        assert [p.identifier for p in ours if not p.description] == []
