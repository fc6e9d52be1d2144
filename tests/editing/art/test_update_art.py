"""Redrawn art comes into a rig that is animated already."""

import shutil

import bpy
import numpy as np
import pytest

from rigport.operators.exporting import last_result
from support import blender, compare, drawings, files, photoshop, rigs
from support.drawings import CANVAS, PARTS, assert_exports, colour_at, in_scene, select
from support.everything import differences, everything
from support.sidebar import draw_sidebar

CLEAR = (0, 0, 0, 0)
HAT = (files.GREEN, (70, 20, 60, 20))


def paint(folder, parts=PARTS, shift=(0, 0), size=CANVAS, name="figure.psd"):
    """Saves the parts, from the back to the front. `shift` moves them all, as a canvas that grows does."""
    layers = [
        photoshop.patch(layer, colour, (x + shift[0], y + shift[1], width, height))
        for layer, (colour, (x, y, width, height)) in parts.items()
    ]
    folder.mkdir(exist_ok=True)
    return photoshop.write(folder / name, size, layers)


def update(**options):
    with blender.warnings() as found:
        assert bpy.ops.rigport.update_art(**options) == {"FINISHED"}
    return found


def outline_of(name):
    """The least and the greatest x and y of a card as it is drawn, in pixels."""
    card = bpy.data.objects[name].evaluated_get(bpy.context.evaluated_depsgraph_get())
    points = np.array([card.matrix_world @ vertex.co for vertex in card.data.vertices])[:, [0, 2]] * 100
    return np.array([points.min(axis=0), points.max(axis=0)])


@pytest.fixture
def rig(tmp_path):
    """With a bendy arm that IK waves. It rests on frame 0."""
    bpy.ops.rigport.new_character(filepath=str(paint(tmp_path)))
    select(made := bpy.context.object, "arm")
    bpy.ops.rigport.make_bendy()
    bpy.ops.rigport.add_ik_chain()
    rigs.clip(made, "wave", {("arm target", "location"): {0: (0, 0, 0), 10: (-0.3, -0.2, 0)}})
    blender.go_to(0)
    return made


def test_nothing_changes_if_nothing_was_redrawn(rig):
    def artists_data():
        return {path: value for path, value in everything().items() if "rigport_" not in path}

    before = artists_data()
    assert update() == [] and last_result.current().changes == ("Nothing has changed",)
    assert differences(before, artists_data()) == []


def test_a_redrawn_layer_replaces_its_sprite_and_leaves_nothing_behind(rig, tmp_path):
    head = bpy.data.objects["head"]
    head.modifiers.new("mine", "WELD")
    blocks = blender.data_blocks()
    paint(tmp_path, PARTS | {"head": (files.GREEN, (60, 10, 70, 80))})
    assert update() == [] and blender.data_blocks() == blocks
    assert bpy.context.mode == "POSE" and "mine" in head.modifiers and "Redrawn: head" in str(draw_sidebar())
    assert [colour_at(tmp_path, *place) for place in ((62, 12), (57, 12))] == [files.GREEN, CLEAR]
    assert_exports(rig, tmp_path)


@pytest.mark.parametrize("are_all_redrawn", [False, True])
def test_a_canvas_that_has_grown_moves_nothing(are_all_redrawn, rig, tmp_path):
    blender.go_to(10)
    before = blender.drawn_pixels()
    parts = {name: ((9, 9, 9, 255), box) for name, (_, box) in PARTS.items()} if are_all_redrawn else PARTS
    paint(tmp_path, parts, shift=(37, 11), size=(260, 300))
    update()
    assert blender.apart(before, blender.drawn_pixels()) < 0.01
    paint(tmp_path, parts | {"hat": HAT}, shift=(37, 11), size=(260, 300))
    update()
    assert outline_of("hat") == pytest.approx(np.array([in_scene(69, 41), in_scene(131, 19)]), abs=0.01)


def test_a_layer_that_was_moved_moves(rig, tmp_path):
    before = outline_of("leg")
    paint(tmp_path, PARTS | {"leg": (files.GREEN, (95, 163, 20, 70))})
    update()
    assert outline_of("leg") - before == pytest.approx(np.array([(10, -3)] * 2), abs=0.01)


def test_a_bendy_part_gets_a_new_outline_with_the_artists_weights(rig, tmp_path):
    arm = bpy.data.objects["arm"]
    upper, lower = arm.vertex_groups
    beyond = [vertex.index for vertex in arm.data.vertices if vertex.co.x > 0.3]
    upper.remove(beyond)
    lower.add(beyond, 1, "REPLACE")
    paint(tmp_path, PARTS | {"arm": (files.BLUE, (120, 80, 76, 40))})
    update()
    assert colour_at(tmp_path, 170, 116) == files.BLUE
    far = [vertex for vertex in arm.data.vertices if vertex.co.x > 0.45]
    assert {arm.vertex_groups[each.group].name for vertex in far for each in vertex.groups} == {"arm 2.draw"}
    assert_exports(rig, tmp_path)


def test_a_card_with_shape_keys_keeps_its_mesh(rig, tmp_path):
    bpy.data.objects["head"].shape_key_add(name="Basis")
    paint(tmp_path, PARTS | {"head": (files.GREEN, (60, 30, 65, 60))})
    (warning,) = update()
    assert "reaches beyond" in warning and bpy.data.objects["head"].data.shape_keys
    assert [colour_at(tmp_path, x, 50) for x in (77, 65)] == [files.GREEN, CLEAR]


def test_a_new_layer_hangs_from_what_it_overlaps_and_keeps_its_place_in_the_order(rig, tmp_path):
    glove = (files.RED, (180, 85, 18, 26))
    parts = {name: PARTS[name] for name in ("leg", "body", "arm")} | {"glove": glove, "hat": HAT}
    paint(tmp_path, parts | {"head": PARTS["head"]})
    assert update() == []
    assert [rig.data.bones[name].parent.name for name in ("hat", "glove")] == ["head", "arm 2"]
    places = ((100, 25), (100, 35), (190, 98))
    assert [colour_at(tmp_path, *place) for place in places] == [files.GREEN, files.YELLOW, files.RED]
    assert_exports(rig, tmp_path)


def test_a_new_group_becomes_the_parent_of_its_layers(rig, tmp_path):
    layers = [photoshop.patch(name, *patch) for name, patch in PARTS.items()]
    group = photoshop.Layer("headgear", members=[photoshop.patch("hat", *HAT)])
    photoshop.write(tmp_path / "figure.psd", CANVAS, [*layers, group])
    update()
    assert [bone.name for bone in rig.data.bones["hat"].parent_recursive] == ["headgear", "head", "body"]


def test_a_layer_that_is_gone_is_named_and_kept_and_a_renamed_one_is_followed(rig, tmp_path):
    before = blender.drawn_pixels()
    paint(tmp_path, {"torso": PARTS["body"], "arm": PARTS["arm"], "head": PARTS["head"]})
    (warning,) = update()
    assert "layer leg" in warning and blender.apart(before, blender.drawn_pixels()) < 1e-3


def test_styles_follow_their_own_files_and_share_the_new_mesh(rig, tmp_path):
    select(rig, "arm")
    bpy.ops.rigport.add_style(style="Winter")
    sleeve = drawings.layer(tmp_path, "sleeve", (files.GREEN, PARTS["arm"][1]))
    bpy.ops.rigport.add_sprite(filepath=str(sleeve), style="Winter")
    drawings.layer(tmp_path, "sleeve", (files.RED, (120, 70, 70, 40)))
    assert update() == [] and colour_at(tmp_path, 160, 74) == files.RED
    assert_exports(rig, tmp_path)
    blender.go_to(0)
    rig["style Winter"] = False
    rig.update_tag()
    assert [colour_at(tmp_path, *place) for place in ((160, 74), (194, 98))] == [CLEAR, files.BLUE]


def test_paint_from_blender_stays_until_its_layer_is_redrawn_and_is_then_kept(rig, tmp_path):
    image = bpy.data.images["head"]
    image.pixels = [1, 0, 0, 1] * (len(image.pixels) // 4)
    assert update() == [] and colour_at(tmp_path, 100, 50) == files.RED
    paint(tmp_path, PARTS | {"head": (files.GREEN, PARTS["head"][1])})
    (warning,) = update()
    assert "head (mine)" in warning and colour_at(tmp_path, 100, 50) == files.GREEN
    blender.reopen(blender.save_blend(tmp_path / "a.blend"))
    assert bpy.data.images["head (mine)"].pixels[:4] == (1, 0, 0, 1)


def test_a_duplicate_of_the_character_keeps_the_old_art(rig, tmp_path):
    bpy.ops.object.mode_set(mode="OBJECT")
    bpy.ops.object.select_all(action="SELECT")
    bpy.ops.object.duplicate()
    bpy.context.object.location.x = 3
    paint(tmp_path, PARTS | {"head": (files.GREEN, (60, 10, 70, 80))})
    update()
    assert [colour_at(tmp_path, x, 50) for x in (100, 400)] == [files.YELLOW, files.GREEN]


def test_of_loose_images_only_a_later_one_is_a_new_part(tmp_path):
    drawings.layer(tmp_path, "sketch", HAT)
    rig = drawings.character(tmp_path)
    drawings.layer(tmp_path, "hat", HAT)
    files.put(tmp_path / "icon.png", files.image())
    assert update() == [] and last_result.current().changes == ("New parts: hat",)
    update(filepath=str(drawings.layer(tmp_path, "shoe", (files.RED, (80, 220, 30, 15)))))
    assert rig.data.bones["shoe"].parent.name == "leg" and colour_at(tmp_path, 100, 225) == files.RED


def test_the_drawings_are_found_after_the_project_has_moved(tmp_path):
    (tmp_path / "old").mkdir()
    bpy.ops.rigport.new_character(filepath=str(paint(tmp_path / "old/art")))
    blender.save_blend(tmp_path / "old/rigs/figure.blend")
    shutil.move(tmp_path / "old", tmp_path / "new")
    paint(tmp_path / "new/art", PARTS | {"hat": HAT})
    blender.reopen(tmp_path / "new/rigs/figure.blend")
    assert update() == [] and "hat" in bpy.context.object.data.bones


@pytest.mark.parametrize("kind", ["skelform", "rigsheet"])
def test_an_imported_texture_takes_an_image_of_its_name(kind, tmp_path):
    rig = blender.load(kind, files.write_sample(kind, tmp_path))
    with pytest.raises(RuntimeError, match="pick their files"):
        bpy.ops.rigport.update_art()
    with pytest.raises(RuntimeError, match="name or the canvas"):
        bpy.ops.rigport.update_art(filepath=str(drawings.layer(tmp_path, "stranger", HAT)))
    for name, side in (("a", 16), ("b", 30), ("c", 8)):
        files.put(
            tmp_path / "art" / f"{name}.png",
            files.image((side, side), [((9, 9, 9, 255), (0, 0, side, side))]),
        )
    update(
        directory=str(tmp_path / "art"), files=[{"name": each.name} for each in (tmp_path / "art").iterdir()]
    )
    assert (9, 9, 9, 255) in map(tuple, compare.render(tmp_path, size=200).reshape(-1, 4))
    assert_exports(rig, tmp_path, files.SAMPLES[kind][1], kind)
