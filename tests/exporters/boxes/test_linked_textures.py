"""A texture that lies in the mod stays the mod's file."""

import shutil

import bpy
import pytest
from PIL import Image

from support import blender, compare, files, rigs

ARMATURE = "assets/mod/armatures/block/chest.json"
TEXTURES = "assets/mod/textures/blocks"
ANIMATION = {"animation": {"frametime": 2}}
FRAMES = (files.BLUE, files.GREEN, files.YELLOW, files.RED)


def paint(path, colour):
    return files.put(path, files.image(patches=[(colour, (0, 0, 16, 16))]))


def strip(path, colours=FRAMES):
    files.put(path.with_suffix(".png.mcmeta"), ANIMATION)
    patches = [(colour, (0, 16 * row, 16, 16)) for row, colour in enumerate(colours)]
    return files.put(path, files.image((16, 16 * len(colours)), patches))


def colour_of(path):
    return Image.open(path).getpixel((0, 0))


def export(folder):
    with blender.warnings() as found:
        bpy.ops.export_scene.forge_armature(filepath=str(folder / ARMATURE))
    return found


def model(folder):
    return files.get(folder / "assets/mod/models/block/chest.json")


def textures(folder):
    return sorted(files.below(folder / TEXTURES))


def image_node():
    nodes = (node for each in bpy.data.materials if each.node_tree for node in each.node_tree.nodes)
    return next(node for node in nodes if node.type == "TEX_IMAGE")


def new_block(image):
    bpy.ops.rigport.new_block(block="chest")
    bpy.ops.rigport.add_box(start=(0, 0, 0), end=(16, 16, 16))
    image_node().image = bpy.data.images.load(str(image))


def shown_channels(folder):
    """Which of red, green and blue the front of the block has, at its top and at its bottom."""
    sun = bpy.data.objects.new("sun", bpy.data.lights.new("sun", "SUN"))
    sun.rotation_euler.x = 1.5
    bpy.context.scene.collection.objects.link(sun)
    picture = compare.render(folder, middle=(50, 50), size=90, samples=1)
    return [tuple(bool(each) for each in picture[row, 45, :3] > 60) for row in (2, -2)]


@pytest.fixture
def wood(tmp_path):
    blender.load("forge", files.write_block(tmp_path, *files.chest()))
    return tmp_path / TEXTURES / "wood.png"


def test_reloading_shows_what_was_painted_elsewhere(wood, tmp_path):
    paint(wood, files.BLUE)
    bpy.data.images["wood"].reload()
    assert bpy.data.images["wood"].pixels[:4] == (0, 0, 1, 1)
    assert export(tmp_path) == []


def test_a_reloaded_texture_never_replaces_a_still_newer_file(wood, tmp_path):
    export(tmp_path)
    paint(wood, files.BLUE)
    bpy.data.images["wood"].reload()
    paint(wood, files.GREEN)
    (warning,) = export(tmp_path)
    assert "Image > Reload" in warning
    assert colour_of(wood) == files.GREEN and textures(tmp_path) == ["wood.png"]


@pytest.mark.parametrize("is_saved", [False, True])
def test_paint_from_blender_goes_into_the_mods_file(is_saved, wood, tmp_path):
    image = bpy.data.images["wood"]
    image.pixels = (0, 1, 0, 1) * 256
    if is_saved:
        image.pack()
        blender.reopen(blender.save_blend(tmp_path / "a.blend"))
    assert export(tmp_path) == []
    assert colour_of(wood) == files.GREEN and textures(tmp_path) == ["wood.png"]


def test_exported_paint_outlasts_a_scene_that_was_saved_without_it(wood, tmp_path):
    saved = blender.save_blend(tmp_path / "a.blend")
    bpy.data.images["wood"].pixels = (0, 1, 0, 1) * 256
    export(tmp_path)
    blender.reopen(saved)
    assert len(export(tmp_path)) == 1 and colour_of(wood) == files.GREEN


def test_a_saved_scene_has_its_art_without_the_mod(wood, tmp_path):
    saved = blender.save_blend(tmp_path / "a.blend")
    shutil.rmtree(tmp_path / "assets")
    blender.reopen(saved)
    assert bpy.data.images["wood"].pixels[:4] == (1, 0, 0, 1)
    assert export(tmp_path) == [] and colour_of(wood) == files.RED


@pytest.mark.parametrize("is_packed", [False, True])
def test_an_opened_texture_of_the_mod_is_named_and_not_copied(is_packed, tmp_path):
    new_block(paint(tmp_path / TEXTURES / "metal/steel.png", files.BLUE))
    if is_packed:
        image_node().image.pack()
    assert export(tmp_path) == []
    assert set(model(tmp_path)["textures"].values()) == {"mod:blocks/metal/steel"}
    assert textures(tmp_path) == ["metal/steel.png"]


@pytest.mark.parametrize(
    "path", ["art/steel.png", f"{TEXTURES}/Steel.png", "other/assets/b/textures/steel.png"]
)
def test_one_that_the_game_would_not_find_is_copied(path, tmp_path):
    new_block(paint(tmp_path / path, files.BLUE))
    assert export(tmp_path) == []
    assert colour_of(tmp_path / TEXTURES / "chest/steel.png") == files.BLUE


def test_the_games_own_texture_is_not_copied_after_a_reload(tmp_path):
    stone = paint(tmp_path / "game/assets/minecraft/textures/blocks/stone.png", files.BLUE)
    source = files.write_model(tmp_path, files.chest()[1]["elements"], textures={"wood": "blocks/stone"})
    blender.load("forge", source, assets=str(tmp_path / "game"))
    paint(stone, files.GREEN)
    bpy.data.images["stone"].reload()
    export(tmp_path)
    assert model(tmp_path)["textures"] == {"wood": "blocks/stone"} and textures(tmp_path) == ["wood.png"]


@pytest.mark.parametrize("is_noticed", [False, True])
@pytest.mark.parametrize(
    ("opened", "used"), [(f"{TEXTURES}/lava.png", "lava.png"), ("lava.png", "chest/lava.png")]
)
def test_an_opened_strip_stays_animated(opened, used, is_noticed, tmp_path):
    source = strip(tmp_path / opened)
    new_block(source)
    if is_noticed:
        bpy.context.view_layer.update()
    assert export(tmp_path) == []
    assert textures(tmp_path) == [used, f"{used}.mcmeta"]
    assert (tmp_path / TEXTURES / used).read_bytes() == source.read_bytes()
    assert "uv" not in model(tmp_path)["elements"][0]["faces"]["south"]


def test_our_material_shows_one_frame_of_a_strip_that_is_put_into_it(tmp_path):
    new_block(strip(tmp_path / "lava.png"))
    bpy.context.view_layer.update()
    assert shown_channels(tmp_path) == [(False, False, True)] * 2
    still = files.image(patches=[(files.RED, (0, 0, 16, 8)), (files.GREEN, (0, 8, 16, 8))])
    image_node().image = bpy.data.images.load(str(files.put(tmp_path / "still.png", still)))
    bpy.context.view_layer.update()
    assert shown_channels(tmp_path) == [(True, False, False), (False, True, False)]


def test_faces_that_are_laid_on_one_frame_of_a_whole_strip(tmp_path):
    part = rigs.box("box", (0.5, -0.5, 0.5), (1, 1, 1))
    part.data.materials.append(rigs.material("lava"))
    image_node().image = bpy.data.images.load(str(strip(tmp_path / "lava.png")))
    for corner, uv in zip(
        part.data.uv_layers[0].data, [(0, 0.5), (1, 0.5), (1, 0.625), (0, 0.625)] * 6, strict=True
    ):
        corner.uv = uv
    assert export(tmp_path) == []
    for face in model(tmp_path)["elements"][0]["faces"].values():
        assert sorted(face["uv"][::2]) == [0, 16] and sorted(face["uv"][1::2]) == [8, 16]
    assert textures(tmp_path) == ["chest/lava.png", "chest/lava.png.mcmeta"]


def test_a_strip_that_has_grown_stays_animated(tmp_path):
    source = files.write_block(tmp_path, *files.chest())
    wood = strip(tmp_path / TEXTURES / "wood.png", FRAMES[:2])
    blender.load("forge", source)
    before = source.parents[2].joinpath("models/block/chest.json").read_bytes()
    strip(wood)
    bpy.data.images["wood"].reload()
    bpy.data.images["wood"].update_tag()
    bpy.context.view_layer.update()
    assert export(tmp_path) == []
    assert textures(tmp_path) == ["wood.png", "wood.png.mcmeta"]
    assert source.parents[2].joinpath("models/block/chest.json").read_bytes() == before
