"""Materials as Blender opens them from before 2.80, and drawings that are no meshes."""

import bpy
import numpy as np
import pytest
from PIL import Image

from support import blender, looks


def without_nodes(folder, name, images=("head", "tail")):
    part, nodes = looks.puppet()
    nodes.tree.nodes.clear()
    part.active_material.name = name
    for image in list(bpy.data.images):
        bpy.data.images.remove(image)
    for stem, colour in zip(images, ("red", "blue"), strict=False):
        Image.new("RGB", (8, 8), colour).save(folder / f"{stem}.png")
        texture = bpy.data.textures.new("Tex", "IMAGE")
        texture.image = bpy.data.images.load(str(folder / f"{stem}.png"))
        texture.use_fake_user = True


@pytest.mark.parametrize("name", ["head", "Head.001", "head.png", "head.png.002", "Tex"])
def test_a_material_finds_the_image_that_is_named_like_it(name, tmp_path):
    without_nodes(tmp_path, name)
    path, warnings = looks.exported("skelform", tmp_path)
    looks.load_alone("skelform", path)
    assert looks.seen(tmp_path, 0)[16, 16].tolist() == [1, 0, 0, 1] and not warnings


def test_one_that_finds_none_is_named(tmp_path):
    without_nodes(tmp_path, "Material")
    (warning,) = looks.exported("skelform", tmp_path)[1]
    assert warning.startswith("material Material: it has no nodes")


def test_a_preview_has_the_art_that_an_export_has(tmp_path):
    without_nodes(tmp_path, "head.png.001")
    source = blender.save_blend(tmp_path / "old.blend")
    blender.rigport(
        "preview", source, "-o", f"{tmp_path}/frames/", "--to", "frames", "--size", "16", "--fps", "2"
    )
    middle = Image.open(next((tmp_path / "frames").rglob("0000.png"))).getpixel((8, 8))
    assert np.abs(np.subtract(middle, (255, 0, 0, 255))).max() < 8


def test_a_grease_pencil_drawing_is_not_told_to_become_a_mesh(tmp_path):
    part, _ = looks.puppet()
    add = bpy.ops.object.gpencil_add if bpy.app.version < (4, 3) else bpy.ops.object.grease_pencil_add
    add(type="STROKE")
    bpy.context.object.parent = part.parent
    (warning,) = looks.exported("skelform", tmp_path)[1]
    assert "render each part to a PNG" in warning
