"""What Rigport makes, in the runtimes that games use."""

import json
import os

import bpy
import numpy as np
import pytest

from support import blender, compare, files, looks, newer_skelform, rigs

os.environ["SDL_VIDEODRIVER"] = "dummy"
import pygame
import skelform_pygame

SIZE = 256


def pygame_picture(path, clip, frame, middle):
    armature, atlases = skelform_pygame.load(str(path))
    playing = [each for each in armature.animations if each.name == clip]
    skelform_pygame.animate(armature, playing, [frame], [0])
    place = pygame.Vector2(SIZE / 2 - middle[0], SIZE / 2 + middle[1])
    skelform_pygame.construct(armature, skelform_pygame.ConstructOptions(place, pygame.Vector2(1, 1)))
    screen = pygame.Surface((SIZE, SIZE), pygame.SRCALPHA)
    skelform_pygame.draw(armature, armature.styles, atlases, screen)
    pygame.image.save(screen, path.with_name(f"pygame {clip} {frame}.png"))
    return np.frombuffer(pygame.image.tobytes(screen, "RGBA"), np.uint8).reshape(SIZE, SIZE, 4)


def unlike(first, second):
    """The share of a figure whose colour the other picture has nowhere near. pygame rounds every position."""
    shares = []
    for own, other in ((first, second), (second, first)):
        nearby = [np.roll(other, (y, x), (0, 1)).astype(int) for y in range(-2, 3) for x in range(-2, 3)]
        misses = np.abs(np.array(nearby) - own).max(axis=3).min(axis=0) > 60
        shares.append(misses[own[..., 3] == 255].mean())
    return max(shares)


def worst_picture(rig, path, clip, middle):
    written = next(each for each in files.member(path)["animations"] if each["name"] == clip)
    start, worst = blender.assign(rig, clip).frame_range[0], 0
    for frame in np.linspace(0, written["keyframes"][-1]["frame"], 4).round().astype(int).tolist():
        blender.go_to(start + frame * blender.fps() / written["fps"])
        worst = max(
            worst,
            unlike(compare.render(path.parent, middle, SIZE), pygame_picture(path, clip, frame, middle)),
        )
    return worst


def test_pygame_draws_the_knight_as_blender_does(tmp_path):
    rig = blender.load("rigsheet", blender.EXAMPLES / "rigsheet/knight.rig.json")
    rig.scale = (3, 3, 3)
    path = blender.save("skelform", tmp_path)
    assert max(worst_picture(rig, path, clip, (0, 30)) for clip in ("attack", "walk")) < 0.05
    assert unlike(compare.render(tmp_path, (0, 30), SIZE), pygame_picture(path, "attack", 60, (0, 30))) > 0.2


def test_pygame_draws_a_baked_material_as_blender_does(tmp_path):
    _, nodes = looks.puppet()
    nodes.shade(colour=nodes.add("Invert", {"Color": nodes.image(looks.art(tmp_path))}))
    in_game = pygame_picture(blender.save("skelform", tmp_path), looks.CLIP, 0, (0, 0))
    in_blender = (looks.seen(tmp_path, 0, SIZE) * 255).round().astype(np.uint8)
    assert unlike(in_blender, in_game) < 0.02


def add_sprite(rig, bone, folder, name, size, colour):
    rig.data.bones.active = rig.data.bones[bone]
    patches = ((colour, (0, 0, *size)), (files.YELLOW, (0, 0, size[0] // 2, size[1] // 3)))
    bpy.ops.rigport.add_sprite(filepath=str(files.put(folder / f"{name}.png", files.image(size, patches))))


def made_from_nothing(folder):
    """It squashes, flips, swaps its head for one of another size, and has a late first key and a hold."""
    rig = rigs.armature(("body", (0, 0, 0), (0, 0, 0.5)), ("head", (0.2, 0, 0.5), (0.2, 0, 0.8), "body"))
    add_sprite(rig, "body", folder, "body", (40, 70), files.RED)
    add_sprite(rig, "head", folder, "calm", (30, 30), files.GREEN)
    add_sprite(rig, "head", folder, "shout", (50, 20), files.BLUE)
    keys = {("body", "rotation_euler"): {3: (0, 0, 0.2), 12: (0, 0, 0.7)}}
    rigs.clip(rig, "act", keys | {("body", "scale"): {0: (1, 1, 1), 8: (1.5, 0.7, 1), 12: (-1, 1, 1)}})
    blender.curve("act", "body", "scale").keyframe_points[1].interpolation = "CONSTANT"
    for frame, texture in ((0, 1), (6, 2)):
        rig.pose.bones["head"]["texture"] = texture
        rig.pose.bones["head"].keyframe_insert('["texture"]', frame=frame)
    return rig


def test_pygame_draws_a_rig_made_from_nothing_as_blender_does(tmp_path):
    rig = made_from_nothing(tmp_path)
    with blender.warnings() as found:
        path = blender.save("skelform", tmp_path, runtime="pygame")
    assert worst_picture(rig, path, "act", (0, 20)) < 0.05 and found == []


def test_what_is_made_suits_the_editor_and_the_rust_runtime(tmp_path):
    made_from_nothing(tmp_path)
    written = files.member(blender.save("skelform", tmp_path))
    keys = written["animations"][0]["keyframes"]
    channels = {(key["bone_id"], key["element"]) for key in keys}
    assert channels == {(key["bone_id"], key["element"]) for key in keys if key["frame"] == 0}
    assert {key["handle_preset"] for key in keys if key["start_handle"]["y"] == 999} == {"Custom"}
    assert all(visual["tex"] and "vertices" not in visual for visual in written["visuals"])
    assert len({bone["name"] for bone in written["bones"]}) == len(written["bones"])


@pytest.mark.parametrize(
    "scales", [{0: (-1, 1, 1)}, {0: (-1, 1, 1), 12: (-0.5, 2, 1)}, {0: (1, 1, 1), 12: (2, 0.5, 1)}]
)
def test_a_new_rig_plays_alike_by_every_layouts_rules(tmp_path, scales):
    rig = rigs.armature(("body", (0, 0, 0), (0, 0, 0.5)), ("arm", (0.1, 0, 0.5), (0.4, 0, 0.5), "body"))
    rigs.skin(rigs.card("trunk", (0, 0.25), (20, 50)), rig, body=1)
    rigs.skin(rigs.card("sleeve", (0.25, 0.5), (30, 10), -0.01), rig, arm=1)
    rigs.clip(
        rig, "act", {("body", "scale"): scales, ("body", "rotation_euler"): {0: (0, 0, 0), 12: (0, 0, 1)}}
    )
    with blender.warnings() as found:
        path = blender.save("skelform", tmp_path)
    assert found == [] and files.member(path)["version"] == "0.7.0"
    for frame in (0, 4, 12):
        blender.go_to(frame)
        for rules in ("0.7", "0.8", "0.9"):
            corners = newer_skelform.sprite_corners(path, frame, rules)
            assert np.linalg.norm(corners[:, None] - blender.drawn_pixels(), axis=2).min(axis=1).max() < 0.25


def test_an_edited_chain_runs_along_its_axes_and_plays_as_in_blender(tmp_path):
    rig = blender.load("skelform", files.write_skf(tmp_path, files.puppet()))
    with blender.editing(rig) as bones:
        bones["forearm"].translate(bones["forearm"].x_axis * 0.15)
    with blender.warnings() as found:
        path = blender.save("skelform", tmp_path)
    written = files.member(path)
    assert [
        written["bones"][each]["pos"]["y"] for each in written["inverse_kinematics"][0]["bone_ids"][1:]
    ] == [0, 0]
    assert compare.with_skelform(rig, path, "wave") < 0.25 and found == []


@pytest.mark.parametrize("layout", ["0.7", "0.4"])
def test_baked_ik_plays_without_its_chains(tmp_path, layout):
    document = files.puppet()
    document["inverse_kinematics"][0]["mimic_target"] = True
    rig = blender.load("skelform", files.write_skf(tmp_path, document))
    with blender.warnings() as found:
        written = files.member(blender.save("skelform", tmp_path, bake_ik=True, layout_version=layout))
    assert written["baked_ik"] and found == []
    path = files.write_skf(tmp_path, written | {"inverse_kinematics": [], "ik_root_ids": []}, "bare.skf")
    assert max(compare.with_skelform(rig, each, "wave") for each in (path, tmp_path / "out.skf")) < 0.25


def test_0_4_has_no_default_that_the_c_runtime_refuses(tmp_path):
    blender.load("skelform", files.write_skf(tmp_path, files.looks()))
    text = json.dumps(files.member(blender.save("skelform", tmp_path, layout_version="0.4")))
    assert 'hidden"' not in text and '"value_str": ""' not in text and '"value_str": "c"' in text


@pytest.mark.parametrize(
    ("runtime", "status", "said"),
    [
        ("python", 0, {"texture keys", "tint keys", "zindex keys"}),
        ("pygame", 0, {"texture keys", "tint keys", "zindex keys", "hidden bones"}),
        ("rust", 1, {"texture keys", "Snap"}),
        ("web", 0, {"texture keys", "ignores zindex,"}),
    ],
)
def test_check_lists_what_a_runtime_will_not_play(tmp_path, runtime, status, said):
    document = files.looks()
    document["animations"][3]["keyframes"][1]["handle_preset"] = "Snap"
    done = blender.rigport("check", files.write_skf(tmp_path, document), "--runtime", runtime, "--json")
    messages = {finding["message"] for finding in json.loads(done.stdout)[0]["findings"]}
    assert (done.returncode, len(messages)) == (status, len(said))
    assert all(any(words in message for message in messages) for words in said)
