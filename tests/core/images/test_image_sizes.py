"""The pixel limit holds for every kind of image, before it is decoded."""

import io
import random
import struct

import bpy
import pytest
from PIL import Image

from rigport.batch.reading import open_scene
from rigport.core.files import limits
from rigport.core.images.image_sizes import stated_size
from rigport.core.reporting.report import Report, RigportError
from rigport.scene.blender.images import require_within_limits
from support import blender, drawings, files, rigs

SIZE = (52, 36)
BY_PILLOW = {
    "progressive": ("JPEG", {"progressive": True}),
    "lossy": ("WEBP", {}),
    "lossless": ("WEBP", {"lossless": True}),
    "extended": ("WEBP", {"exif": b"Exif\0\0II*\0\x08\0\0\0\0\0"}),
    "big": ("TIFF", {"big_tiff": True}),
    "bare": ("JPEG2000", {"no_jp2": True}),
    **{kind: (kind, {}) for kind in ("JPEG", "TIFF", "BMP", "TGA", "DDS", "SGI", "AVIF", "PNG")},
}


def by_pillow(name):
    (kind, options), data = BY_PILLOW[name], io.BytesIO()
    Image.new("RGB", SIZE, "red").save(data, kind, **options)
    return data.getvalue()


def by_blender(folder):
    """One file of each kind of image that this Blender writes."""
    settings, image = bpy.context.scene.render.image_settings, bpy.data.images.new("art", *SIZE)
    for kind in settings.bl_rna.properties["file_format"].enum_items.keys():  # noqa: SIM118
        if not kind.startswith(("FFMPEG", "AVI_", "OPEN_EXR_MULTI")):
            settings.file_format = kind
            image.save_render(str(folder / kind))
            yield folder / kind


def photoshop(width, height):
    header = b"8BPS" + struct.pack(">H6xHIIHH", 1, 3, height, width, 8, 3)
    return header + bytes(14) + bytes(min(3 * width * height, 10_000))


@pytest.mark.parametrize("name", BY_PILLOW)
def test_the_size_of_what_pillow_writes(name):
    assert stated_size(by_pillow(name)) == SIZE


def test_the_size_of_a_photoshop_file():
    assert stated_size(photoshop(*SIZE)) == Image.open(io.BytesIO(photoshop(*SIZE))).size == SIZE


def test_every_kind_that_blender_writes_is_measured_and_held_to_the_limit(tmp_path, monkeypatch):
    paths = list(by_blender(tmp_path))
    assert len(paths) > 10 and {path.name: stated_size(path.read_bytes()) for path in paths} == {
        path.name: SIZE for path in paths
    }
    readable = [path for path in paths if bpy.data.images.load(str(path)).size[0]]
    assert len(readable) >= len(paths) - 1  # Blender 4.2 cannot read its own Iris files.
    for path in readable:
        assert bpy.ops.rigport.new_character(filepath=str(path)) == {"FINISHED"}
    monkeypatch.setattr(limits, "IMAGE_PIXELS", SIZE[0] * SIZE[1] - 1)
    for path in paths:
        with pytest.raises(RuntimeError, match="1,872 pixels are beyond the limit"):
            bpy.ops.rigport.new_character(filepath=str(path))


def test_a_damaged_header_gives_a_size_or_none(tmp_path):
    chance = random.Random(1)
    for whole in (*map(by_pillow, BY_PILLOW), *(path.read_bytes() for path in by_blender(tmp_path))):
        for _ in range(100):
            data = bytearray(whole[: chance.randint(1, 900)])
            data[chance.randrange(min(len(data), 60))] = chance.randrange(256)
            size = stated_size(bytes(data))
            assert size is None or min(size) >= 0


def huge_jpeg():
    """It only claims its size, with stray bytes before the claim that a decoder passes over."""
    data = by_pillow("JPEG")
    frame = data.index(b"\xff\xc0")
    return (
        data[:frame]
        + b"\0\0"
        + data[frame : frame + 5]
        + struct.pack(">HH", 17000, 17000)
        + data[frame + 9 :]
    )


@pytest.mark.parametrize("make", [huge_jpeg, lambda: photoshop(17000, 17000)])
def test_a_huge_drawing_is_refused_by_both_tools(make, tmp_path):
    drawings.select(drawings.character(tmp_path), "arm")
    path, before = files.put(tmp_path / "huge.png", make()), blender.data_blocks()
    for operator in (bpy.ops.rigport.add_sprite, bpy.ops.rigport.new_character):
        with pytest.raises(RuntimeError, match="289,000,000 pixels are beyond the limit"):
            operator(filepath=str(path))
    assert blender.data_blocks() == before


def with_huge_texture(kind, folder):
    rigs.stick(kind)
    image = bpy.data.images.load(str(files.put(folder / "huge.jpg", huge_jpeg())))
    material = bpy.data.materials.new("huge")
    if not material.node_tree:
        material.use_nodes = True
    texture = material.node_tree.nodes.new("ShaderNodeTexImage")
    texture.image = image
    material.node_tree.links.new(texture.outputs[0], material.node_tree.nodes["Principled BSDF"].inputs[0])
    bpy.data.meshes[0].materials.clear()
    bpy.data.meshes[0].materials.append(material)
    return image


@pytest.mark.parametrize("kind", blender.OPERATORS)
@pytest.mark.parametrize("is_packed", [False, True])
def test_an_export_refuses_a_huge_texture_without_decoding_it(kind, is_packed, tmp_path):
    image = with_huge_texture(kind, tmp_path)
    if is_packed:
        image.pack()
    with pytest.raises(RuntimeError, match=r"image huge\.jpg: 289,000,000 pixels"):
        blender.save(kind, tmp_path)
    assert not image.has_data


@pytest.mark.parametrize("words", [("convert", "out.glb"), ("convert", "out.fbx"), ("preview", "out.png")])
def test_so_does_a_batch(words, tmp_path):
    with_huge_texture("forge", tmp_path)
    done = blender.rigport(words[0], blender.save_blend(tmp_path / "in.blend"), "-o", tmp_path / words[1])
    assert done.returncode == 1 and "289,000,000 pixels" in done.stderr


@pytest.mark.parametrize(
    ("source", "name", "huge_name"),
    [
        ("TILED", "art.<UDIM>.jpg", "art.1001.jpg"),
        ("TILED", "art.<UVTILE>.jpg", "art.u1_v1.jpg"),
        ("SEQUENCE", "art2 0001.jpg", "art2 0007.jpg"),
    ],
)
def test_tiles_and_frames_are_held_to_the_limit_too(source, name, huge_name, tmp_path):
    image = with_huge_texture("skelform", tmp_path)
    files.put(tmp_path / "art2 0001.jpg", by_pillow("JPEG"))
    (tmp_path / "huge.jpg").rename(tmp_path / "art3 0001.jpg")
    image.source = source
    image.filepath = str(tmp_path / name)
    require_within_limits(image)  # The huge file beside it is not one of its own.
    (tmp_path / "art3 0001.jpg").rename(tmp_path / huge_name)
    with pytest.raises(RuntimeError, match="289,000,000 pixels"):
        blender.save("skelform", tmp_path)
    assert not image.has_data


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("in.fbx", {}),
        ("in.fbx", {"path_mode": "COPY", "embed_textures": True}),
        ("in.glb", {}),
        ("in.gltf", {"export_format": "GLTF_SEPARATE"}),
    ],
)
def test_a_model_is_refused_before_blenders_importer_decodes_its_image(name, options, tmp_path, monkeypatch):
    image = with_huge_texture("forge", tmp_path)
    image.filepath = str(files.put(tmp_path / "fine art.jpg", by_pillow("JPEG")))
    path, kind = tmp_path / name, "fbx" if name.endswith("fbx") else "glb"
    export = bpy.ops.export_scene.fbx if kind == "fbx" else bpy.ops.export_scene.gltf
    export(filepath=str(path), **options)
    if "embed_textures" in options:
        (tmp_path / "fine art.jpg").unlink()
    open_scene(path, kind, Report())
    monkeypatch.setattr(limits, "IMAGE_PIXELS", SIZE[0] * SIZE[1] - 1)
    with pytest.raises(RigportError, match="1,872 pixels are beyond the limit"):
        open_scene(path, kind, Report())
    assert not any(each.has_data for each in bpy.data.images)
