"""Paste Pose Flipped mirrors the pose, and leaves each side its own settings."""

import bpy
import numpy as np
import pytest

from support import blender, drawings, files
from support.drawings import TWINS, assert_exports, colour_at, key, select

REACH = {1: (0, 0, 0), 7: (-0.3, -0.2, 0)}


def paste_flipped(source, target):
    blender.go_to(source)
    bpy.ops.pose.select_all(action="SELECT")
    bpy.ops.pose.copy()
    blender.go_to(target)
    bpy.ops.pose.paste(flipped=True)


def settings_of(rig):
    names = ("draw_order", "ik_constraint", "tint", "setup_scale", "sway")
    held = {(bone.name, name): bone for bone in rig.pose.bones for name in names if name in bone}
    return {
        place: (np.ravel(bone[place[1]]).tolist(), bone.id_properties_ui(place[1]).as_dict())
        for place, bone in held.items()
    }


@pytest.fixture
def rig(tmp_path):
    made = drawings.two_sided(tmp_path)
    key(made.pose.bones["arm target.L"], "location", REACH)
    key(made.pose.bones["arm target.R"], "location", {1: (0, 0, 0), 7: (0, 0, 0)})
    return made


def test_the_pose_is_mirrored_and_no_setting_is(rig, tmp_path):
    select(rig, "arm.R")["tint"] = (0.5, 0.5, 0.5, 1.0)
    bpy.ops.rigport.make_setup()
    bpy.ops.rigport.add_physics()
    blender.go_to(1)
    first, settings = blender.drawn_pixels(), settings_of(rig)
    blender.go_to(7)
    hand = blender.head_pixels(rig, "arm tip.L")
    elbow = blender.head_pixels(rig, "arm 2.L")
    paste_flipped(7, 13)
    assert blender.head_pixels(rig, "arm tip.R") == pytest.approx(hand * (-1, 1), abs=1.5)
    assert blender.head_pixels(rig, "arm 2.R") == pytest.approx(elbow * (-1, 1), abs=1.5)
    for side in "LR":
        rig.pose.bones[f"arm target.{side}"].keyframe_insert("location", frame=13)
    bpy.context.view_layer.update()
    blender.go_to(1)
    assert blender.apart(first, blender.drawn_pixels()) < 0.01 and settings_of(rig) == settings
    assert_exports(rig, tmp_path)


def test_keyed_looks_and_bends_go_to_the_other_side_and_are_keyed_right(rig, tmp_path):
    for name, side in (("mitten.R", "R"), ("fist.R", "R"), ("fist.L", "L")):
        select(rig, f"arm.{side}")
        bpy.ops.rigport.add_sprite(filepath=str(drawings.layer(tmp_path, name, TWINS[f"arm.{side}"])))
    left, right = (rig.pose.bones[name] for name in ("arm.L", "arm.R"))
    bends = left["ik_constraint"], right["ik_constraint"]
    orders = left["draw_order"], right["draw_order"]
    key(right, "texture", {1: 1})
    key(left, "texture", {1: 1, 7: 2})
    key(left, "draw_order", {1: orders[0], 7: 9})
    key(left, "ik_constraint", {1: bends[0], 7: bends[1]})
    bpy.context.scene.tool_settings.use_keyframe_insert_auto = True
    paste_flipped(7, 13)
    blender.go_to(1)
    blender.go_to(13)
    looks = [(bone["texture"], bone["draw_order"], bone["ik_constraint"]) for bone in (left, right)]
    assert looks == [(1, orders[0], bends[0]), (3, 9, bends[0])]


def test_a_paste_is_mended_again_after_undo_and_redo(rig):
    settings = settings_of(rig)
    bpy.ops.ed.undo_push()
    bpy.ops.pose.select_all(action="SELECT")
    bpy.ops.pose.copy()
    bpy.ops.pose.paste("EXEC_DEFAULT", True, flipped=True)
    bpy.ops.ed.undo()
    bpy.ops.ed.redo()
    bpy.context.view_layer.update()
    assert settings_of(bpy.context.object) == settings


def test_flipped_names_are_no_paste(rig, tmp_path):
    order = rig.pose.bones["arm.L"]["draw_order"]
    bpy.ops.pose.select_all(action="SELECT")
    bpy.ops.pose.flip_names()
    blender.go_to(1)
    assert rig.pose.bones["arm.R"]["draw_order"] == order and colour_at(tmp_path, 180, 77) == files.BLUE


def test_it_works_in_a_file_just_opened_and_on_a_library_override(rig, tmp_path):
    settings = settings_of(rig)
    library, name = blender.save_blend(tmp_path / "figure.blend"), rig.users_collection[0].name
    blender.clear()
    rig = blender.bring(library, name, override=True)
    bpy.ops.object.mode_set(mode="POSE")
    paste_flipped(7, 13)
    assert settings_of(rig) == settings
