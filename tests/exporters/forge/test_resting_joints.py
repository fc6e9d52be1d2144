"""The game leaves a joint that is at rest out of an element's mean, where Blender's skin counts it."""

import bpy
import numpy as np
import pytest

from support import blender, files, games, rigs, shared_box


def exported(folder):
    with blender.warnings() as found:
        path = blender.save("forge", folder)
    return path, found


@pytest.mark.parametrize("mode", ["QUATERNION", "AXIS_ANGLE"])
def test_a_resting_bone_of_a_new_rig_is_kept_in_the_mean(tmp_path, mode):
    rig = rigs.armature(("light", (0, 0, 0), (0, 0, 0.5)), ("heavy", (1, 0, 0), (1, 0, 0.5)))
    for bone in rig.pose.bones:
        bone.rotation_mode = mode  # In axis-angle, an upright bone's curves could go out as they are.
    rigs.skin(rigs.box("box", (0.125, -0.0625, 0.25), (0.25, 0.125, 0.5)), rig, light=0.25, heavy=0.75)
    rigs.clip(rig, "lift", {("light", "location"): {0: (0, 0, 0), 10: (0, 0.4, 0)}}, "LINEAR")
    path, found = exported(tmp_path)
    assert blender.apart(games.forge(path, "lift", 0.5), np.add(shared_box.CORNERS, (0, 0.05, 0))) < 2e-4
    assert found == []


def test_a_box_on_one_bone_needs_nothing_to_keep_it_in_the_mean(tmp_path):
    rig = rigs.stick("forge")
    rigs.clip(rig, "still", {("low", "location"): {0: (0, 0, 0), 10: (0, 0, 0)}})
    assert files.get(exported(tmp_path)[0])["clips"]["still"]["joint_clips"] == {}


def remove_rest_switches():
    modifiers = bpy.data.objects["box"].modifiers
    for modifier in [each for each in modifiers if each.type != "ARMATURE"]:
        modifiers.remove(modifier)


@pytest.fixture
def edited(tmp_path):
    """An imported block that has been changed, so that its export is played."""
    rig = blender.load("forge", shared_box.write(tmp_path / "in"))
    for clip in set(shared_box.CLIPS) - {"one_rests"}:
        bpy.data.actions.remove(bpy.data.actions[clip])
    blender.curve("one_rests", "light", "location", 1).keyframe_points[-1].co.y = 0.8
    return rig


def test_an_imported_box_goes_back_with_its_joint_at_rest_and_no_warning(edited, tmp_path):
    path, found = exported(tmp_path)
    assert blender.apart(games.forge(path, "one_rests", 0.5), np.add(shared_box.CORNERS, (0, 0.4, 0))) < 1e-6
    assert found == []


def test_without_its_modifiers_an_imported_box_is_named_with_the_difference(edited, tmp_path):
    remove_rest_switches()
    (warning,) = exported(tmp_path)[1]
    # The game lifts it by 0.8, and Blender by a quarter of that.
    assert "up to 0.6 block off: the game leaves a joint out of the mean while it rests" in warning


def test_a_joint_that_has_to_carry_its_box_never_rests_which_is_named(edited, tmp_path):
    bpy.data.objects["box"].rotation_euler.z = 0.1
    off = [each for each in exported(tmp_path)[1] if "clip one_rests" in each]
    assert len(off) == 1 and "up to 0.6 block off: its joints also carry it into place" in off[0]


def test_the_modifiers_count_on_a_rig_that_is_no_longer_known_as_imported(edited, tmp_path):
    del edited["rigport_forge_block"]
    path, found = exported(tmp_path)
    assert blender.apart(games.forge(path, "one_rests", 0.5), np.add(shared_box.CORNERS, (0, 0.4, 0))) < 1e-6
    assert found == []


def test_taking_the_modifiers_off_is_noticed_although_nothing_else_has_changed(tmp_path):
    blender.load("forge", shared_box.write(tmp_path / "in"))
    remove_rest_switches()
    assert any("clip one_rests" in each and "up to 0.3 block off" in each for each in exported(tmp_path)[1])
