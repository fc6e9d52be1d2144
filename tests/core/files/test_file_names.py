"""Distinct names stay distinct, on every system."""

import re
from pathlib import PureWindowsPath

import bpy
import pytest

from rigport.formats.forge.mods.assets import safe_name
from support import blender, files, rigs

NAMES = [
    "дом",
    "мост",
    "dom",
    "мат",
    "мать",
    "门",
    "窗",
    "Door",
    "door",
    "door.",
    "oak door",
    "oak_door",
    "con",
    "AUX",
]


def assert_windows_can_hold(folder):
    paths = list(files.below(folder))
    parts = {part for path in paths for part in path.split("/")}
    assert not [part for part in parts if re.fullmatch(r"(?i)(con|aux|nul|prn|com1)(\..*)?|.*[. ]", part)]
    assert len(set(map(PureWindowsPath, paths))) == len(paths)


def test_each_name_gets_an_armature_of_its_own_and_keeps_it(tmp_path):
    rigs.stick("forge")
    for _ in range(2):
        for name in NAMES:
            with blender.warnings() as found:
                bpy.ops.export_scene.forge_armature(filepath=str(tmp_path / f"{name}.json"), namespace="mod")
            assert found == []
        assert len(list(tmp_path.glob("assets/mod/armatures/block/*.json"))) == len(NAMES)
    assert all(re.fullmatch("[a-z0-9_./]+", path) for path in files.below(tmp_path))
    assert_windows_can_hold(tmp_path)


def test_names_that_were_safe_are_as_they_were():
    assert [safe_name(name) for name in ("Oak Door", "gear-2", "?")] == ["oak_door", "gear-2", "unnamed"]
    assert safe_name("Дом").startswith("dom_") and safe_name("é") == safe_name("e\u0301")


def textures_of(tmp_path, path):
    """The bytes behind each texture variable of an exported block, as the game would find them."""
    model = files.get(tmp_path / "assets/out/models/block" / path.name)
    return {
        variable: (tmp_path / "assets/{}/textures/{}.png".format(*name.split(":"))).read_bytes()
        for variable, name in model["textures"].items()
    }


def test_imported_textures_that_windows_would_mix_up_or_refuse_get_other_names(tmp_path):
    armature, model = files.chest()
    names = {"wood": "wood", "Wood": "Wood", "spare": "aux", "particle": "old./con"}
    images = {
        variable: files.image(patches=[((60 * i, 0, 0, 255), (0, 0, 16, 16))])
        for i, variable in enumerate(names)
    }
    model["textures"] = {variable: f"mod:blocks/{name}" for variable, name in names.items()}
    model["elements"][0]["faces"]["up"]["texture"] = "#Wood"
    source = files.write_block(tmp_path / "in", armature, model)
    for variable, name in names.items():
        files.put(tmp_path / f"in/assets/mod/textures/blocks/{name}.png", images[variable])
    if (tmp_path / "in/assets/mod/textures/blocks/wood.png").read_bytes() != images["wood"]:
        pytest.skip("this disk ignores letter case")
    blender.load("forge", source)
    assert textures_of(tmp_path / "out", blender.save("forge", tmp_path / "out")) == images
    assert_windows_can_hold(tmp_path / "out")


def test_blocks_whose_names_are_alike_keep_their_own_textures(tmp_path):
    rigs.stick("forge")
    for folder, colour in (("block", (1, 0, 0, 1)), ("item", (0, 0, 1, 1))):
        bpy.data.objects["top"].active_material = rigs.material("wood", colour=colour)
        bpy.ops.export_scene.forge_armature(
            filepath=str(tmp_path / f"assets/out/armatures/{folder}/door.json")
        )
        bpy.data.batch_remove([*bpy.data.images, *bpy.data.materials])
    assert len({path.read_bytes() for path in tmp_path.rglob("*.png")}) == 2


@pytest.mark.parametrize("name", ["aux.png", "res./figure.png", "nul/figure.png"])
def test_a_sprite_sheets_image_gets_a_name_that_windows_allows(name, tmp_path):
    rig, sprites, anims = files.figure()
    files.put(tmp_path / "in" / name, files.ATLAS)
    blender.load("rigsheet", files.write_figure(tmp_path / "in", rig, sprites | {"texture": name}, anims))
    out = blender.save("rigsheet", tmp_path / "out").parent
    assert (out / files.get(out / "out.sprites.json")["texture"]).read_bytes() == files.ATLAS
    assert_windows_can_hold(out)


def test_a_name_that_the_user_gave_is_kept_with_a_warning(tmp_path):
    rigs.stick("skelform")
    with blender.warnings() as found:
        bpy.ops.export_scene.skelform(filepath=str(tmp_path / "con.skf"))
    assert len(found) == 1 and "Windows" in found[0] and (tmp_path / "con.skf").exists()


def test_rig_sheets_that_differ_only_by_case_find_their_own_sheets(tmp_path):
    rig, sprites, anims = files.figure()
    for prefix, clip in (("Hero.", "swing"), ("hero.", "lean")):
        files.write_figure(tmp_path, rig, sprites, {clip: anims[clip]}, prefix)
    for name, clip in (("Hero.rig.json", "swing"), ("hero.anims.json", "lean")):
        blender.clear()
        blender.load("rigsheet", tmp_path / name)
        assert bpy.data.actions.keys() == [clip]


def test_packed_images_unpack_to_files_of_their_own(tmp_path):
    rig = rigs.armature(("root", (0, 0, 0), (0, 0, 1)))
    rig.data.bones.active = rig.data.bones["root"]
    for number, name in enumerate(("дом", "кот", "Cat", "cat", "aux")):
        image = files.put(tmp_path / str(number) / f"{name}.png", files.image((4, 4 + number)))
        bpy.ops.rigport.add_sprite(filepath=str(image))
    (tmp_path / "work").mkdir()
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "work/a.blend"))
    bpy.ops.file.unpack_all(method="WRITE_LOCAL")
    assert len(set(files.below(tmp_path / "work/textures").values())) == 5
    assert_windows_can_hold(tmp_path / "work")
