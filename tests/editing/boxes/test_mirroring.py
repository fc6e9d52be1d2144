"""A bone, its boxes and its motion are mirrored about the middle of the block."""

import bpy
import numpy as np
import pytest

from support import blender, compare, files, rigs


def mirrored(points, axis):
    return np.where(np.arange(3) == "XYZ".index(axis), 1 - points, points)


def poses(rig, clips):
    found = []
    for clip in clips:
        for share in (0, 0.3, 0.8):
            blender.seek(rig, clip, share)
            found.append(blender.drawn_blocks(rig))
    return found


def assert_mirrors(rig, bone, axis, clips, folder):
    """For a rig that draws only what the bone carries."""
    before = poses(rig, clips)
    rig.data.bones.active = rig.data.bones[bone]
    bpy.context.view_layer.objects.active = rig
    with blender.warnings() as found:
        bpy.ops.rigport.mirror_bone(axis=axis)
        path = blender.save("forge", folder)
    assert found == []
    for old, new in zip(before, poses(rig, clips), strict=True):
        assert blender.apart(new, np.concatenate([old, mirrored(old, axis)])) < 1e-5
    for clip in clips:
        assert compare.with_forge(rig, path, clip) < 0.003
    return files.get(folder / "assets/out/models/block/out.json")


def door(folder):
    leaf = files.element([0, 0, 1], [7, 12, 3], name="leaf.L")
    leaf["faces"]["west"] |= {"cullface": "west", "uv": [0, 0, 4, 8]}
    tilt = {"origin": [5, 6, 0], "axis": "z", "angle": 22.5}
    knob = {"name": "knob", "origin": [5, 6, 1], "children": [1]}
    groups = [{"name": "door.L", "origin": [0, 0, 2], "children": [0, knob]}]
    elements = [leaf, files.element([4, 5, 0], [6, 7, 1], name="grip", rotation=tilt)]
    rig = blender.load("forge", files.write_model(folder, elements, groups=groups))
    keys = {
        ("door.L", "rotation_euler"): {0: (0, 0, 0), 12: (0.2, 1.2, -0.3)},
        ("knob", "location"): {0: (0, 0, 0), 12: (0.1, 0.05, -0.1)},
    }
    rigs.clip(rig, "open", keys)
    return rig


@pytest.mark.parametrize("axis", "XYZ")
def test_a_door_with_its_knob(axis, tmp_path):
    assert_mirrors(door(tmp_path), "door.L", axis, ["open"], tmp_path)


def test_the_twins_have_their_own_names_groups_and_faces(tmp_path):
    model = assert_mirrors(door(tmp_path), "door.L", "X", ["open"], tmp_path)
    names = [each["name"] for each in model["elements"]]
    leaf = model["elements"][names.index("leaf.R")]
    assert leaf["faces"]["east"] == {"uv": [4, 0, 0, 8], "texture": "#wood", "cullface": "east"}
    twin = model["groups"][1]
    assert (twin["name"], twin["origin"]) == ("door.R", [16, 0, 2])
    assert {
        "name": "knob mirrored",
        "origin": [11, 6, 1],
        "children": [names.index("grip mirrored")],
    } in twin["children"]
    assert not any(part.matrix_basis.is_negative for part in bpy.data.objects)


def test_an_imported_joint_whose_origin_moves(tmp_path):
    armature, model = files.chest()
    tip = [files.channel("axis_z", 1), files.channel("origin_x", 0.1, 0.3), files.channel("angle", 0, 40)]
    clips = {"open": armature["clips"]["open"], "tip": {"joint_clips": {"lid": tip}, "events": {}}}
    armature = {"joints": {"lid": {"0": [1.0]}}, "clips": clips}
    model["elements"] = [files.element([1, 10, 1], [6, 14, 15])]
    assert_mirrors(
        blender.load("forge", files.write_block(tmp_path, armature, model)), "lid", "X", clips, tmp_path
    )


@pytest.mark.parametrize("hangs", [False, True])
def test_a_plain_rig_with_a_slanted_bone_and_quaternions(hangs, tmp_path):
    rig = rigs.armature(("arm", (0.1, -0.2, 0.3), (0.4, -0.3, 0.5)))
    rig.location = (0.05, 0, 0.1)
    part = rigs.box("box", (0.2, -0.25, 0.5), (0.25, 0.125, 0.125))
    rigs.hang(part, rig, "arm") if hangs else rigs.skin(part, rig, arm=1)
    keys = {
        ("arm", "rotation_quaternion"): {0: (1, 0, 0, 0), 12: (0.8, 0.2, -0.4, 0.4)},
        ("arm", "location"): {0: (0, 0, 0), 12: (0.1, 0.2, -0.1)},
    }
    rigs.clip(rig, "wave", keys)
    assert_mirrors(rig, "arm", "X", ["wave"], tmp_path)


def test_of_a_joined_mesh_only_the_bones_own_boxes_are_mirrored(tmp_path):
    rig = door(tmp_path)
    for part in rig.children:
        part.select_set(True)
    rig.select_set(False)
    bpy.context.view_layer.objects.active = rig.children[0]
    bpy.ops.object.join()
    rig.data.bones.active = rig.data.bones["knob"]
    rig.pose.bones["knob"].constraints.new("LIMIT_SCALE")
    with blender.warnings() as found:
        bpy.ops.rigport.mirror_bone()
    assert sorted(len(part.data.vertices) for part in rig.children) == [8, 16]
    assert ["constraints and drivers are not mirrored" in each for each in found] == [True]
