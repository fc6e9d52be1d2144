"""From drawings to a character."""

import os

import bpy
import numpy as np
import pytest
from PIL import Image, ImageOps

from support import blender, compare, drawings, files, photoshop, rigs
from support.drawings import colour_at, in_scene, select

CLEAR = (0, 0, 0, 0)
SWING = {0: (0, 0, 0), 10: (0, 0, 0.6)}


def parents(rig):
    return {bone.name: bone.parent and bone.parent.name for bone in rig.data.bones if "." not in bone.name}


def from_openraster(folder, layers):
    with blender.warnings() as found:
        bpy.ops.rigport.new_character(filepath=str(drawings.openraster(folder / "figure.ora", layers)))
    return bpy.context.object, found


def test_layers_land_where_they_were_drawn_and_are_trimmed(tmp_path):
    drawings.character(tmp_path)
    for colour, (x, y, width, height) in drawings.PARTS.values():
        assert colour_at(tmp_path, x + width / 2, y + height / 2) == colour
    assert (colour_at(tmp_path, 194, 92), colour_at(tmp_path, 194, 87)) == (files.BLUE, CLEAR)
    assert bpy.data.images["arm"].size[:] == (78, 18)


def test_parts_hang_from_the_trunk_where_they_overlap_it(tmp_path):
    rig = drawings.character(tmp_path)
    assert parents(rig) == {"body": None, "leg": "body", "arm": "body", "head": "body"}
    for name, place in (("arm", (125, 98)), ("head", (100, 85)), ("leg", (95, 165))):
        assert blender.head_pixels(rig, name) == pytest.approx(in_scene(*place), abs=1.5)


@pytest.mark.parametrize("kind", ["skelform", "rigsheet"])
def test_it_exports_without_a_warning(kind, tmp_path):
    rig = drawings.character(tmp_path)
    rigs.clip(
        rig, "wave", {("arm", "rotation_euler"): SWING, ("body", "location"): {0: (0, 0, 0), 10: (0.1, 0, 0)}}
    )
    with blender.warnings() as found:
        path = blender.save(kind, tmp_path)
    assert found == [] and compare.WITH[kind](rig, path, "wave") < 0.25


def test_images_of_other_sizes_stand_side_by_side(tmp_path):
    names = [
        files.put(tmp_path / f"{side}.png", files.image((side, side), [(files.RED, (0, 0, side, side))])).name
        for side in (16, 40)
    ]
    bpy.ops.rigport.new_character(directory=str(tmp_path), files=[{"name": name} for name in names])
    first, second = sorted(blender.drawn_pixels()[:, 0].reshape(2, 4).tolist())
    assert max(first) < min(second)


def test_an_openraster_file_gives_its_order_and_its_groups_as_parents(tmp_path):
    hat = {"name": "hat", "patch": (files.GREEN, (70, 20, 60, 20))}
    rig, found = from_openraster(
        tmp_path,
        ["body", {"name": "head", "members": [hat, "head"]}, {"name": "limbs", "members": ["arm", "leg"]}],
    )
    assert parents(rig) == {
        "body": None,
        "head": "body",
        "hat": "head",
        "limbs": "body",
        "arm": "limbs",
        "leg": "limbs",
    }
    assert [colour_at(tmp_path, *place) for place in ((100, 85), (100, 35), (125, 98))] == [
        files.RED,
        files.GREEN,
        files.RED,
    ]
    assert found == []


def test_a_photoshop_file_gives_its_layers_as_parts(tmp_path):
    paper = photoshop.patch("Background", files.BLUE, (-5, -5, 300, 300))
    layers = [photoshop.patch(name, *patch) for name, patch in drawings.PARTS.items()]
    path = photoshop.write(tmp_path / "figure.psd", drawings.CANVAS, [paper, *layers])
    bpy.ops.rigport.new_character(filepath=str(path))
    assert parents(bpy.context.object) == {"body": None, "leg": "body", "arm": "body", "head": "body"}
    places = ((100, 85), (125, 98), (95, 165), (10, 10))
    assert [colour_at(tmp_path, *place) for place in places] == [files.YELLOW, files.BLUE, files.RED, CLEAR]


def test_a_photoshop_file_without_layers_is_one_part(tmp_path):
    bpy.ops.rigport.new_character(filepath=str(photoshop.write(tmp_path / "flat.psd", (8, 8), [])))
    assert parents(bpy.context.object) == {"flat": None}


def test_mypaints_usual_mode_is_no_blend_mode(tmp_path):
    modes = {"arm": "mypaint:spectral-wgm", "body": "svg:multiply"}
    layers = [{"name": name, "patch": drawings.PARTS[name], "composite-op": modes[name]} for name in modes]
    _, found = from_openraster(tmp_path, layers)
    assert len(found) == 1 and "layer body" in found[0]


def test_a_layer_that_gimp_has_cut_is_named(tmp_path):
    """GIMP 3.0.4 saves the picture of a layer as if it were moved by its offset twice."""
    as_gimp = {"composite-op": "svg:src-over"}
    layers = [
        {"name": "arm", "patch": (CLEAR, drawings.PARTS["arm"][1]), **as_gimp},
        {"name": "body", "patch": drawings.PARTS["body"], **as_gimp},
    ]
    _, found = from_openraster(tmp_path, layers)
    assert ["layer arm" in line for line in found if "GIMP" in line] == [True]


@pytest.mark.parametrize(
    ("suffix", "orientation"),
    [(".jpg", 6), (".webp", 8), (".tif", 3), *((".png", each) for each in range(1, 9))],
)
def test_a_photo_stands_as_its_exif_says(suffix, orientation, tmp_path):
    exif = Image.Exif()
    exif[274] = orientation
    stored = Image.new("RGB", (48, 32), "white")
    stored.paste("black", (0, 0, 16, 16))
    stored.save(path := tmp_path / f"photo{suffix}", exif=exif, quality=100)
    bpy.ops.rigport.new_character(filepath=str(path))
    image = bpy.data.images["photo"]
    shown = np.reshape(image.pixels[:], (image.size[1], image.size[0], 4))[-2:0:-1, 1:-1, 0]
    upright = np.array(ImageOps.exif_transpose(Image.open(path)))[..., 0] / 255
    assert shown == pytest.approx(upright, abs=0.1)


@pytest.mark.skipif(os.sep != "/", reason="Windows has no such names")
def test_a_backslash_in_a_files_name_is_text(tmp_path):
    bpy.ops.rigport.new_character(filepath=str(drawings.layer(tmp_path, "a\\b", drawings.PARTS["arm"])))
    assert parents(bpy.context.object) == {"a\\b": None} and colour_at(tmp_path, 150, 98) == files.BLUE


def test_hidden_layers_and_a_background_are_left_out_by_name(tmp_path):
    sketch = {"name": "sketch", "patch": drawings.PARTS["arm"], "visibility": "hidden"}
    faint = {"name": "faint", "patch": drawings.PARTS["head"], "opacity": "0.5"}
    paper = {"name": "paper", "patch": (files.BLUE, (0, 0, *drawings.CANVAS))}
    rig, found = from_openraster(tmp_path, [sketch, faint, "body", paper])
    assert set(parents(rig)) == {"faint", "body"} and max(
        bpy.data.images["faint"].pixels[:][3::4]
    ) == pytest.approx(0.5, abs=0.01)
    assert len(found) == 2 and "layer sketch" in found[0] and "layer paper" in found[1]


@pytest.mark.parametrize(
    ("name", "data", "words"),
    [
        ("b.ora", b"words", "not a zip"),
        ("b.psd", b"words", "not a Photoshop file"),
        ("b.psd", b"8BPS\0\1", "damaged or cut short"),
        ("b.png", b"words", "not an image"),
        ("b.png", files.ATLAS[:60], "b.png"),
    ],
)
def test_a_bad_file_is_refused_and_leaves_nothing(name, data, words, tmp_path):
    picked = [drawings.layer(tmp_path, "arm"), files.put(tmp_path / name, data)]
    before = blender.data_blocks()
    with pytest.raises(RuntimeError, match=words):
        bpy.ops.rigport.new_character(directory=str(tmp_path), files=[{"name": each.name} for each in picked])
    assert blender.data_blocks() == before


def test_a_joint_moves_without_its_art(tmp_path):
    rig = drawings.character(tmp_path)
    arm, before = select(rig, "arm"), blender.drawn_pixels()
    x, z = in_scene(160, 98) / 100
    bpy.ops.rigport.move_joint(location=(x, 5, z))
    assert blender.apart(before, blender.drawn_pixels()) < 1e-3
    arm = rig.pose.bones["arm"]
    arm.rotation_euler.z = np.pi / 2
    assert (colour_at(tmp_path, 160, 70), colour_at(tmp_path, 190, 98)) == (files.BLUE, CLEAR)


def test_a_second_sprite_takes_the_first_ones_place(tmp_path):
    rig = drawings.character(tmp_path)
    select(rig, "head")
    bpy.data.objects["head"].location.z = 0.1
    bpy.ops.rigport.add_sprite(filepath=str(files.put(tmp_path / "dot.png", files.image())))
    assert (colour_at(tmp_path, 100, 50), colour_at(tmp_path, 100, 30)) == (files.RED, CLEAR)


def test_a_second_sprite_from_the_same_canvas_lands_where_it_was_drawn(tmp_path):
    select(drawings.character(tmp_path), "head")
    bpy.ops.rigport.add_sprite(
        filepath=str(drawings.layer(tmp_path, "tilted", (files.GREEN, (10, 10, 20, 20))))
    )
    assert (colour_at(tmp_path, 12, 12), colour_at(tmp_path, 100, 50)) == (files.GREEN, CLEAR)


def test_the_draw_order_is_changed_in_every_clip(tmp_path):
    rig = drawings.character(tmp_path)
    bpy.ops.rigport.add_clip(clip="still")
    for bone in rig.pose.bones:
        if "draw_order" in bone:
            bone["draw_order"] = 0
    select(rig, "arm").keyframe_insert('["draw_order"]', frame=0)
    assert colour_at(tmp_path, 125, 98) == files.BLUE
    for _ in range(3):
        bpy.ops.rigport.move_in_order(forward=False)
    blender.go_to(3)
    assert colour_at(tmp_path, 125, 98) == files.RED
    bpy.ops.rigport.move_in_order(forward=True)
    assert colour_at(tmp_path, 125, 98) == files.BLUE
