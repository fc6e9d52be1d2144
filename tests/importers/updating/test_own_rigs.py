"""A rig that was made in Blender takes its own export back, after a colleague has changed that."""

import bpy
import pytest

from support import blender, drawings, files, rigs
from support.everything import differences
from support.updating import (
    add_clip,
    artists_data,
    assert_exports_again,
    assert_plays,
    bone_id,
    edited_skf,
    keys_of,
    update,
)


def drawn_character(folder):
    """With IK on one arm, and the clip `reach`."""
    rig = drawings.two_sided(folder, reaching=["arm.L"])
    bpy.ops.rigport.add_clip()
    rig.animation_data.action.name = "reach"
    drawings.key(rig.pose.bones[target_of(rig)], "location", REACH)
    drawings.key(rig.pose.bones["head"], "rotation_euler", {0: (0, 0, 0), 12: (0, 0, 0.3)})
    return rig


REACH = {0: (0, 0, 0), 12: (-0.2, 0.1, 0)}


def target_of(rig):
    return next(bone.name for bone in rig.pose.bones if "IK" in bone.name or "target" in bone.name)


def keys_from_setup(document, name, element, step):
    bone = document["bones"][bone_id(document, name)]
    start = {"Rotation": bone["rot"], "PositionX": bone["pos"]["x"], "ScaleY": bone["scale"]["y"]}[element]
    return [files.key(0, bone["id"], element, start), files.key(10, bone["id"], element, start + step)]


@pytest.mark.parametrize("kind", ["skelform", "rigsheet", "forge"])
def test_an_export_that_nobody_has_changed_changes_nothing(kind, tmp_path):
    rig = rigs.stick(kind)
    path = blender.save(kind, tmp_path)
    bpy.context.view_layer.objects.active = rig
    assert update(kind, path) == ({}, [])
    assert_plays(kind, rig, path, "bend", "shift")
    assert rig.data.bones.keys() == ["low", "high"]


@pytest.mark.parametrize(
    ("bone", "element", "step"),
    [
        ("head", "Rotation", 0.8),
        ("body", "PositionX", 30),
        ("head", "ScaleY", -0.4),
        (None, "PositionX", -25),
    ],
)
def test_a_colleagues_clip_plays_on_a_drawn_character(bone, element, step, tmp_path):
    rig = drawn_character(tmp_path)
    sent = blender.save("skelform", tmp_path)
    bones, reach = rig.data.bones.keys(), keys_of("reach")

    def change(document):
        add_clip(document, "theirs", keys_from_setup(document, bone or target_of(rig), element, step))

    theirs = edited_skf(sent, change)
    assert update("skelform", theirs) == ({"New clips": ["theirs"]}, [])
    assert rig.data.bones.keys() == bones and reach.items() <= keys_of("reach").items()
    assert_plays("skelform", rig, theirs, "theirs", "reach")
    assert_exports_again("skelform", rig, tmp_path, "theirs", "reach")
    assert update("skelform", theirs) == ({}, [])


def test_the_next_export_replaces_the_file_that_the_rig_was_updated_from(tmp_path):
    drawn_character(tmp_path)
    sent = blender.save("skelform", tmp_path)
    edited_skf(
        sent,
        lambda document: add_clip(document, "nod", keys_from_setup(document, "head", "Rotation", 1)),
        name=sent.name,
    )
    update("skelform", sent)
    with blender.warnings() as found:
        blender.save("skelform", tmp_path)
    assert found == [] and list(tmp_path.glob("*.bak")) == []
    assert [clip["name"] for clip in files.member(sent)["animations"]] == ["reach", "nod"]


def test_a_colleagues_squash_reaches_each_sprite_along_the_same_axis_as_in_the_game(tmp_path):
    rig = drawings.character(tmp_path)
    theirs = edited_skf(
        blender.save("skelform", tmp_path),
        lambda document: add_clip(document, "squash", keys_from_setup(document, "body", "ScaleY", -0.4)),
    )
    assert update("skelform", theirs) == ({"New clips": ["squash"]}, [])
    assert_plays("skelform", rig, theirs, "squash")


def test_a_colleagues_texture_swap_plays_on_a_drawn_character(tmp_path):
    rig = drawn_character(tmp_path)
    sent = blender.save("skelform", tmp_path)

    def change(document):
        number = next(each for each, visual in enumerate(document["visuals"]) if visual["tex"] == "head")
        bone = next(bone["id"] for bone in document["bones"] if bone["visuals_id"] == number)
        add_clip(document, "swap", [files.key(4, bone, "Texture", "body"), files.key(8, bone, "Texture", "")])

    theirs = edited_skf(sent, change)
    changes, warnings = update("skelform", theirs)
    assert changes["New clips"] == ["swap"] and warnings == []
    assert_plays("skelform", rig, theirs, "swap", "reach")
    assert_exports_again("skelform", rig, tmp_path, "swap", "reach")


def test_a_colleagues_new_part_and_new_art_arrive_on_a_drawn_character(tmp_path):
    rig = drawn_character(tmp_path)
    sent = blender.save("skelform", tmp_path)
    size = files.member(sent)["atlases"][0]["size"]
    size = (int(size["x"]), int(size["y"]))

    def change(document):
        badge = files.bone("badge", bone_id(document, "head"), (60, 0), visual=files.visual("head", 9))
        made = files.character([badge])
        numbers = {"id": len(document["bones"]), "visuals_id": len(document["visuals"])}
        document["bones"].append(made["bones"][0] | numbers)
        document["visuals"] += made["visuals"]

    purple = (255, 0, 255, 255)
    theirs = edited_skf(sent, change, **{"atlas0.png": files.image(size, [(purple, (0, 0, *size))])})
    changes, warnings = update("skelform", theirs)
    assert changes["New bones"] == ["badge"] and "body" in changes["Changed textures"] and warnings == []
    assert_plays("skelform", rig, theirs, "reach")
    assert_exports_again("skelform", rig, tmp_path, "reach")
    blender.go_to(0)
    assert drawings.colour_at(tmp_path, 100, 120) == purple


def test_a_joint_that_a_colleague_has_moved_takes_its_art_along(tmp_path):
    rig = drawn_character(tmp_path)
    sent = blender.save("skelform", tmp_path)

    def change(document):
        head = document["bones"][bone_id(document, "head")]
        head["pos"] = head["init_pos"] = files.xy(head["pos"]["x"] + 12, head["pos"]["y"] - 7)

    theirs = edited_skf(sent, change)
    changes, warnings = update("skelform", theirs)
    assert changes["Changed bones"] == ["head"] and warnings == []
    assert_plays("skelform", rig, theirs, "reach")
    assert_exports_again("skelform", rig, tmp_path, "reach")


def test_a_clip_arrives_on_bones_with_other_rolls_and_quaternions(tmp_path):
    rig = rigs.stick("skelform")
    sent = blender.save("skelform", tmp_path)

    def change(document):
        keys = keys_from_setup(document, "high", "Rotation", 2) + keys_from_setup(
            document, "low", "PositionX", 9
        )
        add_clip(document, "theirs", keys)

    bpy.context.view_layer.objects.active = rig
    theirs = edited_skf(sent, change)
    assert update("skelform", theirs) == ({"New clips": ["theirs"]}, [])
    assert rig.pose.bones["high"].rotation_mode == "QUATERNION"
    assert_plays("skelform", rig, theirs, "theirs")


def test_a_clip_arrives_on_a_rig_sheet_that_was_made_here(tmp_path):
    rig = drawings.character(tmp_path)
    bpy.ops.rigport.add_clip()
    drawings.key(rig.pose.bones["head"], "rotation_euler", {0: (0, 0, 0), 12: (0, 0, 0.3)})
    path = blender.save("rigsheet", tmp_path)
    anims = files.anims_beside(path)
    (name,) = next(iter(anims.values()))["bones"]
    frames = {"0": {"angle": "Linear 10"}, "0.5": {"angle": "CubicIn 80"}}
    anims["theirs"] = {"loop": False, "bones": {name: {"frames": frames}}}
    files.put(path.with_name("out.anims.json"), anims)
    assert update("rigsheet", path) == ({"New clips": ["theirs"]}, [])
    assert_plays("rigsheet", rig, path, "theirs")


def test_a_clip_and_a_box_arrive_on_a_block_that_was_made_here(tmp_path):
    rig = rigs.stick("forge")
    path = blender.save("forge", tmp_path)
    armature, model_path = files.get(path), tmp_path / "assets/out/models/block/out.json"
    model = files.get(model_path)
    (joint,) = armature["joints"]
    turn = [files.channel("axis_x", 1), files.channel("origin_y", 0.3), files.channel("angle", 0, 50, 80)]
    armature["clips"]["theirs"] = {"loop": False, "joint_clips": {joint: turn}, "events": {}}
    model["elements"].append(model["elements"][0] | {"name": "knob", "from": [0, 0, 0], "to": [2, 3, 2]})
    armature["joints"][joint]["1"] = [1.0]
    files.put(path, armature)
    files.put(model_path, model)
    bpy.context.view_layer.objects.active = rig
    changes, warnings = update("forge", path)
    assert (changes["New clips"], changes["New parts"]) == (["theirs"], ["knob"]) and warnings == []
    assert "Changed clips" not in changes
    assert_plays("forge", rig, path, "theirs", "bend")


def test_without_the_copy_of_the_export_nothing_of_the_artists_is_lost(tmp_path, monkeypatch):
    """As on another computer."""
    rig = drawn_character(tmp_path)
    sent = blender.save("skelform", tmp_path)
    drawings.key(rig.pose.bones["head"], "rotation_euler", {12: (0, 0, 0.9)})
    mine = keys_of("reach")[('pose.bones["head"].rotation_euler', 2)]
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path / "another computer"))
    (warning,) = update("skelform", sent)[1]
    assert "reach (mine)" in warning
    assert keys_of("reach (mine)")[('pose.bones["head"].rotation_euler', 2)] == mine
    assert_plays("skelform", rig, sent, "reach")


def test_later_work_in_blender_is_not_undone_by_the_older_export(tmp_path):
    rig = drawn_character(tmp_path)
    sent = blender.save("skelform", tmp_path)
    drawings.key(rig.pose.bones["head"], "rotation_euler", {12: (0, 0, 0.9)})
    drawings.select(rig, "arm.R")
    bpy.ops.rigport.make_bendy()
    drawings.layer(tmp_path, "head", (files.BLUE, (70, 10, 60, 56)))
    bpy.ops.rigport.update_art()
    blender.go_to(3)
    before = artists_data()
    assert update("skelform", sent) == ({}, [])
    assert differences(before, artists_data()) == []


def test_every_new_clip_is_followed_as_solved_with_solve_on_demand(tmp_path):
    """A mirrored parent takes the solver, in the rig that is built to play the file."""
    rig = rigs.stick("skelform")

    def change(document):
        mirrored = [files.key(0, bone_id(document, "low"), "ScaleX", -1.0)]
        for name, turn in (("one", 0.8), ("two", -0.8)):
            add_clip(document, name, mirrored + keys_from_setup(document, "high", "Rotation", turn))

    theirs = edited_skf(blender.save("skelform", tmp_path), change)
    bpy.context.view_layer.objects.active = rig
    update("skelform", theirs, solve_on_demand=True)
    assert_plays("skelform", rig, theirs, "one", "two")
