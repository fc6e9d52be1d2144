import math

import bpy
import pytest

from support import blender, compare, files, games, rigs


@pytest.fixture
def rig(tmp_path):
    return blender.load("forge", files.write_block(tmp_path / "in", *files.chest()))


def written(folder, **options):
    path = blender.save("forge", folder, **options)
    return files.get(path), files.get(games.model_beside(path))


def test_without_edits_everything_comes_back(rig, tmp_path):
    assert written(tmp_path) == files.chest()
    assert (tmp_path / "assets/mod/textures/blocks/wood.png").read_bytes() == files.image()


def test_an_edited_key_is_an_edited_sample(rig, tmp_path):
    blender.curve("open", "lid", "rotation_axis_angle").keyframe_points[1].co.y = math.radians(-30)
    assert written(tmp_path)[0]["clips"]["open"]["joint_clips"]["lid"][-1]["samples"] == [0, -30, -90]


@pytest.mark.parametrize("interpolation", ["LINEAR", "BEZIER", "BOUNCE"])
def test_keys_off_the_grid_are_fitted(rig, tmp_path, interpolation):
    keys = blender.curve("open", "lid", "rotation_axis_angle").keyframe_points
    keys[1].co.x, keys[1].interpolation = 5, interpolation
    keys.handles_recalc()
    assert compare.with_forge(rig, blender.save("forge", tmp_path), "open") < 0.002


def test_edited_weights_events_and_boxes(rig, tmp_path):
    bpy.data.objects["lock"].vertex_groups["lid"].add(range(8), 0.6, "REPLACE")
    bpy.data.actions["open"].pose_markers[0].frame = 18
    bpy.data.objects["base"].scale.x = 0.5
    bpy.data.objects["top"].rotation_euler.z = math.radians(45)
    armature, model = written(tmp_path)
    assert armature["joints"] == {"lid": {"1": [1.0], "2": [0.6]}, "latch": {"2": [0.9]}}
    assert armature["clips"]["open"]["events"] == {"0.75": "creak"}
    assert (model["elements"][0]["from"], model["elements"][0]["to"]) == ([4.5, 0, 1], [11.5, 10, 15])
    assert model["elements"][1]["rotation"] == {"origin": [8, 12, 8], "axis": "y", "angle": 45}


def test_deleting_an_element_renumbers_the_weights(rig, tmp_path):
    bpy.data.objects.remove(bpy.data.objects["base"])
    assert written(tmp_path)[0]["joints"] == {"lid": {"0": [1.0], "1": [0.3]}, "latch": {"1": [0.9]}}


def test_what_would_crash_the_game_is_not_written_and_what_hangs_it_is_named(tmp_path):
    armature, model = files.chest()
    armature["clips"]["open"]["joint_clips"]["lid"][0]["interpolation"] = "linear"
    armature["clips"]["open"]["events"]["0.8"] = "thud"
    del armature["clips"]["spin"]["events"]
    blender.load("forge", files.write_block(tmp_path / "in", armature, model))
    with blender.warnings() as found:
        clips = written(tmp_path)[0]["clips"]
    assert (clips["open"]["joint_clips"]["lid"][0]["interpolation"], clips["spin"]["events"]) == (
        "nearest",
        {},
    )
    assert len(found) == 1 and "clips.open.events" in found[0] and "hang" in found[0]


def test_renamed_and_reparented_bones(rig, tmp_path):
    rig.data.bones["lid"].name = "cover"
    with blender.editing(rig) as bones:
        bones["latch"].parent = bones["cover"]
    bpy.data.objects["lock"].vertex_groups.remove(bpy.data.objects["lock"].vertex_groups["cover"])
    bpy.data.objects["lock"].modifiers.clear()
    bpy.data.objects["lock"].modifiers.new("Armature", "ARMATURE").object = rig
    path = blender.save("forge", tmp_path)
    assert list(files.get(path)["joints"]) == ["cover", "latch"]
    assert compare.with_forge(rig, path, "open") < 0.002


def test_a_painted_texture_comes_back_painted(rig, tmp_path):
    bpy.data.images["wood"].pixels = (0, 0, 1, 1) * 256
    written(tmp_path)
    assert files.Image.open(tmp_path / "assets/mod/textures/blocks/wood.png").getpixel((3, 3)) == files.BLUE


def test_a_file_outside_an_assets_tree_gets_one(rig, tmp_path):
    bpy.ops.export_scene.forge_armature(filepath=str(tmp_path / "My Chest"), namespace="cool")
    assert (tmp_path / "assets/cool/models/block/my_chest.json").is_file()


def crane():
    rig = rigs.armature(
        ("mast", (0.5, -0.5, 0), (0.5, -0.5, 0.8)),
        ("jib", (0.5, -0.5, 0.8), (1.0, -0.3, 1.0), "mast"),
        ("hook", (1.0, -0.3, 1.0), (1.3, -0.3, 0.7), "jib"),
        ("goal", (1.2, -0.3, 0.6), (1.2, -0.3, 0.8)),
    )
    rigs.skin(rigs.box("tower", (0.5, -0.5, 0.4), (0.2, 0.2, 0.8)), rig, mast=1)
    rigs.hang(rigs.box("arm", (0.75, -0.4, 0.9), (0.6, 0.1, 0.1), (0.1, -0.35, 0.38)), rig, "jib")
    rigs.skin(rigs.box("claw", (1.15, -0.3, 0.85), (0.4, 0.1, 0.1), (0, math.radians(45), 0)), rig, hook=1)
    rigs.box("plinth", (0.5, -0.5, 0.05), (1, 1, 0.1)).parent = rig
    bpy.data.objects["tower"].data.materials.append(rigs.material("steel"))
    return rig


def test_a_rig_from_nothing_with_ik_a_hierarchy_and_a_forbidden_angle(tmp_path):
    rig = crane()
    rigs.reach(rig, "hook", "goal", 2)
    rig.location, rig.rotation_euler.z, rig.scale = (0.1, 0, 0), math.radians(90), (0.8, 0.8, 0.8)
    keys = {("goal", "location"): {1: (0, 0, 0), 12: (-0.2, 0.2, 0.2), 25: (0, 0, 0)}}
    rigs.clip(rig, "lift", keys | {("mast", "rotation_quaternion"): {1: (1, 0, 0, 0), 25: (0.9, 0, 0.4, 0)}})
    with blender.warnings() as found:
        path = blender.save("forge", tmp_path)
    assert len(found) == 1 and found[0].startswith("mesh arm: in the bare model")
    assert compare.with_forge(rig, path, "lift") < 0.002
    assert files.get(games.model_beside(path))["textures"]["steel"] == "out:blocks/out/steel"
    assert (tmp_path / "assets/out/textures/blocks/out/steel.png").is_file()


@pytest.mark.parametrize("interpolation", ["LINEAR", "BEZIER"])
def test_a_spin_of_several_turns_survives_the_short_way(tmp_path, interpolation):
    rig = crane()
    rigs.clip(
        rig,
        "spin",
        {("mast", "rotation_euler"): {0: (0, 0, 0), 48: (0, 6 * math.pi, 0)}},
        interpolation,
        loop=True,
    )
    path = blender.save("forge", tmp_path)
    assert compare.with_forge(rig, path, "spin") < 0.002
    angle = next(
        c for c in files.get(path)["clips"]["spin"]["joint_clips"]["mast"] if c["variable"] == "angle"
    )
    assert interpolation != "LINEAR" or len(angle["samples"]) == 7


def test_stretching_mirroring_drivers_and_a_moving_armature(tmp_path):
    rig = crane()
    driver = rig.pose.bones["hook"].driver_add("scale", 1).driver
    driver.expression = "1 + frame / 40"
    bpy.data.objects["arm"].rotation_euler = (0, 0, 0)
    rigs.hang(bpy.data.objects["claw"], rig, "hook").modifiers.clear()
    bpy.data.objects["claw"].rotation_euler = rig.data.bones["hook"].matrix_local.to_euler()
    rigs.clip(
        rig,
        "go",
        {
            (None, "location"): {0: (0, 0, 0), 20: (0.3, 0, 0.1)},
            ("mast", "scale"): {0: (1, 1, 1), 20: (-1, -1, -1)},
        },
    )
    assert compare.with_forge(rig, blender.save("forge", tmp_path), "go") < 0.002


def test_a_resting_bone_still_counts_in_a_blend(tmp_path):
    rig = crane()
    rigs.skin(rigs.box("cable", (0.9, -0.3, 0.5), (0.1, 0.1, 0.5)), rig, goal=0.5, mast=0.5)
    rigs.clip(rig, "pull", {("goal", "location"): {0: (0, 0, 0), 10: (0.4, 0, 0)}})
    assert compare.with_forge(rig, blender.save("forge", tmp_path), "pull") < 0.002


def test_joined_mirrored_and_far_boxes(tmp_path):
    rig = crane()
    bpy.data.objects["tower"].modifiers.new("Array", "ARRAY").relative_offset_displace = (1.5, 0, 0)
    bpy.data.objects["tower"].modifiers.move(1, 0)
    bpy.data.objects["plinth"].scale = (-5, 1, 0.1)
    rigs.clip(rig, "lean", {("mast", "rotation_euler"): {0: (0, 0, 0), 10: (0.3, 0, 0)}})
    path = blender.save("forge", tmp_path)
    assert len(files.get(games.model_beside(path))["elements"]) == 5
    assert compare.with_forge(rig, path, "lean") < 0.002


def test_shear_is_named_with_bone_clip_and_size(tmp_path):
    rigs.clip(crane(), "squash", {("mast", "scale"): {0: (1, 1, 1), 10: (1, 0.3, 1)}})
    with blender.warnings() as found:
        blender.save("forge", tmp_path)
    assert any("bone jib, clip squash" in each and "shears" in each and "block off" in each for each in found)


def test_a_mesh_that_is_no_box_is_refused_by_name(tmp_path):
    rig = crane()
    bpy.ops.mesh.primitive_cone_add()
    bpy.context.object.parent = rig
    with pytest.raises(RuntimeError, match="mesh Cone: it is not a box"):
        blender.save("forge", tmp_path)
    assert not list(tmp_path.iterdir())


def test_held_keys_jump_on_their_frames(tmp_path):
    rig = crane()
    rigs.clip(
        rig, "tick", {("mast", "location"): {1: (0, 0, 0), 12: (0.5, 0, 0), 24: (0, 0.5, 0)}}, "CONSTANT"
    )
    path = blender.save("forge", tmp_path)
    for frame in (11.9, 12, 23.9):
        blender.go_to(frame)
        assert blender.apart(blender.drawn_blocks(), games.forge(path, "tick", (frame - 1) / 23)) < 0.002


def test_uvs_of_another_tile_are_moved_in(tmp_path):
    crane()
    for corner in bpy.data.objects["tower"].data.uv_layers[0].data:
        corner.uv.x += 1
    with blender.warnings() as found:
        faces = written(tmp_path)[1]["elements"][-1]["faces"]
    assert all(0 <= value <= 16 for face in faces.values() for value in face["uv"])
    assert [each.split(":")[0] for each in found] == ["mesh arm"]


def test_a_weight_on_an_element_that_the_model_lacks_does_not_catch_a_new_box(tmp_path):
    armature, model = files.chest()
    armature["joints"]["lid"] |= {"3": [0.5], "-1": [0.25]}
    rig = blender.load("forge", files.write_block(tmp_path / "in", armature, model))
    rigs.box("foot", (0.5, -0.5, 0), (0.1, 0.1, 0.1)).parent = rig
    assert written(tmp_path)[0]["joints"]["lid"] == {"1": [1.0], "2": [0.3], "4": [0.5], "-1": [0.25]}
