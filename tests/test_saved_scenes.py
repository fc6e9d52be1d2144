"""What a release stored in a .blend opens in every later one, and in every Blender.

`fixtures/schema1.blend` is the three samples of `support.files`, imported and saved by Blender 4.2.
It is never made again: a later schema gets a fixture of its own.
"""

import json

import bpy
import pytest

from support import blender, compare, files

FIXTURE = blender.ROOT / "tests/fixtures/schema1.blend"
RIGS = {"forge": ("chest", "spin"), "skelform": ("puppet", "wave"), "rigsheet": ("figure", "swing")}


def opened(name):
    bpy.ops.wm.open_mainfile(filepath=str(FIXTURE), use_scripts=False)
    bpy.context.view_layer.objects.active = bpy.data.objects[name]
    return bpy.data.objects[name]


def contents(kind, folder):
    path = blender.save(kind, folder)
    if kind == "skelform":
        return [files.member(path, name) for name in ("armature.json", "editor.json", "atlas0.png")]
    return {each.relative_to(folder): each.read_bytes() for each in folder.rglob("*.*")}


@pytest.mark.parametrize("kind", RIGS)
def test_a_scene_saved_by_blender_4_2_plays_and_exports_as_a_fresh_import(kind, tmp_path):
    source, (name, clip) = files.write_sample(kind, tmp_path / "in"), RIGS[kind]
    blender.load(kind, source)
    fresh = contents(kind, tmp_path / "fresh")
    rig = opened(name)
    assert bpy.data.version[:2] == (4, 2)
    assert contents(kind, tmp_path / "saved") == fresh
    assert compare.WITH[kind](rig, source, clip) < compare.TOLERANCE[kind] / 10


def test_a_record_from_a_later_schema_is_refused_clearly(tmp_path):
    rig = opened("puppet")
    record = json.loads(rig["rigport_sheets"])
    assert record["schema"] == 1
    rig["rigport_sheets"] = json.dumps(record | {"schema": 99})
    with pytest.raises(RuntimeError, match="saved by a newer Rigport"):
        blender.save("skelform", tmp_path)
