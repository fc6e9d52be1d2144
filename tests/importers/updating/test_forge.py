"""A block takes a later version of its armature and its model."""

import bpy
import pytest

from support import blender, compare, files, rigs
from support.everything import differences
from support.updating import artists_data, assert_exports_again, assert_plays, keys_of, update

ARMATURE = "assets/mod/armatures/block/chest.json"


@pytest.fixture
def rig(tmp_path):
    return blender.load("forge", files.write_block(tmp_path, *files.chest()))


def changed(folder, change):
    documents = files.chest()
    change(*documents)
    return files.write_block(folder, *documents)


def wider_opening(armature, model):
    armature["clips"]["open"]["joint_clips"]["lid"][-1]["samples"] = [0, -20, -130]


def slanted_opening(armature, model):
    """A new angle and a new axis on one frame must not be taken for posing."""
    lid = armature["clips"]["open"]["joint_clips"]["lid"]
    lid[0]["samples"] = [-1]
    lid[-1]["samples"] = [30, 70, 40]


def add_handle(armature, model):
    model["elements"].append(files.element([6, 14, 6], [10, 16, 10], name="handle"))
    armature["joints"]["handle"] = {"3": [1.0]}
    armature["clips"]["open"]["joint_clips"]["handle"] = [files.channel("offset_y", 0, 0.3)]


def box_before_the_others(armature, model):
    model["elements"].insert(0, files.element([0, 0, 0], [1, 2, 1], name="foot"))
    armature["joints"] = {"lid": {"2": [1.0], "3": [0.3]}, "latch": {"3": [0.9]}}


def drop_lock(armature, model):
    model["elements"].pop()
    armature["joints"] = {"lid": {"1": [1.0]}, "latch": {}}


CHANGES = {
    "another key": (wider_opening, "Changed clips"),
    "another turn": (slanted_opening, "Changed clips"),
    "a new joint with a box": (add_handle, "New bones"),
    "a box before the others": (box_before_the_others, "New parts"),
    "a box less": (drop_lock, "Removed parts"),
    "a taller box": (lambda armature, model: model["elements"][1].update(to=[15, 16, 15]), "Changed parts"),
    "a box on another joint": (
        lambda armature, model: armature["joints"]["lid"].update({"0": [1.0]}),
        "Changed parts",
    ),
    "another hinge": (
        lambda armature, model: armature["clips"]["open"]["joint_clips"]["lid"][2].update(samples=[0.9]),
        "Changed bones",
    ),
}


def test_the_same_files_change_nothing(rig, tmp_path):
    before = artists_data()
    assert update("forge", tmp_path / ARMATURE) == ({}, [])
    assert differences(before, artists_data()) == []


@pytest.mark.parametrize("name", CHANGES)
def test_the_block_plays_as_the_changed_files_do(name, rig, tmp_path):
    change, heading = CHANGES[name]
    theirs = changed(tmp_path, change)
    assert compare.with_forge(rig, theirs, "open") > 0.02
    changes, warnings = update("forge", theirs)
    assert heading in changes and warnings == []
    assert_plays("forge", rig, theirs, "open", "spin")
    assert_exports_again("forge", rig, tmp_path, "open", "spin")
    assert update("forge", theirs) == ({}, [])


def test_a_new_clip_that_turns_a_joint_about_another_point(rig, tmp_path):
    """The joint then needs a bone for its origin."""
    tip = [files.channel("axis_x", 1), files.channel("origin_y", 0.2), files.channel("angle", 0, 40)]
    clip = {"loop": False, "joint_clips": {"lid": tip}, "events": {}}
    theirs = changed(tmp_path, lambda armature, model: armature["clips"].update(tip=clip))
    changes, warnings = update("forge", theirs)
    assert changes["New clips"] == ["tip"] and warnings == []
    assert_plays("forge", rig, theirs, "tip", "open", "spin")
    assert_exports_again("forge", rig, tmp_path, "tip", "open", "spin")


def test_a_clip_keeps_a_length_that_its_file_does_not_say(tmp_path):
    rig = blender.load("forge", files.write_block(tmp_path, *files.chest()))
    action = bpy.data.actions["open"]
    for key in (key for curve in blender.curves_of(action) for key in curve.keyframe_points):
        key.co.x *= 2
    action.pose_markers[0].frame *= 2
    action.frame_end *= 2
    length = action.frame_end
    theirs = changed(tmp_path, wider_opening)
    assert update("forge", theirs)[0] == {"Changed clips": ["open"]}
    assert action.frame_end == length
    assert_plays("forge", rig, theirs, "open")


def test_a_changed_clip_brings_its_events(rig, tmp_path):
    theirs = changed(
        tmp_path, lambda armature, model: armature["clips"]["open"].update(events={"0.5": "bang"})
    )
    assert update("forge", theirs) == ({"Changed clips": ["open"]}, [])
    assert [marker.name for marker in bpy.data.actions["open"].pose_markers] == ["bang"]


def test_the_artists_own_box_and_clip_stay(rig, tmp_path):
    rigs.skin(rigs.box("plaque", (0.5, -0.5, 1), (0.25, 0.25, 0.125)), rig, lid=1)
    rigs.clip(rig, "lift", {("lid", "location"): {0: (0, 0, 0), 10: (0, 0.2, 0)}})
    mine = keys_of("lift")
    bpy.context.view_layer.objects.active = rig
    changes, warnings = update("forge", changed(tmp_path, add_handle))
    assert changes["New parts"] == ["handle"] and warnings == []
    assert "plaque" in bpy.data.objects and mine.items() <= keys_of("lift").items()
    assert_exports_again("forge", rig, tmp_path, "open", "lift")


def test_a_box_that_both_have_changed_is_kept_as_a_copy(rig, tmp_path):
    bpy.data.objects["top"].scale.x = 0.5
    theirs = changed(tmp_path, CHANGES["a taller box"][0])
    (warning,) = update("forge", theirs)[1]
    assert "top (mine)" in warning and bpy.data.objects["top (mine)"].scale.x == 0.5
    assert_plays("forge", rig, theirs, "open")
    assert_exports_again("forge", rig, tmp_path, "open")


def test_a_repainted_texture_shows(rig, tmp_path):
    files.put(
        tmp_path / "assets/mod/textures/blocks/wood.png", files.image(patches=[(files.BLUE, (0, 0, 16, 16))])
    )
    assert update("forge", tmp_path / ARMATURE)[0].keys() == {"Changed textures"}
    picture = compare.render(tmp_path, middle=(50, 30), size=8, samples=1)
    assert picture[4, 4, 0] == 0 and picture[4, 4, 3] == 255
    nodes = bpy.data.objects["top"].active_material.node_tree.nodes
    assert next(node for node in nodes if node.type == "TEX_IMAGE").image.pixels[:4] == (0, 0, 1, 1)
