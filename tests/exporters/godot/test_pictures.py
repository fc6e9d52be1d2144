"""A real Godot draws our scenes as Blender renders their rigs, and has nothing to complain of."""

import bpy
import pytest

from support import blender, drawings, files, flat_rigs, godot, scenes, shots

ALIKE = 0.02
"""Of the figure. One wrong bone makes over ten times as much."""


def moments_of(rig):
    """On whole frames, in one clip after another, so that what lingers shows."""
    wanted = []
    for clip in flat_rigs.clips_of(rig):
        frames = flat_rigs.seconds_of(clip) * blender.fps()
        wanted += [shots.Shot(clip, round(share * frames) / blender.fps()) for share in (0.3, 0.87)]
    return wanted


def assert_alike(comparison):
    differences = comparison.differences()
    assert comparison.project.complaints == []
    assert {name: shares for name, shares in differences.items() if max(shares) > ALIKE} == {}


def test_every_kind_of_motion_and_look(tmp_path):
    comparison = godot.Comparison(tmp_path)
    for build in flat_rigs.ALL:
        blender.clear()
        rig = build(tmp_path / "in" / build.__name__)
        path = scenes.export(tmp_path / "out" / build.__name__, filtering="pixel")
        comparison.add(build.__name__, rig, [path], moments_of(rig))
    assert_alike(comparison)


def test_parts_that_are_listed_follow_their_bones(tmp_path):
    comparison = godot.Comparison(tmp_path)
    for build in (
        flat_rigs.mirroring,
        flat_rigs.shearing,
        flat_rigs.travelling,
        flat_rigs.passing,
        flat_rigs.puppet,
    ):
        blender.clear()
        rig = build(tmp_path / "in" / build.__name__)
        path = scenes.export(tmp_path / "out" / build.__name__, sort_as_one=True, filtering="pixel")
        comparison.add(build.__name__, rig, [path], moments_of(rig))
    assert_alike(comparison)


def test_one_line_switches_a_style_while_a_clip_plays(tmp_path):
    comparison = godot.Comparison(tmp_path)
    for name, is_on in (("Party", True), ("Party off", False), ("Default", False)):
        blender.clear()
        rig = flat_rigs.puppet(tmp_path / "in")
        rig["style Party"] = not is_on
        rig.update_tag()
        path = scenes.export(tmp_path / "out" / name)
        rig["style Party"] = is_on
        rig.update_tag()
        script = f'scene.get_node("Styles").play("{name}")'
        comparison.add(name, rig, [path], [shots.Shot("hop", 0.25)], script=script)
    assert_alike(comparison)


def test_a_style_changes_bendy_parts_and_shows_those_that_only_it_has(tmp_path):
    comparison = godot.Comparison(tmp_path)
    for name, default_has_it in (("changed", True), ("added", False)):
        blender.clear()
        document = files.puppet()
        party, default = (style["textures"] for style in document["styles"])
        party.append(party[0] | {"name": "c"})
        default[:] = [each for each in default if default_has_it or each["name"] != "c"]
        rig = blender.load("skelform", files.write_skf(tmp_path / "in", document))
        for is_on, clip in ((False, "Party"), (True, "Party off")):
            rig["style Party"] = is_on
            path = scenes.export(tmp_path / "out" / name / clip)
            rig["style Party"] = not is_on
            rig.update_tag()
            script = f'scene.get_node("Styles").play("{clip}")'
            comparison.add(f"{name} {clip}", rig, [path], [shots.Shot("wave", 0.2)], script=script)
            bpy.data.objects.remove(bpy.context.scene.camera)
    assert_alike(comparison)


def test_two_styles_are_put_on_at_once(tmp_path):
    comparison = godot.Comparison(tmp_path)
    rig = flat_rigs.puppet(tmp_path / "in")
    bpy.ops.rigport.add_style(style="Glove")
    drawings.select(rig, "hand")
    bpy.ops.rigport.add_sprite(filepath=str(files.put(tmp_path / "glove.png", files.image())), style="Glove")
    rig["style Party"] = rig["style Glove"] = False
    path = scenes.export(tmp_path / "out")
    rig["style Party"] = rig["style Glove"] = True
    rig.update_tag()
    script = 'scene.get_node("Styles").play("Party")\nscene.get_node("Styles").queue("Glove")'
    comparison.add("both", rig, [path], [shots.Shot("wave", 0.2)] * 2, script=script)
    # The second style comes a frame or two after the first, so the later picture counts.
    assert comparison.differences()["both.tscn"][-1] < ALIKE


def test_a_game_can_move_and_mirror_the_whole_scene(tmp_path):
    comparison = godot.Comparison(tmp_path)
    for name, sort_as_one in (("usual", False), ("listed", True)):
        blender.clear()
        rig = flat_rigs.sleeved(tmp_path / "in")
        path = scenes.export(tmp_path / "out" / name, sort_as_one=sort_as_one, filtering="pixel")
        rig.location.x, rig.scale.x = 3, -2
        script = "scene.position.x = 300\nscene.scale.x = -2"
        comparison.add(name, rig, [path], moments_of(rig), script=script)
    assert_alike(comparison)


def test_the_comparison_sees_one_wrong_bone(tmp_path):
    comparison = godot.Comparison(tmp_path)
    rig = flat_rigs.swinging(tmp_path / "in")
    path = scenes.export(tmp_path / "out", filtering="pixel")
    blender.curve("go", "lower", "rotation_euler", 2).keyframe_points[1].co.y += 0.3
    bpy.context.view_layer.update()
    comparison.add("wrong", rig, [path], [shots.Shot("go", 0.5)])
    with pytest.raises(AssertionError, match="wrong"):
        assert_alike(comparison)
