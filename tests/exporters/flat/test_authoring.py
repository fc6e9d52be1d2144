"""2D rigs that were never imported, and one 2D format to the other."""

import io
import math

import bpy
import numpy as np
import pytest
from PIL import Image

from support import blender, compare, files, games, rigs

FLAT = pytest.mark.parametrize("kind", ["skelform", "rigsheet"])


def robot():
    rig = rigs.armature(
        ("body", (0.1, 0, 0.2), (0.1, 0, 0.8)),
        ("arm", (0.25, 0, 0.7), (0.7, 0, 0.6), "body"),
        ("hand", (0.7, 0, 0.6), (1.0, 0, 0.8), "arm"),
        ("goal", (0.9, 0, 0.8), (0.9, 0.2, 0.8)),
    )
    rigs.skin(rigs.card("torso", (0.1, 0.5), (40, 60)), rig, body=1)
    rigs.hang(rigs.card("sleeve", (0.5, 0.65), (50, 12), -0.02, colour=(0, 1, 0, 1)), rig, "arm")
    rigs.skin(
        rigs.card("glove", (0.9, 0.7), (30, 20), 0.02, texture=(15, 10), colour=(0, 0, 1, 1)), rig, hand=1
    )
    bpy.data.objects["glove"].rotation_euler.y = -0.5
    return rig


def exported(kind, folder, **options):
    with blender.warnings() as found:
        path = blender.save(kind, folder, **options)
    return path, found


@FLAT
def test_ik_moving_bones_and_an_unapplied_transform(kind, tmp_path):
    rig = robot()
    rigs.reach(rig, "hand", "goal", 2)
    rig.location, rig.rotation_euler.y, rig.scale = (0.3, 0, -0.1), 0.2, (2, 2, 2)
    keys = {("goal", "location"): {1: (0, 0, 0), 11: (-0.2, 0, -0.4), 25: (0, 0, 0)}}
    keys["body", "location"] = {1: (0, 0, 0), 25: (0.1, -0.05, 0)}
    keys["body", "rotation_quaternion"] = {1: (1, 0, 0, 0), 25: (0.99, 0, 0, -0.1)}
    rigs.clip(rig, "reach", keys)
    path, found = exported(kind, tmp_path)
    assert found == []
    assert compare.WITH[kind](rig, path, "reach") < 0.25


@FLAT
@pytest.mark.parametrize("interpolation", ["LINEAR", "CONSTANT", "BOUNCE", "SINE"])
def test_every_easing_and_spins_of_several_turns(kind, tmp_path, interpolation):
    rig = robot()
    rigs.clip(
        rig,
        "spin",
        {("body", "rotation_euler"): {0: (0, 0, 0), 17: (0, 0, 2.5), 60: (0, 0, 4 * math.pi)}},
        interpolation,
    )
    assert compare.WITH[kind](rig, blender.save(kind, tmp_path), "spin") < 0.25


def test_keys_that_skelform_can_express_stay_as_they_are(tmp_path):
    rig = robot()
    rigs.clip(rig, "bow", {("body", "rotation_euler"): {1: (0, 0, 0), 9: (0, 0, 0.5), 21: (0, 0, 0.2)}})
    path = blender.save("skelform", tmp_path)
    keys = [key for key in files.member(path)["animations"][0]["keyframes"] if key["element"] == "Rotation"]
    assert [(key["frame"], key["value"] - math.pi / 2) for key in keys] == [
        pytest.approx(each, abs=1e-5) for each in ((0, 0), (8, 0.5), (20, 0.2))
    ]
    assert compare.with_skelform(rig, path, "bow", step=0.25) < 0.01


def test_keys_that_a_rig_sheet_can_express_stay_as_they_are(tmp_path):
    rigs.clip(robot(), "bow", {("body", "rotation_euler"): {0: (0, 0, 0), 6: (0, 0, math.pi / 6)}}, "CUBIC")
    frames = files.get(blender.save("rigsheet", tmp_path).with_name("out.anims.json"))["bow"]["bones"][
        "body"
    ]["frames"]
    (_, first), (easing, second) = (frames[time]["angle"].split() for time in ("0", "0.25"))
    assert (len(frames), easing, float(second) - float(first)) == (2, "CubicIn", pytest.approx(-30, abs=1e-3))


def test_a_smooth_skin_becomes_binds(tmp_path):
    rig = robot()
    along = np.repeat(np.linspace(0, 1, 7), 2)
    rigs.skin(
        rigs.card("hose", (0.6, 0.65), (90, 10), -0.1, columns=6),
        rig,
        body=0.3 * (1 - along),
        arm=1 - along,
        hand=along,
    )
    rigs.reach(rig, "hand", "goal", 2)
    rigs.clip(
        rig,
        "curl",
        {
            ("goal", "location"): {0: (0, 0, 0), 20: (-0.4, 0, 0.2)},
            ("body", "scale"): {0: (1, 1, 1), 20: (1.2, 1.2, 1.2)},
        },
    )
    path, found = exported("skelform", tmp_path)
    assert found == [] and compare.with_skelform(rig, path, "curl", step=0.5) < 0.25


def test_mirroring_and_scaling_to_nothing(tmp_path):
    rig = robot()
    keys = {
        ("body", "scale"): {0: (1, 1, 1), 5: (-1, 1, 1)},
        ("hand", "scale"): {0: (1, 1, 1), 8: (0, 0, 0), 12: (1, 1, 1)},
    }
    rigs.clip(rig, "pop", keys, "CONSTANT")
    path, found = exported("skelform", tmp_path)
    assert found == [] and compare.with_skelform(rig, path, "pop") < 0.25


@FLAT
def test_depth_becomes_draw_order_and_images_keep_their_colours(kind, tmp_path):
    robot()
    bpy.data.objects["sleeve"].location.x, bpy.data.objects["glove"].location = 0.3, (0.3, 0.02, 0.5)
    path = blender.save(kind, tmp_path)
    blender.clear()
    blender.load(kind, path)
    picture = compare.render(tmp_path, (25, 60), 40)
    assert [tuple(picture[row, column]) for row, column in ((15, 20), (30, 20), (30, 30))] == [
        files.GREEN,
        files.RED,
        files.BLUE,
    ]


def test_atlases_are_padded(tmp_path):
    robot()
    path = blender.save("skelform", tmp_path)
    atlas = Image.open(io.BytesIO(files.member(path, "atlas0.png")))
    for texture in files.member(path)["styles"][0]["textures"]:
        x, y = texture["offset"].values()
        assert atlas.getpixel((x - 2, y - 2)) == atlas.getpixel((x, y)) and atlas.getpixel((x, y))[3] == 255


@FLAT
def test_what_is_lost_is_named_with_bone_clip_and_size(kind, tmp_path):
    rig = robot()
    rigs.clip(rig, "twist", {("hand", "rotation_euler"): {0: (0, 0, 0), 10: (0, 1.0, 0)}})
    rigs.clip(rig, "squash", {("body", "scale"): {0: (1, 1, 1), 10: (1, 0.4, 1)}})
    _, found = exported(kind, tmp_path)
    assert any("bone hand, clip twist" in each and "px out of the plane" in each for each in found)
    assert any("bone hand, clip squash" in each and "px off" in each for each in found)


def test_a_rig_sheet_names_a_shape_key_with_its_size(tmp_path):
    robot()
    torso = bpy.data.objects["torso"]
    torso.shape_key_add()
    shape = torso.shape_key_add()
    shape.data[0].co.x -= 0.1
    for frame, value in ((10, 1), (0, 0)):
        shape.value = value
        shape.keyframe_insert("value", frame=frame)
    blender.go_to(0)
    _, found = exported("rigsheet", tmp_path)
    assert len(found) == 1 and "mesh torso" in found[0] and "px off" in found[0] and "shape keys" in found[0]


def test_rig_sheet_to_skelform_and_back(tmp_path):
    source = files.write_figure(tmp_path / "in", *files.figure())
    rig = blender.load("rigsheet", source)
    middle, found = exported("skelform", tmp_path)
    assert [each.split(": ")[2] for each in found] == ["loop, transition", "transition"]
    assert max(compare.with_skelform(rig, middle, clip) for clip in ("swing", "lean")) < 0.25
    blender.clear()
    blender.load("skelform", middle)
    back, found = exported("rigsheet", tmp_path)
    before, after = games.RigSheet(source), games.RigSheet(back)
    assert found == []
    for time in np.linspace(0, 0.8, 23):
        assert blender.apart(before.pose("swing", time), after.pose("swing", time)) < 0.5


def test_skelform_with_ik_to_a_rig_sheet(tmp_path):
    document = files.puppet()
    document["bones"][2]["visuals_id"] = document["bones"][6]["visuals_id"] = -1
    rig = blender.load("skelform", files.write_skf(tmp_path, document))
    blender.curve("hop", "body", "location", 2).keyframe_points[1].co.y = 0.1
    path, found = exported("rigsheet", tmp_path)
    assert compare.with_rigsheet(rig, path, "wave") < 0.25
    assert any("bone body, clip hop" in each and "cannot scale" in each for each in found)
    assert not any("clip wave" in each for each in found)
    bpy.ops.rigport.play_clip(clip="hop")
    bpy.ops.rigport.remove_clip()
    rig.pose.bones["body"].scale = (1, 1, 1)
    assert compare.with_rigsheet(rig, blender.save("rigsheet", tmp_path), "wave") < 0.25


def test_a_bone_that_does_not_inherit_its_angle_keeps_it_in_skelform(tmp_path):
    rig, sprites, anims = files.figure()
    del anims["swing"]["bones"]["root"]
    made = blender.load("rigsheet", files.write_figure(tmp_path, rig, sprites, anims))
    assert compare.with_skelform(made, blender.save("skelform", tmp_path), "swing") < 0.25
