"""What modders start from: plain models, jars, and blocks of several models."""

import math
import shutil

import bpy
import numpy as np
import pytest

from support import blender, compare, files, games, rigs

BASE, LID, LATCH = (
    files.element([1, 0, 1], [15, 10, 15], name="base"),
    files.element([1, 10, 1], [15, 13, 15], name="top"),
    files.element([7, 8, 0], [9, 12, 1], name="lock"),
)
GROUPS = [
    {"name": "body", "origin": [8, 0, 8], "children": [0]},
    {
        "name": "lid",
        "origin": [8, 10, 15],
        "children": [1, {"name": "latch", "origin": [8, 12, 1], "children": [2]}],
    },
]


def test_groups_are_bones_and_an_export_only_adds_the_armature(tmp_path):
    source = files.write_model(tmp_path, [BASE, LID, LATCH], groups=GROUPS)
    before = files.below(tmp_path)
    rig = blender.load("forge", source)
    assert {bone.name: bone.parent and bone.parent.name for bone in rig.data.bones} == {
        "body": None,
        "lid": None,
        "latch": "lid",
    }
    rigs.clip(rig, "open", {("lid", "rotation_euler"): {0: (0, 0, 0), 10: (math.pi / 2, 0, 0)}})
    blender.go_to(10)
    assert blender.drawn_blocks()[:, 1].max() == pytest.approx((10 + 15) / 16, abs=1e-5)
    with blender.warnings() as found:
        bpy.ops.export_scene.forge_armature(filepath=str(source))
    armature = tmp_path / "assets/mod/armatures/block/chest.json"
    assert files.below(tmp_path) == before | {"assets/mod/armatures/block/chest.json": armature.read_bytes()}
    assert files.get(armature)["joints"] == {"lid": {"1": [1.0]}, "latch": {"2": [1.0]}} and found == []
    assert compare.with_forge(rig, armature, "open") < 0.002


def test_a_model_brings_its_armature_and_only_free_groups_get_bones(tmp_path):
    armature, model = files.chest()
    files.write_block(tmp_path, armature, model | {"groups": GROUPS})
    rig = blender.load("forge", tmp_path / "assets/mod/models/block/chest.json")
    assert {"lid", "latch", "body"} == set(rig.data.bones.keys())
    assert files.get(blender.save("forge", tmp_path / "out")) == armature


def test_a_loose_model_finds_its_textures_and_takes_them_into_the_mod(tmp_path):
    files.put(tmp_path / "wood.png", files.image())
    textures = {"wood": "block/wood", "particle": "block/wood"}
    files.put(tmp_path / "Crate.json", {"textures": textures, "elements": [BASE]})
    bpy.ops.import_scene.rigport(filepath=str(tmp_path / "Crate.json"))
    model = files.get(games.model_beside(blender.save("forge", tmp_path)))
    assert model["textures"] == dict.fromkeys(textures, "out:blocks/out/wood")
    assert (tmp_path / "assets/out/textures/blocks/out/wood.png").read_bytes() == files.image()


@pytest.mark.parametrize(
    ("name", "content", "said"),
    [
        ("a.bbmodel", {"meta": {}, "elements": [{"name": "cube"}]}, "this is a Blockbench Project file"),
        ("assets/mod/models/item/a.json", {"parent": "item/generated"}, "has no boxes"),
        ("assets/mod/blockstates/a.json", {"variants": {}}, "names one; import that"),
    ],
)
def test_other_files_are_refused_with_advice(tmp_path, name, content, said):
    with pytest.raises(RuntimeError, match=said):
        blender.load("forge", files.put(tmp_path / name, content))


def jar_of(folder):
    return shutil.move(shutil.make_archive(folder / "mod", "zip", folder / "mod"), folder / "mod.jar")


def test_a_jar_gives_its_one_armature_or_lists_them(tmp_path):
    source = files.write_block(tmp_path / "mod", *files.chest())
    rig = blender.load("forge", jar_of(tmp_path))
    assert compare.with_forge(rig, source, "open") < 1e-4 and bpy.data.images["wood"].size[:] == (16, 16)
    files.write_block(tmp_path / "mod", *files.chest(), name="crate")
    with pytest.raises(RuntimeError, match=r"2 armatures.*assets/mod/armatures/block/crate\.json"):
        blender.load("forge", jar := jar_of(tmp_path))
    assert blender.load("forge", jar / "assets/mod/armatures/block/crate.json").name == "crate"


def test_batches_take_jars_and_take_plain_models_only_if_asked(tmp_path):
    files.write_block(tmp_path / "mod", *files.chest())
    files.write_model(tmp_path / "mod", [BASE], name="plain")
    for number, source in enumerate((jar_of(tmp_path), tmp_path / "mod")):
        for flags, wanted in (((), ["chest"]), (("--models",), ["chest", "plain"])):
            out = tmp_path / f"out{number}{len(flags)}"
            assert blender.rigport("convert", source, "-o", out, "--to", "glb", *flags).returncode == 0
            assert sorted(path.stem for path in out.rglob("*.glb")) == wanted
    assert (
        blender.rigport("preview", tmp_path / "mod.jar", "-o", tmp_path / "a.png", "--size", 16).returncode
        == 0
    )


STILL, MOVING = {"model": "mod:base"}, {"model": "mod:chest"}
BLOCKSTATES = {
    "properties": {"variants": {"facing": {"north": {"y": 90}}, "static": {"true": STILL, "false": MOVING}}},
    "defaults": {"defaults": STILL, "variants": {"static": {"true": {}, "false": MOVING}}},
    "full names": {
        "variants": {
            "facing=east,static=true": STILL | {"y": 90},
            "facing=north,static=true": STILL,
            "facing=north,static=false": [MOVING],
        }
    },
    "submodel": {"variants": {"normal": [STILL | {"submodel": "mod:chest"}]}},
    "inventory": {"variants": {"inventory": [STILL | {"submodel": {"lid": MOVING}}]}},
    "multipart": {
        "multipart": [
            {"when": {"static": True}, "apply": STILL},
            {"when": {"static": False, "lit": "true"}, "apply": MOVING},
            {"when": {"lit": "false"}, "apply": STILL | {"x": 90}},
        ]
    },
    "loader": {
        "variants": {
            "static": {"true": STILL, "false": {"model": "lib:eval", "custom": {"base": "mod:block/chest"}}}
        }
    },
}


def split_block(folder, blockstate):
    files.write_model(folder, [files.element([0, 0, 0], [16, 4, 8])], name="base")
    files.put(folder / "assets/mod/blockstates/box.json", {"forge_marker": 1} | blockstate)
    return files.write_block(folder, *files.chest())


@pytest.mark.parametrize("form", BLOCKSTATES)
def test_the_whole_block_is_shown_and_never_exported(tmp_path, form):
    source = split_block(tmp_path / "in", BLOCKSTATES[form])
    with blender.warnings() as found:
        blender.load("forge", source, whole_block=True)
        written = files.get(games.model_beside(blender.save("forge", tmp_path)))
    (reference,) = (each for each in bpy.data.objects if each.hide_select)
    assert np.ptp([vertex.co for vertex in reference.data.vertices], axis=0) == pytest.approx((1, 0.5, 0.25))
    assert (written, found, len(bpy.data.images)) == (files.chest()[1], [], 1)


def test_a_reference_is_placed_relative_to_the_model_and_scripts_get_none(tmp_path):
    halves = {"true": STILL | {"y": 90}, "false": MOVING | {"transform": {"translation": [0, 0.5, 0]}}}
    source = split_block(tmp_path, {"variants": {"static": halves}})
    blender.load("forge", source)
    assert not any(each.hide_select for each in bpy.data.objects)
    blender.load("forge", source, whole_block=True)
    points = np.array([vertex.co for vertex in bpy.data.objects["base (reference)"].data.vertices])
    # The north half, turned clockwise from above, is the east half.
    assert [*points.min(axis=0), *points.max(axis=0)] == pytest.approx([0.5, -1, -0.5, 1, 0, -0.25], abs=1e-6)
