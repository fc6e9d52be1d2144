"""Each format gets its own panels, and drawing them changes nothing."""

import json

import bpy
import pytest

from rigport.operators import registration
from rigport.scene.blender.stored import write_record
from rigport.scene.rig.objects import LastExportRecord
from support import blender, drawings, files
from support.everything import differences, everything
from support.sidebar import draw_sidebar

SHARED = {"Clips", "Events", "Bone", "Update", "Export"}


def test_without_a_rig_there_is_only_the_way_in():
    assert list(draw_sidebar()) == ["Rigport"]


@pytest.mark.parametrize(
    ("kind", "own"),
    [("forge", set()), ("rigsheet", {"Draw Order"}), ("skelform", {"Draw Order", "Styles", "Physics"})],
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


def own_texts(rig):
    """The name of each custom property of the add-on that holds text, with all that have it."""
    blocks = [*bpy.data.objects, *bpy.data.actions, *bpy.data.meshes, *bpy.data.materials, *bpy.data.images]
    owners = {}
    for owner in (*blocks, rig.data, *rig.data.bones, *rig.pose.bones):
        for name, value in owner.items():
            if name.startswith("rigport_") and isinstance(value, str):
                owners.setdefault(name, []).append(owner)
    return owners


def poll_all_operators():
    for operator in registration._classes():
        if issubclass(operator, bpy.types.Operator):
            module, _, name = operator.bl_idname.partition(".")
            getattr(getattr(bpy.ops, module), name).poll()


@pytest.mark.parametrize("damage", ["{", 3])
@pytest.mark.parametrize("kind", ["forge", "rigsheet", "skelform"])
def test_no_damaged_record_makes_the_sidebar_print_an_error(kind, damage, tmp_path, capfd):
    rig = blender.load(kind, files.write_sample(kind, tmp_path))
    rig.data.bones.active = rig.data.bones[0]
    write_record(rig, LastExportRecord("rigport_glb", str(tmp_path / "rig.glb"), {}))
    for name, owners in own_texts(rig).items():
        originals = [owner[name] for owner in owners]
        for owner in owners:
            owner[name] = damage
        for active in (rig, rig.children[0]):
            bpy.context.view_layer.objects.active = active
            draw_sidebar()
            poll_all_operators()
        assert "Traceback" not in "".join(capfd.readouterr()), name
        for owner, original in zip(owners, originals, strict=True):
            owner[name] = original


def test_a_rig_from_a_newer_release_says_so_in_place_of_its_tools(tmp_path):
    rig = blender.load("skelform", files.write_sample("skelform", tmp_path))
    rig["rigport_rig"] = json.dumps(json.loads(rig["rigport_rig"]) | {"schema": 99})
    labels = draw_sidebar()
    for panel in ("Clips", "Export"):
        assert "saved by a newer Rigport; update the add-on" in " ".join(labels[panel])
    with pytest.raises(RuntimeError, match="saved by a newer Rigport"):
        bpy.ops.rigport.retime_clips()
