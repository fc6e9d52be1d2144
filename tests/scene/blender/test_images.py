"""Images keep their colours, in Blender and in the game."""

import io
import struct
import zlib

import bpy
import numpy as np
import pytest
from PIL import Image

from support import blender, compare, files, looks, rigs

LINEAR, STORED = (0.2158, 0.0513, 0.5271), (128, 64, 192)
"""One colour, as light and in sRGB."""


def chunk(kind, body, checksum=None):
    return struct.pack(">I", len(body)) + kind + body + struct.pack(">I", checksum or zlib.crc32(kind + body))


def deep_png(alpha):
    rows = (b"\0" + struct.pack(">4H", *(257 * part for part in (*STORED, alpha))) * 8) * 8
    header = struct.pack(">II5B", 8, 8, 16, 6, 0, 0, 0)
    return (
        b"\x89PNG\r\n\x1a\n"
        + chunk(b"IHDR", header)
        + chunk(b"IDAT", zlib.compress(rows))
        + chunk(b"IEND", b"")
    )


def exr():
    """Eight by eight pixels of `LINEAR`, uncompressed."""
    window = struct.pack("<4i", 0, 0, 7, 7)
    attributes = {
        "channels chlist": b"".join(name + struct.pack("<x4i", 2, 0, 1, 1) for name in (b"B", b"G", b"R"))
        + b"\0",
        "compression compression": b"\0",
        "dataWindow box2i": window,
        "displayWindow box2i": window,
        "lineOrder lineOrder": b"\0",
        "pixelAspectRatio float": struct.pack("<f", 1),
        "screenWindowCenter v2f": bytes(8),
        "screenWindowWidth float": struct.pack("<f", 1),
    }
    head = b"v/1\1\2\0\0\0"
    for name, value in attributes.items():
        head += name.replace(" ", "\0").encode() + struct.pack("<xi", len(value)) + value
    rows = [struct.pack("<2i24f", y, 96, *np.repeat(LINEAR[::-1], 8)) for y in range(8)]
    return head + struct.pack("<x8Q", *(len(head) + 65 + 104 * y for y in range(8))) + b"".join(rows)


def add_sprite(path):
    rig = rigs.armature(("root", (0, 0, 0), (0, 0, 1)))
    rig.data.bones.active = rig.data.bones["root"]
    bpy.ops.rigport.add_sprite(filepath=str(path))


def exported_colour(kind, folder):
    """The commonest colour that is not clear, of all that an export has."""
    path = blender.save(kind, folder)
    data = (
        files.member(path, "atlas0.png") if kind == "skelform" else next(folder.rglob("*.png")).read_bytes()
    )
    colours = Image.open(io.BytesIO(data)).convert("RGBA").getcolors()
    return max((count, colour) for count, colour in colours if colour[3])[1]


@pytest.mark.parametrize("kind", ["skelform", "rigsheet"])
def test_an_exr_sprite_is_read_as_light(kind, tmp_path):
    add_sprite(files.put(tmp_path / "light.exr", exr()))
    (tmp_path / "light.exr").unlink()
    blender.reopen(blender.save_blend(tmp_path / "a.blend"))
    assert tuple(compare.render(tmp_path, size=4)[2, 2]) == pytest.approx((*STORED, 255), abs=1)
    assert exported_colour(kind, tmp_path / "out") == pytest.approx((*STORED, 255), abs=1)


@pytest.mark.parametrize("kind", ["forge", "skelform", "rigsheet"])
@pytest.mark.parametrize(("mode", "alpha"), [("STRAIGHT", 102), ("CHANNEL_PACKED", 102), ("NONE", 255)])
def test_a_deep_image_keeps_its_colour_in_any_alpha_mode(kind, mode, alpha, tmp_path):
    rigs.stick(kind)
    material = bpy.data.objects["top"].active_material = rigs.material("deep")
    image = bpy.data.images.load(str(files.put(tmp_path / "deep.png", deep_png(102))))
    texel, image.alpha_mode = material.node_tree.nodes["Image Texture"], mode
    texel.image = image
    looks.Wiring(material.node_tree).shade(alpha=texel.outputs["Alpha"])
    image.pixels[:4] = image.pixels[:4]  # Painted on, so that its file does not stand for it.
    assert exported_colour(kind, tmp_path / "out") == pytest.approx((*STORED, alpha), abs=1)


def test_a_bad_checksum_is_forgiven_in_a_text_but_not_in_the_pixels(tmp_path):
    good = files.image()
    add_sprite(files.put(tmp_path / "a.png", good[:33] + chunk(b"tEXt", b"Title\0cat", 1) + good[33:]))
    assert np.array(bpy.data.images["a"].pixels[:4]).tolist() == [1, 0, 0, 1]
    with pytest.raises(RuntimeError, match="damaged"):
        bpy.ops.rigport.add_sprite(
            filepath=str(files.put(tmp_path / "b.png", good[:-16] + bytes(4) + good[-12:]))
        )
