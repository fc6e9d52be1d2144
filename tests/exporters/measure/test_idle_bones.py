"""The option Skip Idle Bones."""

import bpy
import pytest

from support import blender, compare, engines, files, looks, models, rigs


def controlled():
    """A hand that follows a control, which itself carries nothing, beside a bone that holds a marker."""
    rig = rigs.armature(
        ("root", (0, 0, 0), (0, 0, 0.2)),
        ("control", (0.6, 0, 0.4), (0.6, 0, 0.5), "root"),
        ("arm", (0, 0, 0.2), (0.4, 0, 0.3), "root"),
        ("hand", (0.4, 0, 0.3), (0.7, 0, 0.2), "arm"),
        ("finger", (0.7, 0, 0.2), (0.8, 0, 0.2), "hand"),
        ("holster", (0, 0, 0), (0.1, 0, 0), "root"),
    )
    rigs.skin(rigs.card("glove", (0.55, 0.25), (30, 10)), rig, hand=1, finger=0)
    rigs.reach(rig, "hand", "control", 2)
    rigs.clip(rig, "wave", {("control", "location"): {0: (0, 0, 0), 10: (-0.2, 0.1, 0)}})
    marker = bpy.data.objects.new("gun", None)
    bpy.context.scene.collection.objects.link(marker)
    rigs.hang(marker, rig, "holster")
    return rig


def own_bones(names):
    return {name for name in names if name in bpy.context.object.data.bones}


def test_only_bones_that_carry_something_stay_and_the_motion_does(tmp_path):
    rig = controlled()
    path, warnings = looks.exported("skelform", tmp_path, skip_idle_bones=True)
    assert own_bones(each["name"] for each in files.member(path)["bones"]) == {
        "root",
        "arm",
        "hand",
        "holster",
    }
    assert compare.with_skelform(rig, path, "wave") < 0.25 and not warnings
    assert (
        len(own_bones(each["name"] for each in files.member(blender.save("skelform", tmp_path))["bones"]))
        == 6
    )


def test_a_rig_sheet_and_a_model_skip_them_too(tmp_path):
    rig = controlled()
    path = blender.save("rigsheet", tmp_path, skip_idle_bones=True)
    assert "control" not in path.read_text() and compare.with_rigsheet(rig, path, "wave") < 0.25
    assert engines.warnings_of(tmp_path, ".glb", skip_idle_bones=True) == []
    nodes = engines.read(models.export(tmp_path, skip_idle_bones=True)).nodes
    assert own_bones(node.name for node in nodes) == {"root", "arm", "hand", "holster"}


@pytest.mark.parametrize("kind", ["forge", "skelform", "rigsheet"])
def test_an_imported_rig_keeps_every_bone(kind, tmp_path):
    blender.load(kind, files.write_sample(kind, tmp_path / "in"))
    whole = blender.save(kind, tmp_path / "whole")
    assert blender.save(kind, tmp_path / "lean", skip_idle_bones=True).read_bytes() == whole.read_bytes()
