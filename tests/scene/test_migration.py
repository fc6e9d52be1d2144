"""What a release stored in a .blend opens in every later one, and in every Blender.

Each fixture is the three samples of `support.files`, imported and saved, and is never made again:

- `schema1.blend`: by release 0.1.0 on Blender 4.2.
- `schema1_blender43.blend`: by 0.1.0 on Blender 4.3, which gave its keys of setup values the wrong type.
- `schema2.blend`: on Blender 4.2, when schema 2 was new.
- `release-0.2.0.blend`: by release 0.2.0 on Blender 4.2.

In the second and the third, the SkelForm file had `THUMBNAIL`.
"""

import json

import bpy
import pytest

from rigport.scene.rig.fingerprint import is_as_imported
from support import blender, compare, files

FIXTURES = blender.ROOT / "tests/fixtures"
THUMBNAIL = files.image((4, 4))


def opened(name, fixture="schema1"):
    blender.reopen(FIXTURES / f"{fixture}.blend")
    bpy.context.view_layer.objects.active = bpy.data.objects[name]
    return bpy.data.objects[name]


def contents(kind, folder):
    path = blender.save(kind, folder)
    if kind == "skelform":
        return [files.member(path, name) for name in ("armature.json", "editor.json", "atlas0.png")]
    return files.below(folder)


@pytest.mark.parametrize("fixture", ["schema1", "schema1_blender43", "schema2", "release-0.2.0"])
@pytest.mark.parametrize("kind", files.SAMPLES)
def test_a_saved_scene_plays_and_exports_as_a_fresh_import(kind, fixture, tmp_path):
    source, (name, clip) = files.write_sample(kind, tmp_path / "in"), files.SAMPLES[kind]
    blender.load(kind, source)
    fresh = contents(kind, tmp_path / "fresh")
    rig = opened(name, fixture)
    with blender.warnings() as found:
        assert contents(kind, tmp_path / "saved") == fresh and found == []
    assert compare.WITH[kind](rig, source, clip) < compare.TOLERANCE[kind] / 10


@pytest.mark.skipif(bpy.app.version >= (5, 0), reason="a digest from Blender 4 does not hold in Blender 5")
@pytest.mark.parametrize("name", ["chest", "puppet", "figure"])
def test_a_rig_from_0_2_0_is_still_known_as_imported_until_it_is_edited(name):
    rig = opened(name, "release-0.2.0")
    assert is_as_imported(rig)
    rig.pose.bones[0].rotation_mode = "ZYX"
    assert not is_as_imported(rig)


@pytest.mark.parametrize("how", ["open", "append", "override"])
def test_an_old_file_is_mended_however_it_arrives(how, tmp_path):
    if how == "open":
        rig = opened("puppet", "schema1_blender43")
    else:
        bpy.context.scene.render.fps = 30
        rig = blender.bring(FIXTURES / "schema1_blender43.blend", "puppet", override=how == "override")
    owners = [rig, *(strip.action for track in rig.animation_data.nla_tracks for strip in track.strips)]
    assert not [name for owner in owners for name, value in owner.items() if isinstance(value, bytes)]
    assert rig.is_property_overridable_library('["style Party"]')
    path = blender.save("skelform", tmp_path)
    assert files.member(path, "thumbnail.png") == THUMBNAIL
    assert [len(clip["keyframes"]) for clip in files.member(path)["animations"]] == [5, 5]


def test_an_old_file_learns_its_frame_rate(tmp_path):
    opened("chest")
    bpy.context.scene.render.fps *= 2
    assert bpy.ops.rigport.retime_clips.poll()


EXPORT_EVERYWHERE = """
    scene, folder, is_old = sys.argv[1:]
    if is_old == "True":
        add_on()
    bpy.ops.wm.open_mainfile(filepath=scene)
    bpy.context.scene.frame_end = 1
    if bpy.app.build_options.alembic:
        bpy.ops.wm.alembic_export(filepath=f"{folder}/a.abc", end=1, export_custom_properties=True)
    if bpy.app.build_options.usd:
        bpy.ops.wm.usd_export(filepath=f"{folder}/a.usda", export_custom_properties=True)
    bpy.ops.export_scene.gltf(filepath=f"{folder}/a.glb", export_extras=True)
    bpy.ops.export_scene.fbx(filepath=f"{folder}/a.fbx", use_custom_props=True)
    bpy.ops.wm.read_homefile(use_empty=True)
    bpy.ops.import_scene.fbx(filepath=f"{folder}/a.fbx")
    bpy.ops.import_scene.gltf(filepath=f"{folder}/a.glb")
"""


@pytest.mark.parametrize("is_old", [False, True])
def test_nothing_that_is_stored_trips_another_exporter(is_old, tmp_path):
    """A new file has to do without the add-on. An old one needs it, to be mended."""
    for kind in ("forge", "rigsheet"):
        blender.load(kind, files.write_sample(kind, tmp_path / "in"))
    blender.load("skelform", files.write_skf(tmp_path / "in", files.puppet(), **{"thumbnail.png": THUMBNAIL}))
    scene = FIXTURES / "schema1_blender43.blend" if is_old else blender.save_blend(tmp_path / "in/a.blend")
    blender.python(EXPORT_EVERYWHERE, scene, tmp_path, is_old)
    assert all(b"rigport_thumbnail" in path.read_bytes() for path in tmp_path.glob("a.*"))
    assert len(list(tmp_path.glob("a.*"))) == 2 + bpy.app.build_options.alembic + bpy.app.build_options.usd


def test_a_record_from_a_later_schema_is_refused_clearly(tmp_path):
    rig = opened("puppet")
    record = json.loads(rig["rigport_sheets"])
    assert record["schema"] == 1
    rig["rigport_sheets"] = json.dumps(record | {"schema": 99})
    with pytest.raises(RuntimeError, match="saved by a newer Rigport"):
        blender.save("skelform", tmp_path)
