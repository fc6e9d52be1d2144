import zipfile

import bpy
import numpy as np
import pytest

from support import blender, compare, files
from support.files import channel, element


@pytest.fixture
def chest(tmp_path):
    return files.write_block(tmp_path, *files.chest())


@pytest.mark.parametrize("clip", ["open", "spin"])
def test_plays_as_the_game_does(chest, clip):
    assert compare.with_forge(blender.load("forge", chest), chest, clip) < 1e-5


def test_an_origin_may_move_and_differ_between_clips(tmp_path):
    armature, model = files.chest()
    armature["clips"]["spin"]["joint_clips"]["lid"] += [
        channel("origin_x", 0, 1),
        channel("axis_z", 1),
        channel("angle", 10, 80),
    ]
    path = files.write_block(tmp_path, armature, model)
    rig = blender.load("forge", path)
    rig.data.bones["lid.origin"].name = "hinge"
    assert max(compare.with_forge(rig, path, clip) for clip in ("spin", "open", "spin")) < 1e-5


def test_a_bone_sits_on_its_hinge(chest):
    rig = blender.load("forge", chest)
    assert rig.data.bones["lid"].head_local[1:] == pytest.approx((-0.0625, 0.625))
    assert [part.name for part in rig.children] == ["base", "lock", "top"]


def test_one_key_for_each_sample_and_a_derived_one_to_close_a_loop(chest):
    blender.load("forge", chest)
    turns = blender.curve("spin", "latch", "rotation_axis_angle").keyframe_points
    assert [round(np.degrees(key.co.y)) for key in turns] == [0, 120, 240, 360]
    assert [key.type for key in turns] == ["KEYFRAME"] * 3 + ["GENERATED"]
    assert [key.co.x for key in blender.curve("spin", "latch", "scale").keyframe_points] == [0, 6, 18]


def test_clip_length_comes_from_the_state_machine_unless_it_is_given(chest, tmp_path):
    machine = {"parameters": {"t": ["/", 2.5]}, "clips": {"a": ["apply", "mod:block/chest@spin", "#t"]}}
    files.put(tmp_path / "assets/mod/asms/block/chest.json", machine)
    blender.load("forge", chest)
    assert [bpy.data.actions[name].frame_range[1] for name in ("spin", "open")] == [60, 24]
    blender.clear()
    blender.load("forge", chest, clip_length=0.5)
    assert bpy.data.actions["spin"].frame_range[1] == 12


def test_events_are_properties_and_markers(chest):
    blender.load("forge", chest)
    action = bpy.data.actions["open"]
    assert (action["events"].to_dict(), action["loop"]) == ({"0.37": "creak"}, False)
    assert [(marker.name, marker.frame) for marker in action.pose_markers] == [("creak", 9)]


def test_face_uvs_turn_with_the_face(tmp_path):
    faces = {"south": {"texture": "#wood", "uv": [0, 0, 8, 4], "rotation": 90}}
    model = {
        "textures": {"wood": "mod:blocks/wood"},
        "elements": [element([0, 0, 0], [16, 16, 16]) | {"faces": faces}],
    }
    box = blender.load("forge", files.write_block(tmp_path, {"joints": {}, "clips": {}}, model)).children[0]
    bpy.context.view_layer.update()
    corners = [box.matrix_world @ box.data.vertices[loop.vertex_index].co for loop in box.data.loops]
    uvs = {
        (round(corner.x), round(corner.z)): each.uv[:]
        for corner, each in zip(corners, box.data.uv_layers[0].data, strict=True)
    }
    assert uvs == {(0, 1): (0, 0.75), (0, 0): (0.5, 0.75), (1, 0): (0.5, 1), (1, 1): (0, 1)}


def test_parents_blockstates_and_jars_supply_the_model(tmp_path):
    armature, model = files.chest()
    path = files.write_block(tmp_path, armature, {"parent": "mod:block/crate"})
    files.put(tmp_path / "assets/mod/models/block/crate.json", {"elements": model["elements"]})
    state = {"defaults": {"model": "mod:chest", "textures": {"wood": "blocks/oak"}}, "variants": {}}
    files.put(tmp_path / "assets/mod/blockstates/chest.json", state)
    with blender.warnings() as found:
        blender.load("forge", path)
    assert len(found) == 1 and "minecraft:blocks/oak" in found[0]
    with zipfile.ZipFile(tmp_path / "game.jar", "w") as jar:
        jar.writestr(
            "assets/minecraft/textures/blocks/oak.png", files.image(patches=[(files.GREEN, (0, 0, 16, 16))])
        )
    blender.clear()
    with blender.warnings() as found:
        rig = blender.load("forge", path, assets=str(tmp_path / "game.jar"))
    assert (found, len(rig.children), bpy.data.images["oak"].pixels[:4]) == ([], 3, (0, 1, 0, 1))
    written = blender.save("forge", tmp_path / "out")
    assert len(files.get(written.parents[2] / "models/block/out.json")["elements"]) == 3
    assert not list((tmp_path / "out").rglob("*.png"))


def test_without_a_model_there_are_joints_and_clips(tmp_path):
    rig = blender.load("forge", files.write_block(tmp_path, files.chest()[0], None))
    assert (rig.data.bones.keys(), bpy.data.actions.keys(), rig.children) == (
        ["lid", "latch"],
        ["open", "spin"],
        (),
    )


def test_a_flat_element_is_not_black_in_cycles(tmp_path):
    model = {"textures": {"wood": "mod:blocks/wood"}, "elements": [element([-8, -8, 3], [8, 8, 3])]}
    blender.load("forge", files.write_block(tmp_path, {"joints": {}, "clips": {}}, model))
    bpy.context.scene.collection.objects.link(
        sun := bpy.data.objects.new("sun", bpy.data.lights.new("sun", "SUN"))
    )
    sun.rotation_euler.x = 1.3
    assert compare.render(tmp_path, size=16)[..., 0].min() > 100


def test_several_files_at_once_and_one_that_fails_does_not_stop_them(chest, tmp_path):
    files.write_block(tmp_path, *files.chest(), name="other")
    files.put(chest.with_name("bad.json"), b'{"joints": {')
    names = [{"name": name} for name in ("chest.json", "bad.json", "other.json")]
    with pytest.raises(RuntimeError, match=r"bad\.json: line 1"):
        bpy.ops.import_scene.forge_armature(directory=str(chest.parent), files=names)
    assert bpy.data.collections.keys() == ["chest", "other"]


def test_weights_above_one_keep_their_ratio(tmp_path):
    armature, model = files.chest()
    armature["joints"] = {"lid": {"1": [1.0], "2": [1.5]}, "latch": {"2": [4.5]}}
    path = files.write_block(tmp_path, armature, model)
    assert compare.with_forge(blender.load("forge", path), path, "spin") < 1e-5


@pytest.mark.parametrize(("frames", "channel_shown"), [([], 0), ([2, 0, 1], 2)])
def test_an_animated_texture_shows_its_first_frame(tmp_path, frames, channel_shown):
    path = files.write_model(tmp_path, [element([0, 0, 0], [16, 16, 3])])
    strip = [
        (colour, (0, 16 * row, 16, 16)) for row, colour in enumerate((files.RED, files.GREEN, files.BLUE))
    ]
    texture = files.put(tmp_path / "assets/mod/textures/blocks/wood.png", files.image((16, 48), strip))
    files.put(texture.with_suffix(".png.mcmeta"), {"animation": {"frames": frames}})
    blender.load("forge", path)
    sun = bpy.data.objects.new("sun", bpy.data.lights.new("sun", "SUN"))
    bpy.context.scene.collection.objects.link(sun)
    sun.rotation_euler.x = 1.3
    assert (compare.render(tmp_path, (50, 50), size=90)[..., :3].argmax(axis=2) == channel_shown).all()
