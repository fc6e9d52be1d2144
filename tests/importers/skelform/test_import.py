import math

import bpy
import numpy as np
import pytest

from support import blender, compare, files, games
from support.files import bone, character, key, visual, xy


def load(folder, document, **options):
    path = files.write_skf(folder, document)
    return blender.load("skelform", path, **options), path


@pytest.mark.parametrize("mode", ["FABRIK", "Arc"])
@pytest.mark.parametrize("constraint", ["None", "Clockwise", "CounterClockwise"])
def test_ik_and_binds_play_as_in_the_runtime(tmp_path, mode, constraint):
    document = files.puppet()
    document["inverse_kinematics"][0] |= {"mode": mode, "constraint": constraint}
    rig, path = load(tmp_path, document)
    assert max(compare.with_skelform(rig, path, clip) for clip in ("wave", "hop", "wave")) < 0.02
    blender.seek(rig, "wave", 0.5)
    heads = [blender.head_pixels(rig, each["name"]) for each in document["bones"]]
    assert np.abs(heads - games.SkelForm(path).pose("wave", 10)[0]).max() < 0.02


@pytest.mark.parametrize("scale", [(-1, 1), (2, -0.5), (-1, -1), (0, 1)])
def test_mirrored_and_flattened_parents(tmp_path, scale):
    bones = [
        bone("a", rot=0.3),
        bone("b", 0, (30, 10), 0.7, (1.5, 1), visual=visual("a")),
        bone("c", 1, (20, 5), 1.1, visual=visual("b", pivot_rot=0.4)),
    ]
    keys = [
        key(f, 0, f"Scale{axis}", value)
        for axis, end in zip("XY", scale, strict=True)
        for f, value in ((0, 1.0), (7, end))
    ]
    rig, path = load(tmp_path, character(bones, {"flip": keys}))
    assert compare.with_skelform(rig, path, "flip") < 0.02
    assert np.abs(blender.head_pixels(rig, "c") - games.SkelForm(path).pose("flip", 7)[0][2]).max() < 0.02


def test_a_pivot_shifts_by_the_textures_size_and_scales_after_turning(tmp_path):
    load(
        tmp_path,
        character([bone("a", rot=math.pi / 2, scale=(2, 1), visual=visual("a", pivot_pos=xy(0.5, 0)))]),
    )
    assert blender.apart(blender.drawn_pixels(), [(x, 20 + y) for x in (-10, 10) for y in (-40, 40)]) < 0.01


def test_the_last_bone_mimics_its_target(tmp_path):
    document = files.puppet()
    document["bones"][1]["rot"], document["inverse_kinematics"][0]["mimic_target"] = 1.0, True
    rig, _ = load(tmp_path, document)
    along = rig.pose.bones["hand"].y_axis
    assert math.atan2(along.z, along.x) == pytest.approx(1.0, abs=1e-4)


def test_keys_keep_their_count_handles_and_holds(tmp_path):
    snap = (999,) * 4, "Snap"
    keys = [
        key(0, 0, "Rotation", 0.0),
        key(10, 0, "Rotation", 1.0, (0.2, 0.7, 0.6, 1.1), "Custom"),
        key(10, 0, "Rotation", 2.0),
        key(20, 0, "Rotation", 3.0, *snap),
    ]
    load(tmp_path, character([bone("a")], {"turn": keys}))
    curve = blender.curve("turn", "a", "rotation_euler", 2)
    first, second, third, _ = curve.keyframe_points
    assert (*first.handle_right, *second.handle_left) == pytest.approx((2, 0.7, 6, 1.1), abs=1e-3)
    assert (third.interpolation, curve.evaluate(10), curve.evaluate(19.9)) == ("CONSTANT", 2, 2)


def test_clips_last_their_seconds_at_the_scenes_rate(tmp_path):
    document = files.puppet()
    document["animations"][1]["fps"] = 12
    rig, path = load(tmp_path, document)
    assert (blender.fps(), bpy.data.actions["hop"].frame_range[1]) == (30, 30)
    assert compare.with_skelform(rig, path, "hop") < 0.02
    bpy.context.scene.render.fps_base = 1.001
    again, _ = load(tmp_path, files.puppet())
    assert compare.with_skelform(again, path, "wave.001", "wave") < 0.02


def test_odd_names_come_back(tmp_path):
    names = ["0", "0", "", "ключица" * 12, 'say "hi"\\']
    bones = [bone(name, index - 1, (20, 0), visual=visual("b")) for index, name in enumerate(names)]
    rig, path = load(
        tmp_path, character(bones, {"bend": [key(f, i, "Rotation", f / 9) for i in range(5) for f in (0, 5)]})
    )
    assert compare.with_skelform(rig, path, "bend") < 0.02
    assert [each["name"] for each in files.member(blender.save("skelform", tmp_path))["bones"]] == names


def test_texture_hiding_order_and_tint_follow_the_clip_and_nothing_lingers(tmp_path):
    rig, _ = load(tmp_path, files.looks())
    half_green = (0, 128, 0, 255)
    wanted = [
        ("swap", 0.5, files.BLUE),
        ("swap", 1, files.RED),
        ("fade", 0.5, half_green),
        ("hide", 0, files.GREEN),
    ]
    wanted += [
        ("hide", 0.5, files.RED),
        ("sink", 0.5, files.RED),
        ("sink", 1, files.GREEN),
        ("swap", 0.25, files.GREEN),
    ]
    for clip, share, colour in wanted:
        blender.seek(rig, clip, share)
        assert compare.render(tmp_path, size=8)[4, 4] == pytest.approx(colour, abs=1), (clip, share)


def test_styles_switch_and_the_first_active_one_wins(tmp_path):
    rig, _ = load(tmp_path, character([bone("a", visual=visual("a"))]))
    for party, default, size in ((False, True, [40, 20]), (True, True, [20, 30]), (True, False, [20, 30])):
        assert isinstance(rig["style Party"], bool)
        rig["style Party"], rig["style Default"] = party, default
        rig.update_tag()
        assert np.ptp(blender.drawn_pixels(), axis=0) == pytest.approx(size, abs=1e-3)
    rig["style Party"] = False
    rig.update_tag()
    assert not len(blender.drawn())


def test_uvs_that_overshoot_show_no_neighbour(tmp_path):
    mesh = visual("a", points=[(x, y) for x in (-16, 16) for y in (16, -16)])
    for vertex in mesh["vertices"]:
        vertex["uv"]["x"] *= 1.5
    load(tmp_path, character([bone("a", visual=mesh)]))
    assert (compare.render(tmp_path, size=32) == files.RED).all()


def test_the_clear_colour_of_a_jpeg_is_see_through_and_its_bytes_come_back(tmp_path):
    document = character([bone("a", visual=visual("a"))]) | {
        "img_format": "JPG",
        "clear_color": {"r": 0, "g": 255, "b": 0, "a": 255},
    }
    document["atlases"][0]["filename"] = "atlas0.jpg"
    atlas = files.image((128, 64), [(files.RED, (0, 0, 128, 64)), (files.GREEN, (0, 0, 16, 64))], "JPEG")
    blender.load("skelform", files.write_skf(tmp_path, document, **{"atlas0.jpg": atlas}))
    assert compare.render(tmp_path, size=40)[20, [5, 30], 3].tolist() == [0, 255]
    assert files.member(blender.save("skelform", tmp_path), "atlas0.jpg") == atlas


def as_old_layout(document):
    """Fields on the bones, numbers for names, and `transition` in place of handles."""
    for each in document["bones"]:
        number, _ = each.pop("visuals_id"), each.pop("physics_id")
        each |= (
            {k: v for k, v in document["visuals"][number].items() if "pivot" not in k} if number >= 0 else {}
        )
    chain = document.pop("inverse_kinematics")[0]
    document["bones"][3] |= {
        "ik_bone_ids": chain["bone_ids"],
        "ik_target_id": 1,
        "ik_mode": 0,
        "ik_constraint": 1,
        "ik_constraint_str": "Clockwise",
    }
    for each in (keyframe for clip in document["animations"] for keyframe in clip["keyframes"]):
        del each["start_handle"], each["end_handle"], each["handle_preset"], each["next_kf"]
        each |= {"element_str": each["element"], "element": 0, "transition": "SineOut"}
    del document["visuals"], document["physics"]
    return document | {"version": "0.2.0", "ik_root_ids": [3]}


def test_the_oldest_layout_as_a_bare_armature_beside_its_atlas(tmp_path):
    files.put(tmp_path / "atlas0.png", files.ATLAS)
    rig = blender.load("skelform", files.put(tmp_path / "armature.json", as_old_layout(files.puppet())))
    rig["style Party"] = False
    rig.update_tag()
    blender.seek(rig, "wave", 0.25)
    assert blender.head_pixels(rig, "target")[0] == pytest.approx(110 - 40 * math.sin(math.pi / 4), abs=0.02)
    blender.seek(rig, "wave", 1)
    assert (
        blender.apart(
            blender.drawn_pixels(),
            games.SkelForm(files.write_skf(tmp_path, files.puppet())).pose("wave", 20)[1],
        )
        < 0.02
    )


def test_a_newer_version_is_tried_with_a_warning(tmp_path):
    with blender.warnings() as found:
        rig, _ = load(tmp_path, files.puppet() | {"version": "0.10.1"})
    assert "body" in rig.data.bones and len(found) == 1 and "newer" in found[0]


def test_only_the_artists_bones_show(tmp_path):
    rig, _ = load(tmp_path, files.puppet())
    shown = {each.name: set(each.bones.keys()) for each in rig.data.collections if each.is_visible}
    assert shown == {
        "Bones": {"body", "sleeve", "cape", "hem"},
        "IK Targets": {"target"},
        "IK Chains": {"arm", "forearm", "hand"},
    }


@pytest.mark.parametrize(
    "physics",
    [
        {"sway": 3.0, "rot_bounce": 0.5, "global_orbit": 1.0},
        {"pos_damping": 8.0, "pos_ratio": 0.3, "global_pos": xy(5.0, 9.0), "sway": 2.0},
        {"rot_damping": 4.0, "global_rot": 2.0},
    ],
)
def test_baked_physics_is_the_runtimes(tmp_path, physics):
    document = files.puppet()
    document["physics"], document["bones"][6]["physics_id"] = [physics], 0
    rig, _ = load(tmp_path, document, bake_physics=True)
    game = games.SkelForm(path := blender.save("skelform", tmp_path))
    assert files.member(path)["physics"] == [physics]
    blender.assign(rig, "hop")
    for frame in range(13):
        blender.go_to(frame)
        assert blender.apart(blender.drawn_pixels(), game.pose("hop", frame, afresh=False)[1]) < 0.02
    rig["bake_physics"] = False
    rig.update_tag()
    assert (
        blender.apart(
            blender.drawn_pixels(),
            games.SkelForm(files.write_skf(tmp_path, files.puppet())).pose("hop", 12)[1],
        )
        < 0.02
    )
