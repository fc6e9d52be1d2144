"""An anim sheet that goes onto a rig which the artist has worked on."""

import bpy
import pytest

from rigport.scene.blender.stored import read_record
from rigport.scene.flat.records import SlotRecord
from rigport.scene.rig.fingerprint import is_as_imported
from support import blender, compare, files


@pytest.fixture
def rig(tmp_path):
    return blender.load("rigsheet", files.write_figure(tmp_path / "bare", *files.figure()[:2], None))


def add(folder, anims):
    return blender.load("rigsheet", files.put(folder / "more.anims.json", anims), add_to_active=True)


def error_of(rig, folder, anims, clip, name=None):
    whole = files.write_figure(folder / "whole", *files.figure()[:2], anims)
    return compare.with_rigsheet(rig, whole, clip, name)


def test_new_cards_controls_and_drivers_play_as_the_game_does(rig, tmp_path):
    anims = files.figure()[2]
    anims["swing"]["bones"]["root"]["frames"]["0.5"]["lengthScale"] = "Linear -1"
    add(tmp_path, anims)
    assert max(error_of(rig, tmp_path, anims, clip) for clip in anims) < 0.01
    assert len(bpy.data.materials) == len(bpy.data.images) == 1


def test_a_sheet_that_is_added_again_brings_its_clips_and_nothing_else(rig, tmp_path):
    anims = files.figure()[2]
    add(tmp_path, anims)
    before = len(rig.children), len(rig.data.bones), len(rig.pose.bones["hand"].constraints)
    anims["lean"]["bones"]["root"]["frames"]["0.5"]["angle"] = "Linear 90"
    add(tmp_path, anims)
    assert (len(rig.children), len(rig.data.bones), len(rig.pose.bones["hand"].constraints)) == before
    assert sorted(bpy.data.actions.keys()) == ["lean", "lean.001", "swing", "swing.001"]
    assert error_of(rig, tmp_path, anims, "lean.001", "lean") < 0.01


def test_older_clips_get_the_setup_value_of_what_only_a_new_clip_moves(rig, tmp_path):
    anims = files.figure()[2]
    add(tmp_path, {"lean": anims["lean"]})
    add(tmp_path, {"swing": anims["swing"]})
    blender.seek(rig, "swing", 0.5)
    assert error_of(rig, tmp_path, anims, "lean") < 0.01


def test_a_new_texture_is_offered_by_its_name(rig, tmp_path):
    add(tmp_path, files.figure()[2])
    choices = rig.pose.bones["left"].id_properties_ui("texture").as_dict()["items"]
    assert [label for _, label, *_ in choices] == ["(none)", "c", "b"]


def test_a_mesh_of_the_artists_is_not_taken_for_a_card_of_its_name(rig, tmp_path):
    own = bpy.data.objects.new("left: b", bpy.data.meshes.new("own"))
    bpy.context.collection.objects.link(own)
    own.parent = rig
    anims = files.figure()[2]
    add(tmp_path, anims)
    assert error_of(rig, tmp_path, anims, "swing") < 0.01


def test_bones_that_the_artist_added_get_slots_of_their_own(rig, tmp_path):
    with blender.editing(rig) as bones:
        for name, x in (("flag", 1), ("sign", 2)):
            bone = bones.new(name)
            bone.head = (x, 0, 0)
            bone.tail = (x, 0, -0.2)
            bone.parent = bones["root"]
    before = len(blender.drawn())
    moves = {name: {"frames": {"0": {"texture": "b"}}} for name in ("flag", "sign")}
    moves["sign"]["frames"]["0.5"] = {"texture": ""}
    add(tmp_path, {"show": {"loop": False, "bones": moves}})
    counts = []
    for share in (0, 1):
        blender.seek(rig, "show", share)
        counts.append(len(blender.drawn()) - before)
    assert counts == [8, 4]


def test_the_id_of_a_deleted_bone_is_not_given_again(rig, tmp_path):
    def slot_of_new_bone(name):
        with blender.editing(rig) as bones:
            bone = bones.new(name)
            bone.tail = (0, 0, -0.2)
            bone.parent = bones["root"]
        add(tmp_path, {name: {"loop": False, "bones": {name: {"frames": {"0": {"angle": "Linear 9"}}}}}})
        return read_record(rig.data.bones[name], SlotRecord).id

    first = slot_of_new_bone("flag")
    with blender.editing(rig) as bones:
        bones.remove(bones["flag"])
    assert slot_of_new_bone("sign") != first


def test_an_edited_rig_is_still_played_back_on_export(rig, tmp_path):
    """It must not pass for freshly imported, as such a rig is not verified."""
    card = bpy.data.objects["root: a"]
    build = card.modifiers.new("Build", "BUILD")
    build.frame_duration = 8
    build.use_reverse = True
    add(tmp_path, files.figure()[2])
    assert not is_as_imported(rig)
    with blender.warnings() as found:
        blender.save("rigsheet", tmp_path)
    assert any(card.name in each for each in found)
