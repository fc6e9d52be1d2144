"""A rig that came from a .skf file takes a later version of it."""

import bpy
import numpy as np
import pytest

from support import blender, compare, drawings, files
from support.everything import differences, everything
from support.updating import (
    add_clip,
    artists_data,
    assert_exports_again,
    assert_plays,
    edited_skf,
    keys_of,
    update,
)

NOD = [files.key(0, 0, "Rotation", 0.2), files.key(9, 0, "Rotation", 0.9)]


@pytest.fixture
def path(tmp_path):
    return files.write_skf(tmp_path, files.puppet())


@pytest.fixture
def rig(path):
    return blender.load("skelform", path)


def set_bone(document, number, **fields):
    document["bones"][number] |= fields | {f"init_{name}": value for name, value in fields.items()}


def higher_hop(document):
    next(key for key in document["animations"][1]["keyframes"] if key["frame"] == 6)["value"] = 95.0


def hop_curve():
    return blender.curve("hop", "body", "location", 2)


def add_hat(document):
    hat = files.character([files.bone("hat", 0, (0, 40), 0.5, visual=files.visual("b", 9))])
    numbers = {"id": len(document["bones"]), "visuals_id": len(document["visuals"])}
    document["bones"].append(hat["bones"][0] | numbers)
    document["visuals"] += hat["visuals"]


def test_the_same_file_changes_nothing(rig, path):
    before = artists_data()
    assert update("skelform", path) == ({}, [])
    assert differences(before, artists_data()) == []


def test_a_new_clip_arrives_and_a_changed_one_is_replaced(rig, path):
    hop, wave = bpy.data.actions["hop"], keys_of("wave")
    theirs = edited_skf(path, lambda document: (higher_hop(document), add_clip(document, "nod", NOD)))
    assert update("skelform", theirs) == ({"Changed clips": ["hop"], "New clips": ["nod"]}, [])
    assert bpy.data.actions["hop"] == hop and wave.items() <= keys_of("wave").items()
    assert [each.type for each in bpy.data.objects].count("ARMATURE") == 1
    assert_plays("skelform", rig, theirs, "wave", "hop", "nod")
    assert_exports_again("skelform", rig, path.parent, "wave", "hop", "nod")


CHANGES = {
    "a new bone with art": (add_hat, "New bones", "hat"),
    "a moved bone": (lambda document: set_bone(document, 4, pos=files.xy(45, 5)), "Changed bones", "forearm"),
    "a turned root": (lambda document: set_bone(document, 0, rot=1.1), "Changed bones", "body"),
    "a scaled bone": (
        lambda document: set_bone(document, 5, scale=files.xy(2, 0.5)),
        "Changed settings",
        "hand",
    ),
    "another parent": (lambda document: document["bones"][7].update(parent_id=0), "Changed bones", "hem"),
    "another texture": (
        lambda document: document["visuals"][0].update(tex="c", init_tex="c"),
        "Changed settings",
        "body",
    ),
    "a reshaped mesh": (
        lambda document: document["visuals"][3]["vertices"][0].update(
            pos=files.xy(-9, 30), init_pos=files.xy(-9, 30)
        ),
        "Changed parts",
        "cape",
    ),
    "an elbow that bends the other way": (
        lambda document: document["inverse_kinematics"][0].update(constraint="CounterClockwise"),
        "Changed settings",
        "",
    ),
}


@pytest.mark.parametrize("name", CHANGES)
def test_the_rig_plays_as_the_changed_file_does(name, rig, path):
    change, heading, thing = CHANGES[name]
    theirs = edited_skf(path, change)
    assert compare.with_skelform(rig, theirs, "wave") > 1
    changes, warnings = update("skelform", theirs)
    assert any(thing in each for each in changes[heading]) and warnings == []
    assert_plays("skelform", rig, theirs, "wave", "hop")
    assert_exports_again("skelform", rig, path.parent, "wave", "hop")
    assert update("skelform", theirs) == ({}, [])


def test_a_bone_that_is_put_before_the_others_renumbers_them_and_changes_none(rig, path):
    puppet = files.puppet()
    for bone in puppet["bones"]:
        bone["id"] += 1
        bone["parent_id"] += bone["parent_id"] >= 0
    puppet["bones"].insert(0, files.character([files.bone("first")])["bones"][0])
    for bind in (bind for visual in puppet["visuals"] for bind in visual.get("binds", ())):
        bind["bone_id"] += 1
    for key in (key for clip in puppet["animations"] for key in clip["keyframes"]):
        key["bone_id"] += 1
    puppet["inverse_kinematics"][0] |= {"bone_ids": [4, 5, 6], "target_id": 2}
    theirs = files.write_skf(path.parent, puppet, "theirs.skf")
    assert update("skelform", theirs) == ({"New bones": ["first"]}, [])
    assert_plays("skelform", rig, theirs, "wave", "hop")
    assert_exports_again("skelform", rig, path.parent, "wave", "hop")


def test_a_repainted_and_repacked_atlas_shows(tmp_path):
    path = files.write_skf(tmp_path, files.character([files.bone("body", visual=files.visual("b"))]))
    blender.load("skelform", path)

    def repack(document):
        document["styles"][1]["textures"][1]["offset"] = files.xy(100, 36)

    patches = [(files.RED, (0, 0, 40, 20)), (files.BLUE, (0, 32, 60, 16)), (files.YELLOW, (64, 0, 20, 30))]
    atlas = files.image((128, 64), [*patches, ((255, 0, 255, 255), (100, 36, 24, 24))])
    changes, warnings = update("skelform", edited_skf(path, repack, **{"atlas0.png": atlas}))
    assert "b" in changes["Changed textures"] and warnings == []
    picture = compare.render(tmp_path, size=32, samples=1)
    assert (picture[5:27, 5:27] == (255, 0, 255, 255)).all() and not picture[:3, :, 3].any()


def test_a_channel_that_no_clip_keys_any_more_goes_back_to_its_setup(rig, path):
    def drop_hem(document):
        higher_hop(document)
        wave = document["animations"].pop(0)
        add_clip(document, "wave", [key for key in wave["keyframes"] if key["bone_id"] != 7])

    blender.seek(rig, "wave", 1)
    theirs = edited_skf(path, drop_hem)
    update("skelform", theirs)
    assert_plays("skelform", rig, theirs, "wave", "hop")


def test_a_part_goes_while_its_texture_moves_in_the_atlas(path):
    rig = blender.load("skelform", edited_skf(path, add_hat))
    atlas = files.image((128, 64), [(files.GREEN, (0, 0, 128, 64))])

    def repack(document):
        document["styles"][1]["textures"][1]["offset"] = files.xy(100, 36)

    theirs = edited_skf(path, repack, **{"atlas0.png": atlas})
    assert update("skelform", theirs)[0]["Removed bones"] == ["hat"]
    assert_plays("skelform", rig, theirs, "wave")
    assert all(mesh.users for mesh in bpy.data.meshes)


def test_a_new_style_gets_its_switch(rig, path):
    def add_style(document):
        texture = {"name": "b", "offset": files.xy(0, 32), "size": files.xy(60, 16), "atlas_idx": 0}
        document["styles"].insert(0, {"id": 2, "name": "Winter", "textures": [texture]})

    changes, warnings = update("skelform", edited_skf(path, add_style))
    assert changes["New styles"] == ["Winter"] and warnings == []
    summer = blender.drawn_pixels(rig)
    rig["style Winter"] = True
    rig.update_tag()
    assert blender.apart(summer, blender.drawn_pixels(rig)) > 10
    styles = files.member(blender.save("skelform", path.parent))["styles"]
    assert [style["name"] for style in styles] == ["Winter", "Party", "Default"]


def test_what_the_artist_has_added_or_changed_stays(rig, path):
    with blender.editing(rig) as bones:
        control = bones.new("control")
        control.head, control.tail, control.use_deform = (0, 0, 1), (0, 0, 1.2), False
    constraint = rig.pose.bones["hem"].constraints.new("COPY_ROTATION")
    constraint.target, constraint.subtarget, constraint.enabled = rig, "control", False
    rig.pose.bones["hem"].name = "fringe"
    blender.curve("wave", "target", "location").keyframe_points[1].co.y += 0.1
    bpy.ops.rigport.add_clip()
    own = rig.animation_data.action.name
    drawings.key(rig.pose.bones["cape"], "location", {0: (0, 0, 0), 8: (0.2, 0, 0)})
    wave = keys_of("wave")

    def change(document):
        higher_hop(document)
        set_bone(document, 7, pos=files.xy(9, 10))

    changes, warnings = update("skelform", edited_skf(path, change))
    assert changes["Changed clips"] == ["hop"] and changes["Changed bones"] == ["fringe"] and warnings == []
    assert [each.subtarget for each in rig.pose.bones["fringe"].constraints] == ["control"]
    assert wave.items() <= keys_of("wave").items()
    assert rig.animation_data.action.name == own
    assert_exports_again("skelform", rig, path.parent, "wave", "hop", own)


def test_a_clip_that_both_have_changed_is_kept_as_a_copy(rig, path):
    hop_curve().keyframe_points[1].co.y = 0.2
    mine = keys_of("hop")
    theirs = edited_skf(path, higher_hop)
    (warning,) = update("skelform", theirs)[1]
    assert "hop (mine)" in warning
    assert keys_of("hop (mine)") == mine
    assert_plays("skelform", rig, theirs, "hop")


def test_a_mesh_that_both_have_changed_is_kept_as_a_copy_that_is_not_exported(rig, path):
    cape = next(part for part in rig.children if part.name.startswith("cape"))
    cape.data.vertices[5].co.x += 0.3
    mine = [tuple(vertex.co) for vertex in cape.data.vertices]
    theirs = edited_skf(path, CHANGES["a reshaped mesh"][0])
    (warning,) = update("skelform", theirs)[1]
    (copy,) = (each for each in bpy.data.objects if each.name in warning and "(mine)" in each.name)
    assert [tuple(vertex.co) for vertex in copy.data.vertices] == mine
    assert_plays("skelform", rig, theirs, "wave")
    assert_exports_again("skelform", rig, path.parent, "wave")


def test_what_the_file_has_no_more_leaves_the_game(path):
    with_more = edited_skf(path, lambda document: (add_hat(document), add_clip(document, "nod", NOD)))
    rig = blender.load("skelform", with_more)
    changes, (warning,) = update("skelform", path)
    assert changes["Removed bones"] == ["hat"] and "nod" in warning
    assert "nod" in bpy.data.actions
    assert_plays("skelform", rig, path, "wave", "hop")
    exported = files.member(blender.save("skelform", path.parent))
    assert [clip["name"] for clip in exported["animations"]] == ["wave", "hop"]


@pytest.mark.parametrize("is_keyed", [False, True])
def test_a_card_that_the_file_shows_no_more_stays_only_for_the_artists_clip(is_keyed, rig, path):
    if is_keyed:
        bpy.ops.rigport.add_clip(clip="mine")
        drawings.key(rig.pose.bones["body"], "texture", {0: 0, 4: 1})
    update("skelform", edited_skf(path, CHANGES["another texture"][0]))
    assert ("body: a (Default)" in bpy.data.objects) == is_keyed
    assert_exports_again("skelform", rig, path.parent, "wave", *["mine"] * is_keyed)


def test_a_bone_that_is_gone_stays_for_the_artists_clip(path):
    rig = blender.load("skelform", edited_skf(path, add_hat))
    bpy.ops.rigport.add_clip()
    drawings.key(rig.pose.bones["hat"], "location", {0: (0, 0, 0), 8: (0.2, 0, 0)})
    (warning,) = update("skelform", path)[1]
    assert "hat" in warning and "hat" in rig.pose.bones


def test_what_the_artist_has_deleted_does_not_come_back(rig, path):
    bpy.data.actions.remove(bpy.data.actions["hop"])
    assert update("skelform", edited_skf(path, add_hat))[0].keys() == {"New bones", "New parts"}
    assert "hop" not in bpy.data.actions


def test_a_file_that_was_exported_and_comes_back_has_only_the_colleagues_changes(rig, path):
    hop_curve().keyframe_points[1].co.y = 0.2
    sent = blender.save("skelform", path.parent)
    hop_curve().keyframe_points[1].co.y = 0.4
    hop = keys_of("hop")
    theirs = edited_skf(sent, lambda document: add_clip(document, "nod", NOD))
    assert update("skelform", theirs) == ({"New clips": ["nod"]}, [])
    assert hop.items() <= keys_of("hop").items()
    assert_plays("skelform", rig, theirs, "nod")


def test_the_update_outlasts_saving_and_keeps_the_mode_and_the_place(rig, path):
    rig.location.x = 3
    blender.reopen(blender.save_blend(path.with_name("puppet.blend")))
    rig = bpy.context.view_layer.objects.active
    bpy.ops.object.mode_set(mode="POSE")
    before = blender.drawn_pixels(rig)
    assert update("skelform", edited_skf(path, add_hat))[1] == []
    assert rig.mode == "POSE" and rig.location.x == 3
    assert np.abs(blender.drawn_pixels(rig)[:, 0].mean() - before[:, 0].mean()) < 20


def test_a_file_of_another_character_is_refused(rig, tmp_path):
    other = files.write_skf(tmp_path, files.looks(), "other.skf")
    before = everything()
    with pytest.raises(RuntimeError, match="none of this file's bones"):
        update("skelform", other)
    assert differences(before, everything()) == []


def test_an_update_needs_a_rig_of_the_files_kind(path, tmp_path):
    with pytest.raises(RuntimeError, match="Select the rig"):
        update("skelform", path)
    blender.load("forge", files.write_sample("forge", tmp_path))
    with pytest.raises(RuntimeError, match="cannot be updated"):
        update("skelform", path)
