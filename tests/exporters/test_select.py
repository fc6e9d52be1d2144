"""Whatever can be seen and is left out of an export is named, and nothing else is."""

import bpy
import pytest

from support import blender, rigs

KINDS = pytest.mark.parametrize("kind", ["forge", "skelform", "rigsheet"])


def warnings_of(kind, folder):
    with blender.warnings() as found:
        blender.save(kind, folder)
    return found


@KINDS
def test_a_loose_mesh_is_named_unless_it_is_hidden(kind, tmp_path):
    rigs.stick(kind)
    loose = rigs.box("crate", (2, 0, 0), (1, 1, 1))
    assert [each.split(":")[0] for each in warnings_of(kind, tmp_path)] == ["mesh crate"]
    loose.hide_render = True
    assert warnings_of(kind, tmp_path) == []


def test_a_collection_instance_on_the_rig_is_named(tmp_path):
    rig, props = rigs.stick("forge"), bpy.data.collections.new("Props")
    props.objects.link(rigs.box("crate", (0, 0, 0), (1, 1, 1)).copy())
    bpy.data.objects.remove(bpy.data.objects["crate"])
    holder = bpy.data.objects.new("holder", None)
    holder.instance_type, holder.instance_collection, holder.parent = "COLLECTION", props, rig
    bpy.context.scene.collection.objects.link(holder)
    (found,) = warnings_of("forge", tmp_path)
    assert "holder" in found and "instances" in found


def test_a_scene_full_of_props_gets_one_line_and_json_has_every_one(tmp_path):
    rigs.stick("forge")
    for number in range(30):
        rigs.box(f"prop {number}", (number, 3, 0), (1, 1, 1))
    scene = blender.save_blend(tmp_path / "scene.blend")
    lines = blender.rigport("check", scene, "--to", "forge").stdout.splitlines()
    (line,) = (each for each in lines if "warning:" in each)
    assert "of 30" in line and "parent it" in line
    assert blender.rigport("check", scene, "--to", "forge", "--json").stdout.count('"severity"') == 30


def test_another_rig_is_named_only_if_the_user_did_not_choose(tmp_path):
    rigs.stick("skelform").name = "Sidekick"
    rigs.stick("skelform").name = "Hero"
    assert warnings_of("skelform", tmp_path) == []
    scene = blender.save_blend(tmp_path / "two.blend")
    assert "Sidekick" in blender.rigport("convert", scene, "-o", tmp_path / "a.skf").stderr
    chosen = blender.rigport("convert", scene, "-o", tmp_path / "b.skf", "--armature", "Hero")
    assert chosen.returncode == 0 and "Sidekick" not in chosen.stderr


def test_strict_writes_nothing_for_a_file_with_a_warning(tmp_path):
    rigs.stick("skelform")
    blender.save_blend(tmp_path / "in/clean.blend")
    rigs.box("crate", (2, 0, 0), (1, 1, 1))
    blender.save_blend(tmp_path / "in/lossy.blend")
    done = blender.rigport("convert", tmp_path / "in", "-o", tmp_path / "out", "--to", "skelform", "--strict")
    assert done.returncode == 1 and "crate" in done.stderr
    assert [path.name for path in (tmp_path / "out").iterdir()] == ["clean.skf"]
