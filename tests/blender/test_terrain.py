import bpy
import numpy as np
import pytest

from rtn_blender.blender import terrain
from rtn_blender.blender.demo.mannequin import build_mannequin
from rtn_blender.blender.terrain import find_terrain, scene_terrain
from rtn_blender.motion.errors import TerrainError
from rtn_blender.transition.plan.obstacles import find_way


@pytest.fixture
def character():
    bpy.ops.wm.read_factory_settings(use_empty=True)
    return build_mannequin()


def plane(**placement):
    bpy.ops.mesh.primitive_grid_add(x_subdivisions=40, y_subdivisions=40, size=8, **placement)
    return bpy.context.object


def height(source, character, x=0.0, y=0.0, z=1.0):
    return float(scene_terrain(source, character).heights(np.array([x, y, z])))


def test_heights_match_blenders_raycast_with_modifiers_and_a_mirroring_transform(character):
    ground = plane(location=(10, 0, 0.3), rotation=(0.2, 0.1, 0.7))
    ground.scale = (-1.5, 1, 0.8)
    ground.modifiers.new("Hills", "DISPLACE").texture = bpy.data.textures.new("Hills", "CLOUDS")
    ground.modifiers.new("Triangles", "TRIANGULATE")
    probes = np.random.default_rng(0).uniform((8, -2, 3), (12, 2, 3), (50, 3))
    heights = scene_terrain(ground, character).heights(probes)
    depsgraph = bpy.context.evaluated_depsgraph_get()
    hits = [bpy.context.scene.ray_cast(depsgraph, probe, (0, 0, -1))[1].z for probe in probes]
    np.testing.assert_allclose(heights, hits, atol=1e-4)


def test_a_collection_instance_counts_where_it_is_placed(character):
    bpy.ops.mesh.primitive_cube_add(size=1)
    kit = bpy.data.collections.new("Kit")
    kit.objects.link(bpy.context.object)
    bpy.context.scene.collection.objects.unlink(bpy.context.object)
    bpy.ops.object.collection_instance_add(collection="Kit", location=(5, 0, 0.1))
    assert height(bpy.context.object, character, x=5) == pytest.approx(0.6)
    assert np.isnan(height(bpy.context.object, character, x=0))


def test_geometry_nodes_instances_count(character):
    ground = plane()
    tree = bpy.data.node_groups.new("Block", "GeometryNodeTree")
    tree.interface.new_socket("Geometry", in_out="OUTPUT", socket_type="NodeSocketGeometry")
    kinds = "GeometryNodeMeshCube", "GeometryNodeGeometryToInstance", "NodeGroupOutput"
    cube, instance, output = (tree.nodes.new(kind) for kind in kinds)
    tree.links.new(cube.outputs[0], instance.inputs[0])
    tree.links.new(instance.outputs[0], output.inputs[0])
    ground.modifiers.new("Block", "NODES").node_group = tree
    assert height(ground, character) == pytest.approx(0.5)


def test_an_extruded_curve_counts(character):
    bpy.ops.curve.primitive_bezier_circle_add(radius=2)
    disc = bpy.context.object
    disc.data.dimensions, disc.data.fill_mode, disc.data.extrude = "2D", "BOTH", 0.25
    assert height(disc, character, x=0.1) == pytest.approx(0.25)


def test_the_characters_skin_and_props_and_hidden_members_do_not_count(character):
    plane(location=(0, 0, -0.1))
    plane(location=(0, 0, 0.5)).parent = character
    plane(location=(0, 0, 0.7)).hide_set(True)
    assert height(bpy.context.scene.collection, character, z=2) == pytest.approx(-0.1)


def test_an_upright_plane_is_a_wall_to_walk_round(character):
    plane()
    bpy.ops.mesh.primitive_plane_add(size=2, location=(0, 0, 1), rotation=(0, np.pi / 2, 0))
    ground = scene_terrain(bpy.context.scene.collection, character)
    way = find_way(ground, np.array([-2, 0, 0.95]), np.array([2, 0, 0.95]), 0.85, 1.8)
    assert 1.4 < np.abs(way[:, 1]).max() < 1.7


def test_a_hidden_collision_mesh_can_be_picked(character):
    ground = plane(location=(0, 0, 0.2))
    ground.hide_set(True)
    assert height(ground, character) == pytest.approx(0.2)


@pytest.mark.parametrize("how", ["disabled", "excluded"])
def test_a_switched_off_terrain_counts_as_it_would_show_and_stays_off(character, tmp_path, how):
    level = bpy.data.collections.new("Level")
    bpy.context.scene.collection.children.link(level)
    ground = plane(location=(0, 0, 0.2))
    ground.modifiers.new("Slab", "SOLIDIFY").thickness = -0.1
    level.objects.link(ground)
    bpy.context.scene.collection.objects.unlink(ground)
    ground.hide_viewport = how == "disabled"
    bpy.context.view_layer.layer_collection.children["Level"].exclude = how == "excluded"
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "level.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "level.blend"))
    assert height(find_terrain("Level"), bpy.data.objects["Mannequin"]) == pytest.approx(0.3)
    assert not bpy.data.objects["Grid"].visible_get()
    assert len(bpy.data.objects["Grid"].users_collection) == 1


def test_the_terrain_is_indexed_again_only_after_it_changes(character):
    ground = plane()
    first = scene_terrain(ground, character).index
    character.location.x = 1
    assert scene_terrain(ground, character).index is first

    corner = ground.data.vertices[3]
    corner.co.z = 0.4
    assert height(ground, character, *corner.co.xy) == pytest.approx(0.4, abs=1e-4)
    ground.location.z = 0.1
    assert height(ground, character) == pytest.approx(0.1)


def test_unusable_terrains_are_refused_by_name(character, monkeypatch):
    with pytest.raises(TerrainError, match='named "Moon"'):
        find_terrain("Moon")
    with pytest.raises(TerrainError, match='"Mannequin Body" has no faces'):
        scene_terrain(find_terrain("Mannequin Body"), character)
    monkeypatch.setattr(terrain, "MAX_TRIANGLES", 1000)
    with pytest.raises(TerrainError, match="over 1,000 triangles"):
        scene_terrain(plane(), character)
