import io
import math

import bpy
import numpy as np
import pytest
from mathutils import Quaternion
from PIL import Image

from support import blender, compare, files, games
from support.files import bone, character, key, visual, xy


@pytest.fixture
def rig(tmp_path):
    return blender.load("skelform", files.write_skf(tmp_path, files.puppet()))


def card(name):
    return next(part for part in bpy.data.objects if part.name.startswith(name) and "Default" in part.name)


def assert_has(got, wanted, where="file"):
    """All that was there is there again. Defaults may have been spelt out."""
    if isinstance(wanted, dict):
        for name, value in wanted.items():
            assert_has(got[name], value, f"{where}.{name}")
    elif isinstance(wanted, list):
        assert len(got) == len(wanted), where
        for index, pair in enumerate(zip(got, wanted, strict=True)):
            assert_has(*pair, f"{where}[{index}]")
    else:
        assert got == (pytest.approx(wanted, abs=1e-6) if isinstance(wanted, float) else wanted), where


def test_without_edits_everything_comes_back(tmp_path):
    document = files.puppet()
    flat = (0.1, 0.9, 0.3, 0.2), "Custom"
    keys = [
        key(0, 5, "TintA", 0.25, *flat),
        key(3, 5, "TintA", 0.25, *flat),
        key(4, 5, "Texture", "gone"),
        key(5, 3, "IkMode", "Arc"),
    ]
    keys += [
        key(6, 0, "Rotation", 7.5, (0, 0, 0, 0)),
        key(7, 0, "Rotation", 8.0, (0, 0, 0, 0)),
        key(7, 0, "Rotation", 9.0) | {"note": "mine"},
    ]
    document["animations"].append(
        {"id": 2, "name": "odd", "fps": 24, "keyframes": files._linked(keys), "tag": None}
    )
    document["bones"][0] |= {"rot": 6.5, "init_rot": 6.5, "future": {"a": [1, "b"]}}
    document["visuals"][1] |= {
        "pivot_pos": xy(0.25, -0.5),
        "pivot_rot": 0.3,
        "pivot_scale": xy(2.0, 1.0),
        "glow": 1,
    }
    document["visuals"][3] |= {"pivot_pos": xy(0.1, 0.0), "pivot_scale": xy(0.5, -1.0)}
    source = files.write_skf(tmp_path, document | {"author": "Rigport"}, **{"readme.md": "привет".encode()})
    blender.load("skelform", source)
    with blender.warnings() as found:
        path = blender.save("skelform", tmp_path)
    assert len(found) == 1 and "no style has the texture 'gone'" in found[0]
    for name in ("armature.json", "editor.json", "atlas0.png", "readme.md"):
        assert_has(files.member(path, name), files.member(source, name))
    assert np.array(Image.open(io.BytesIO(files.member(path, "thumbnail.png"))))[..., 3].any()


def test_the_same_scene_gives_the_same_bytes(rig, tmp_path):
    first = blender.save("skelform", tmp_path / "a").read_bytes()
    blender.seek(rig, "hop", 0.4)
    assert blender.save("skelform", tmp_path / "b").read_bytes() == first


def edit_key(rig):
    blender.curve("wave", "target", "location", 0).keyframe_points[1].co.y -= 0.3


def edit_easing(rig):
    blender.curve("wave", "hem", "rotation_euler", 2).keyframe_points[0].interpolation = "ELASTIC"


def edit_rest_pose(rig):
    with blender.editing(rig) as bones:
        for name in ("forearm", "hem", "body"):
            bones[name].head.z += 0.07
            bones[name].align_roll((0, -1, 0))


def edit_vertices(rig):
    for name in ("sleeve", "cape", "hand"):
        card(name).data.vertices[2].co.x += 0.05


def edit_weights(rig):
    card("cape").vertex_groups["hem.draw"].add([0, 2], 0.8, "REPLACE")


def paint_another_bone(rig):
    card("hand").vertex_groups.new(name="arm").add([0, 1], 0.7, "REPLACE")


def add_bone(rig):
    with blender.editing(rig) as bones:
        top = bones.new("top")
        top.head, top.tail = (0.3, 0, -0.2), (0.5, 0, 0.1)
        bones["body"].parent = top
    for frame, turn in ((0, 0.0), (20, 0.4)):
        rig.pose.bones["top"].rotation_quaternion = (
            rig.data.bones["top"].matrix_local.to_quaternion().inverted()
            @ Quaternion((0, 1, 0), turn)
            @ rig.data.bones["top"].matrix_local.to_quaternion()
        )
        rig.pose.bones["top"].keyframe_insert("rotation_quaternion", frame=frame)


def delete_bones(rig):
    with blender.editing(rig) as bones:
        bones.remove(bones["hem"])
        bones.remove(bones["sleeve"])


def delete_drawing_bone(rig):
    with blender.editing(rig) as bones:
        bones.remove(bones["hand"])


def reparent(rig):
    with blender.editing(rig) as bones:
        bones["cape"].parent = bones["forearm"]
        bones["target"].parent = bones["body"]


def rename(rig):
    for name in ("target", "arm", "hem"):
        rig.data.bones[name].name = f"my {name}"


def mirror(rig):
    for frame, scale in ((0, 1), (20, -1.5)):
        rig.pose.bones["body"].scale.y = scale
        rig.pose.bones["body"].keyframe_insert("scale", index=1, frame=frame)


def constrain_target(rig):
    follow = rig.pose.bones["target"].constraints.new("COPY_LOCATION")
    follow.target, follow.subtarget, follow.head_tail, follow.influence = rig, "hem", 1, 0.3


def drive_target(rig):
    rig.pose.bones["target"].driver_add("location", 2).driver.expression = "-frame / 40"


def roll_over(rig):
    with blender.editing(rig) as bones:
        for name in ("hem", "forearm"):
            bones[name].roll += math.pi


def enlarge(rig):
    rig.scale = (2, 2, 2)


@pytest.mark.parametrize(
    "edit",
    [
        edit_key,
        edit_easing,
        edit_rest_pose,
        edit_vertices,
        edit_weights,
        paint_another_bone,
        add_bone,
        delete_bones,
        delete_drawing_bone,
        reparent,
        rename,
        mirror,
        constrain_target,
        drive_target,
        roll_over,
        enlarge,
    ],
)
def test_after_an_edit_the_game_shows_what_blender_does(rig, tmp_path, edit):
    def poses():
        return np.concatenate(
            [blender.seek(rig, "wave", share) or blender.drawn_pixels() for share in (0.2, 0.5)]
        )

    before, names = poses(), set(rig.data.bones.keys())
    edit(rig)
    with blender.warnings() as found:
        path = blender.save("skelform", tmp_path)
    assert compare.with_skelform(rig, path, "wave") < 0.25
    assert blender.apart(before, poses()) > 0.25 or names != set(rig.data.bones.keys())
    assert files.member(path)["inverse_kinematics"][0]["target_id"] >= 0
    assert [each for each in found if "clip hop" not in each] == []


def test_an_edited_uv_and_a_painted_atlas(rig, tmp_path):
    for loop, corner in zip(card("cape").data.loops, card("cape").data.uv_layers[0].data, strict=True):
        corner.uv.x += 6 / 128 * (loop.vertex_index == 0)
    bpy.data.images[0].pixels[:4] = (1, 0, 1, 1)
    path = blender.save("skelform", tmp_path)
    assert files.member(path)["visuals"][3]["vertices"][0]["uv"] == xy(0.1, 0)
    atlas = Image.open(io.BytesIO(files.member(path, "atlas0.png")))
    assert (atlas.getpixel((0, 63)), atlas.getpixel((45, 5))) == ((255, 0, 255, 255), files.GREEN)


def test_moving_a_card_forward_changes_the_draw_order(rig, tmp_path):
    card("cape").location.y = -1
    orders = [each["zindex"] for each in files.member(blender.save("skelform", tmp_path))["visuals"]]
    assert np.argsort(orders).tolist() == [0, 1, 2, 3]


def test_the_old_layout_loads_in_the_old_runtime_with_pivots_folded_in(tmp_path):
    document = files.puppet()
    del document["animations"][1]
    for each in document["animations"][0]["keyframes"]:  # That runtime ignores handles.
        each |= {"start_handle": xy(1 / 3, 1 / 3), "end_handle": xy(2 / 3, 2 / 3)}
    for number in (0, 2, 3):
        document["visuals"][number] |= {
            "pivot_rot": 0.5,
            "pivot_scale": xy(1.5, 0.5),
            "pivot_pos": xy(0.25 * (number == 2), 0),
        }
    document["styles"][0]["textures"] = []
    rig = blender.load("skelform", files.write_skf(tmp_path, document))
    path = blender.save("skelform", tmp_path, layout_version="0.4")
    assert games.SkelForm(path).runtime is games.old_runtime() and "pivot_" not in str(files.member(path))
    assert compare.with_skelform(rig, path, "wave") < 0.25


def test_a_pivot_that_vertices_cannot_hold_becomes_a_bone(tmp_path):
    keys = [key(0, 0, "ScaleX", 1.0), key(5, 0, "ScaleX", 2.0)]
    rig = blender.load(
        "skelform",
        files.write_skf(
            tmp_path,
            character(
                [bone("a", rot=0.7, visual=visual("b", pivot_rot=1.0, pivot_pos=xy(0.5, 1)))], {"grow": keys}
            ),
        ),
    )
    assert compare.with_skelform(rig, blender.save("skelform", tmp_path, layout_version="0.4"), "grow") < 0.25


def test_a_longer_range_makes_a_longer_clip_and_a_key_between_frames_a_higher_rate(rig, tmp_path):
    bpy.data.actions["hop"].frame_end = 15
    blender.curve("wave", "hem", "rotation_euler", 2).keyframe_points[0].co.x = 2.5
    path = blender.save("skelform", tmp_path)
    assert [(each["fps"], each["keyframes"][-1]["frame"]) for each in files.member(path)["animations"]] == [
        (60, 40),
        (30, 15),
    ]
    assert compare.with_skelform(rig, path, "wave", step=2) < 0.02


def test_a_mirrored_character_keeps_its_paths_pivots_and_sprites(tmp_path):
    document = files.puppet()
    for number in (0, 2, 3):
        document["visuals"][number] |= {"pivot_pos": xy(0.25, 0.5), "pivot_rot": 0.4}
    rig = blender.load("skelform", files.write_skf(tmp_path, document))
    rig.scale.x = -1
    with blender.warnings() as found:
        path = blender.save("skelform", tmp_path)
    assert len(found) == 1 and "IK is off" in found[0] and "mirrored" in found[0]
    assert "vertices" not in files.member(path)["visuals"][0]
    for clip in ("wave", "hop"):
        assert compare.with_skelform(rig, path, clip) < 0.25


def test_joined_cards_are_named(rig, tmp_path):
    cards = [card("body"), card("cape")]
    with bpy.context.temp_override(active_object=cards[0], selected_editable_objects=cards):
        bpy.ops.object.join()
    with blender.warnings() as found:
        blender.save("skelform", tmp_path)
    assert sum("another card is joined" in each for each in found) == 1
