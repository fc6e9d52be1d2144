"""After Apply Pose as Rest Pose, a character looks as it did, and all that was hidden can still be shown."""

import bpy
import pytest

from support import blender, drawings, files
from support.drawings import assert_exports, key, select


def with_each_texture(rig, name):
    found = []
    for number in (2, 1):
        rig.pose.bones[name]["texture"] = number
        rig.update_tag(refresh={"DATA"})
        found.append(blender.drawn_pixels())
    return found


@pytest.mark.parametrize("selected", [False, True])
@pytest.mark.parametrize("scale", [(1, 1, 1), (0.5, 0.5, 1), (-1, 1.5, 1)])
def test_the_art_stays_as_it_was_posed(selected, scale, tmp_path):
    rig = drawings.two_sided(tmp_path, ["arm.L"])
    head = select(rig, "head")
    bpy.ops.rigport.add_sprite(filepath=str(drawings.layer(tmp_path, "shout", (files.RED, (80, 5, 40, 60)))))
    head.rotation_euler.z = 0.4
    head.scale = scale
    if not selected:
        rig.pose.bones["arm target.L"].location = (-0.3, -0.2, 0)
    before = with_each_texture(rig, "head")
    bones = sorted(rig.data.bones.keys())
    bpy.ops.pose.armature_apply(selected=selected)
    assert sorted(rig.data.bones.keys()) == bones and rig.pose.bones["head"].rotation_euler.z == 0
    for old, new in zip(before, with_each_texture(rig, "head"), strict=True):
        assert len(old) == len(new) and blender.apart(old, new) < 0.05
    key(rig.pose.bones["head"], "rotation_euler", {1: (0, 0, 0), 7: (0, 0, 1)})
    assert_exports(rig, tmp_path)


def test_an_imported_character_keeps_its_binds_its_size_and_its_clips(tmp_path):
    document = files.puppet()
    document["bones"][0] |= {"scale": files.xy(0.5, 0.5), "init_scale": files.xy(0.5, 0.5)}
    rig = blender.load("skelform", files.write_skf(tmp_path, document))
    blender.seek(rig, "hop", 0.5)
    hopping = blender.head_pixels(rig, "hem")
    blender.seek(rig, "wave", 0)
    before = blender.drawn_pixels()
    bpy.ops.object.mode_set(mode="POSE")
    bpy.ops.pose.armature_apply(selected=False)
    blender.seek(rig, "wave", 0)
    assert len(before) == len(blender.drawn_pixels()) and blender.apart(before, blender.drawn_pixels()) < 0.05
    blender.seek(rig, "hop", 0.5)
    assert blender.head_pixels(rig, "hem") == pytest.approx(hopping, abs=0.05)
    assert_exports(rig, tmp_path, "wave")


@pytest.mark.parametrize("kind", ["forge", "rigsheet"])
def test_other_formats_export_true_afterwards(kind, tmp_path):
    rig = blender.load(kind, files.write_sample(kind, tmp_path))
    blender.go_to(0)
    count = len(blender.drawn())
    bpy.ops.object.mode_set(mode="POSE")
    bpy.ops.pose.armature_apply(selected=False)
    assert len(blender.drawn()) == count
    assert_exports(rig, tmp_path, files.SAMPLES[kind][1], kind)
