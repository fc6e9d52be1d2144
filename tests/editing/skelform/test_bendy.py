"""Bendy sprites, and new IK chains."""

import bpy
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image, ImageDraw

from rigport.core.images.outline import outlines
from support import blender, compare, drawings, files, rigs
from support.drawings import colour_at, select


def exports_true(rig, folder, clip, **options):
    with blender.warnings() as found:
        path = blender.save("skelform", folder, **options)
    assert found == [] and compare.with_skelform(rig, path, clip) < 0.25
    return files.member(path)


@pytest.fixture
def rig(tmp_path):
    select(made := drawings.character(tmp_path), "arm")
    bpy.ops.rigport.make_bendy()
    return made


@given(st.lists(st.tuples(*[st.integers(0, 300)] * 2, *[st.integers(1, 200)] * 2), min_size=1, max_size=4))
def test_an_outline_holds_all_that_is_drawn_with_few_corners(blobs):
    art, covered = Image.new("1", (320, 400)), Image.new("1", (320, 400))
    for x, y, width, height in blobs:
        ImageDraw.Draw(art).ellipse((x, y, x + width, y + height), 1)
    rings = outlines(np.array(art))
    for ring in rings:
        ImageDraw.Draw(covered).polygon([(each.real - 0.5, each.imag - 0.5) for each in ring], 1, 1)
    assert not (np.array(art) & ~np.array(covered)).any()
    assert sum(map(len, rings)) <= 20 * len(blobs) and np.sum(covered) < np.sum(art) + 12 * 900 * len(blobs)


def test_a_lone_bone_is_split_and_its_sprite_bends(rig, tmp_path):
    assert [bone.name for bone in bpy.context.selected_pose_bones] == ["arm", "arm 2", "arm tip"]
    assert len(bpy.data.objects["arm"].data.vertices) < 40
    assert (colour_at(tmp_path, 194, 92), colour_at(tmp_path, 194, 87)[3]) == (files.BLUE, 0)
    rigs.clip(rig, "bend", {("arm 2", "rotation_euler"): {0: (0, 0, 0), 10: (0, 0, np.pi / 2)}})
    exports_true(rig, tmp_path, "bend")
    blender.go_to(10)
    elbow = blender.head_pixels(rig, "arm 2")[0] + 100
    assert [colour_at(tmp_path, *place)[3] for place in ((135, 98), (elbow, 68), (190, 98))] == [255, 255, 0]


def test_hidden_hides_a_bendy_sprite(rig, tmp_path):
    rig.pose.bones["arm"]["hidden"] = True
    rig.update_tag()
    assert len(blender.drawn()) == 12


def test_a_second_sprite_takes_its_mesh(rig, tmp_path):
    bpy.ops.rigport.add_sprite(
        filepath=str(drawings.layer(tmp_path, "sleeve", (files.GREEN, drawings.PARTS["arm"][1])))
    )
    rig.pose.bones["arm 2"].rotation_euler.z = np.pi / 2
    assert colour_at(tmp_path, blender.head_pixels(rig, "arm 2")[0] + 100, 68) == files.GREEN


def test_an_imported_sprite_stays_in_place_and_a_bound_mesh_is_refused(tmp_path):
    rig = blender.load("skelform", files.write_skf(tmp_path, files.puppet()))
    select(rig, "hand")
    before = compare.render(tmp_path, size=300).astype(int)
    bpy.ops.rigport.make_bendy()
    assert (np.abs(compare.render(tmp_path, size=300) - before).max(axis=2) > 100).sum() < 20
    assert compare.with_skelform(rig, blender.save("skelform", tmp_path), "wave") < 0.25
    select(rig, "cape")
    with pytest.raises(RuntimeError, match="bends already"):
        bpy.ops.rigport.make_bendy()


def test_a_new_chain_moves_nothing_and_then_follows_its_target(rig, tmp_path):
    before = blender.drawn_pixels()
    bpy.ops.rigport.add_ik_chain()
    assert bpy.context.active_pose_bone.name == "arm target"
    assert blender.apart(before, blender.drawn_pixels()) < 0.01
    rigs.clip(rig, "reach", {("arm target", "location"): {0: (0, 0, 0), 10: (0.2, -0.3, 0)}})
    blender.go_to(10)
    assert blender.head_pixels(rig, "arm tip") == pytest.approx(
        blender.head_pixels(rig, "arm target"), abs=0.5
    )
    assert blender.apart(before, blender.drawn_pixels()) > 15
    written = exports_true(rig, tmp_path, "reach")
    (family,) = written["inverse_kinematics"]
    names = [written["bones"][each]["name"] for each in (*family["bone_ids"], family["target_id"])]
    assert names == ["arm", "arm 2", "arm tip", "arm target"]
    keyed = {written["bones"][key["bone_id"]]["name"] for key in written["animations"][0]["keyframes"]}
    assert keyed == {"arm target"}


@pytest.mark.parametrize("elbow", [-0.1, 0.1])
def test_two_plain_bones_get_a_tip_and_keep_their_place_and_bend(elbow, tmp_path):
    rig = rigs.armature(("upper", (0, 0, 0), (0.5, 0, elbow)), ("lower", (0.5, 0, elbow), (1, 0, 0), "upper"))
    rig.location.x = 2
    part = rigs.hang(rigs.card("glove", (0.9, 0), (20, 20)), rig, "lower")
    before = blender.drawn_pixels()
    select(rig, "upper", "lower")
    bpy.ops.rigport.add_ik_chain()
    assert blender.apart(before, blender.drawn_pixels()) < 0.01 and part.parent_bone == "lower"
    rigs.clip(rig, "pull", {("upper target", "location"): {0: (0, 0, 0), 10: (0, -0.4, 0)}})
    blender.go_to(10)
    assert np.sign(blender.head_pixels(rig, "lower")[1]) == np.sign(elbow)
    exports_true(rig, tmp_path, "pull")


@pytest.mark.parametrize(
    ("names", "words"),
    [(["arm"], "two or more"), (["arm", "head"], "each the child"), (["body", "arm"], "already")],
)
def test_what_is_no_chain_is_refused(rig, names, words):
    bpy.ops.rigport.add_ik_chain()
    select(rig, *names)
    bones = rig.data.bones.keys()
    with pytest.raises(RuntimeError, match=words):
        bpy.ops.rigport.add_ik_chain()
    assert rig.data.bones.keys() == bones


def test_the_finest_mesh_suits_the_editor_and_the_web_runtime(tmp_path):
    blob = Image.new("RGBA", (200, 200))
    ImageDraw.Draw(blob).ellipse((0, 0, 199, 199), "red")
    blob.save(tmp_path / "blob.png")
    bpy.ops.rigport.new_character(filepath=str(tmp_path / "blob.png"))
    bpy.ops.rigport.make_bendy(segments=16)
    with blender.warnings() as found:
        blender.save("skelform", tmp_path, runtime="web")
    assert found == [] and 400 < len(bpy.data.meshes["blob"].vertices) <= 625


def test_a_styles_image_takes_the_shape_of_its_own_texture(rig, tmp_path):
    """The bendy arm can show the head's texture too, but shows its own while the style gets a head."""
    select(rig, "leg")
    bpy.ops.rigport.set_texture(texture="head")
    rig.pose.bones["leg"]["texture"] = 1
    bpy.ops.rigport.make_bendy()
    bpy.ops.rigport.add_style(style="Winter")
    select(rig, "head")
    cap = drawings.layer(tmp_path, "cap", (files.GREEN, drawings.PARTS["head"][1]))
    bpy.ops.rigport.add_sprite(filepath=str(cap), style="Winter")
    assert len(bpy.data.objects["leg: head (Winter)"].data.vertices) == 4


@pytest.mark.parametrize(
    ("name", "made"),
    [
        ("arm.L", ["arm 2.L", "arm tip.L", "arm target.L"]),
        ("arm_r.001", ["arm 2_r.001", "arm tip_r.001", "arm target_r.001"]),
        ("leg left", ["leg 2 left", "leg tip left", "leg target left"]),
        ("armRight", ["arm 2 Right", "arm tip Right", "arm target Right"]),
        ("L_arm", ["L_arm 2", "L_arm tip", "L_arm target"]),
    ],
)
def test_made_bones_keep_a_side_where_blender_flips_it(name, made, tmp_path):
    rig = drawings.two_sided(tmp_path, [name], {name: drawings.PARTS["arm"]})
    assert all(each in rig.data.bones and bpy.utils.flip_name(each) != each for each in made)


def test_our_tools_leave_the_other_side_alone_under_x_axis_mirror(tmp_path):
    rig = drawings.two_sided(tmp_path, [])
    rig.data.use_mirror_x = True
    tail = rig.data.bones["arm.R"].tail_local.copy()
    select(rig, "arm.L")
    bpy.ops.rigport.make_bendy()
    assert (rig.data.bones["arm.R"].tail_local - tail).length < 1e-5 and rig.data.use_mirror_x


def test_a_styles_image_lies_where_its_sprite_does_after_the_bone_was_turned(tmp_path):
    rig = blender.load("skelform", files.write_skf(tmp_path, files.looks()))
    with drawings.editing(rig) as bones:
        bones["front"].tail.z += 0.3
    select(rig, "front")
    bpy.ops.rigport.add_sprite(filepath=str(files.put(tmp_path / "new.png", files.image())), style="Party")
    drawings.assert_exports(rig, tmp_path, "swap")
