"""Each format gets its own panels, and drawing them changes nothing."""

import bpy
import pytest

from support import blender, drawings, files
from support.everything import differences, everything
from support.sidebar import draw_sidebar

SHARED = {"Clips", "Bone", "Export"}


def test_without_a_rig_there_is_only_the_way_in():
    assert draw_sidebar() == ["Rigport"]


@pytest.mark.parametrize(
    ("kind", "own"),
    [("forge", {"Events"}), ("rigsheet", {"Draw Order"}), ("skelform", {"Draw Order", "Styles", "Physics"})],
)
def test_the_panels_of_a_format(kind, own, tmp_path):
    rig = blender.load(kind, files.write_sample(kind, tmp_path))
    bpy.ops.object.mode_set(mode="POSE")
    drawings.select(rig, rig.data.bones[0].name)
    bpy.context.view_layer.update()
    before = everything()
    assert set(draw_sidebar()) == SHARED | own
    assert differences(before, everything()) == []


def test_a_rig_whose_pose_does_not_match_its_bones_is_left_alone(tmp_path):
    """A new name reaches the pose at once, and the bones only when Edit Mode is left."""
    rig = blender.load("skelform", files.write_sample("skelform", tmp_path))
    twin = rig.copy()
    bpy.context.scene.collection.objects.link(twin)
    rig.data.bones.active = rig.data.bones["body"]
    bpy.ops.object.mode_set(mode="EDIT")
    rig.data.edit_bones["body"].name = "trunk"
    bpy.context.view_layer.objects.active = twin
    assert twin.data.bones.active.name not in twin.pose.bones
    assert set(draw_sidebar()) == SHARED | {"Styles"}
    assert not bpy.ops.rigport.add_clip.poll()
