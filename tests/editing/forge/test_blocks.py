import bpy
import pytest

from rigport import api
from rigport.operators.exporting.forge_dialog import suggested_options
from support import blender, compare, files, games, rigs


def test_a_new_block_exports_its_boxes_with_the_games_own_uvs(tmp_path):
    bpy.ops.rigport.new_block(block="stool")
    rig, guide = bpy.context.object, bpy.data.objects["stool outline"]
    assert guide.dimensions[:] == pytest.approx((1, 1, 1)) and len(guide.data.edges) == 2 * 17 + 8
    bpy.ops.rigport.add_box()
    bpy.ops.rigport.add_box(start=(2, 8, 3), end=(14, 10, 13))
    rigs.clip(rig, "spin", {("base", "rotation_euler"): {0: (0, 0, 0), 10: (0, 1, 0)}})
    with blender.warnings() as found:
        path = blender.save("forge", tmp_path)
    elements = files.get(games.model_beside(path))["elements"]
    assert [(each["from"], each["to"]) for each in elements] == [
        ([4, 0, 4], [12, 8, 12]),
        ([2, 8, 3], [14, 10, 13]),
    ]
    assert all(face.keys() == {"texture"} for each in elements for face in each["faces"].values())
    assert found == [] and compare.with_forge(rig, path, "spin") < 0.002
    assert len(list(tmp_path.rglob("*.png"))) == 1


def test_a_box_is_added_to_an_imported_joint(tmp_path):
    rig = blender.load("forge", files.write_sample("forge", tmp_path / "in"))
    rig.data.bones.active = rig.data.bones["lid"]
    bpy.ops.rigport.add_box(start=(0, 20, 0), end=(2, 22, 2))
    path = blender.save("forge", tmp_path)
    assert compare.with_forge(rig, path, "open") < 0.002
    assert str(len(rig.children) - 1) in files.get(path)["joints"]["lid"]


def test_a_box_on_a_joint_whose_origin_moves_goes_with_the_joints_other_boxes(tmp_path):
    armature, model = files.chest()
    armature["clips"]["open"]["joint_clips"]["lid"].append(files.channel("origin_x", 0, 1))
    armature["clips"]["spin"]["joint_clips"]["lid"] += [
        files.channel("axis_z", 1),
        files.channel("angle", 40),
        files.channel("origin_x", 0, 1),
    ]
    rig = blender.load("forge", path := files.write_block(tmp_path, armature, model))
    rig.data.bones.active = rig.data.bones["lid"]
    bpy.ops.rigport.add_box(start=(1, 10, 1), end=(15, 14, 15))  # Just where the lid is.
    assert compare.with_forge(rig, path, "spin") < 1e-5


@pytest.mark.parametrize("path", ["wand.json", "assets/mod/armatures/item/wand.json"])
def test_a_new_item_goes_to_an_items_folders(path, tmp_path):
    bpy.ops.rigport.new_item(item="wand")
    rig = bpy.context.object
    bpy.ops.rigport.add_box(start=(7, 0, 7), end=(9, 16, 9))
    rigs.clip(rig, "spin", {("base", "rotation_euler"): {0: (0, 0, 0), 12: (0, 1, 0)}})
    with blender.warnings() as found:
        bpy.ops.export_scene.forge_armature(
            filepath=str(tmp_path / path), namespace="mod", **suggested_options(rig)
        )
    assert found == [] and list(files.below(tmp_path / "assets/mod")) == [
        "armatures/item/wand.json",
        "asms/item/wand.json",
        "models/item/wand.json",
        "textures/items/wand/wand.png",
    ]
    assert not api.check(tmp_path / "assets/mod/armatures/item/wand.json")
