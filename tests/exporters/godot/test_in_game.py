"""What a game does with a scene, in a real Godot: events, styles, blending, and scenes that build on ours."""

import re
import textwrap

import bpy
import numpy as np
import pytest

from rigport.scene.rig.events import write_events
from support import blender, drawings, files, flat_rigs, godot, scenes

ODD = 'го:ло/ва "1" \\]\n[node %é'


def manual_code(number):
    """One of the GDScript blocks of the manual."""
    manual = (blender.ROOT / "docs/godot.md").read_text("utf-8")
    return textwrap.dedent(re.findall(r"```gdscript\n(.*?) *```", manual, re.DOTALL)[number])


def test_godot_puts_corners_where_blender_does_between_frames(tmp_path):
    project = godot.Project(tmp_path / "game")
    seconds = [0.013, 0.207, 0.377, 0.611, 0.809, 0.987]
    paths, wanted = [], []
    for build in (
        flat_rigs.swinging,
        flat_rigs.stepping,
        flat_rigs.bouncing,
        flat_rigs.mirroring_without_shear,
    ):
        blender.clear()
        rig = build(tmp_path / "in")
        paths.append(project.add(scenes.export(tmp_path / build.__name__)))
        wanted += [blender.seek(rig, "go", share) or blender.drawn_pixels() for share in seconds]
    script = """
        func run(paths, seconds):
            var found = []
            for path in paths:
                var scene = load(path).instantiate()
                add_child(scene)
                scene.get_node("AnimationPlayer").play("go")
                for second in seconds:
                    scene.get_node("AnimationPlayer").seek(second, true)
                    found.append([])
                    for sprite in scene.find_children("*", "Sprite2D"):
                        var area = sprite.get_rect()
                        for corner in [Vector2(0, 0), Vector2(1, 0), Vector2(1, 1), Vector2(0, 1)]:
                            var point = sprite.to_global(area.position + area.size * corner)
                            found[-1].append([point.x, -point.y])
            return found
    """
    found = project.run(script, paths, seconds)
    assert max(map(blender.apart, wanted, found)) < 0.25
    assert len(found) == len(wanted) and project.complaints == []


def test_events_reach_a_script_once_in_each_round_and_need_none(tmp_path):
    project = godot.Project(tmp_path / "game")
    flat_rigs.swinging(tmp_path / "in")
    bpy.data.actions["go"]["loop"] = True
    events = {"0": "start", "0.5": ODD, "0.500001": "twin", "0.99": "late"}
    write_events(bpy.data.actions["go"], events)
    script = """
        var heard = []

        func _on_animation_event(text):
            heard.append(text)

        func run(path):
            var deaf = load(path).instantiate()
            var hearing = load(path).instantiate()
            hearing.set_script(get_script())
            for scene in [deaf, hearing]:
                add_child(scene)
                scene.get_node("AnimationPlayer").play("go")
            for _frame in 140:
                await get_tree().process_frame
            return hearing.heard
    """
    heard = project.run(script, project.add(scenes.export(tmp_path / "out")))
    assert heard == [*events.values(), *events.values(), "start"]
    assert project.complaints == []


def test_names_stay_text(tmp_path):
    project = godot.Project(tmp_path / "game")
    rig = flat_rigs.puppet(tmp_path / "in")
    rig.data.bones["hem"].name, rig.data.bones["body"].name = ODD, ".."
    bpy.data.actions["wave"].name = f"{ODD}, too"
    bpy.ops.rigport.rename_style(style="Party", new_name=ODD)
    script = """
        func run(path):
            var scene = load(path).instantiate()
            add_child(scene)
            var players = scene.find_children("*", "AnimationPlayer")
            for player in players:
                for clip in player.get_animation_list():
                    player.play(clip)
                    await get_tree().process_frame
            var bones = scene.find_children("*", "Bone2D").map(func(bone): return bone.name)
            return [bones, players[0].get_animation_list(), players[1].get_animation_list()]
    """
    bones, clips, styles = project.run(script, project.add(scenes.export(tmp_path / "out", "ы.v2 [a]")))
    assert {"го_ло_ва _1_ \\]_[node _é", "__"} < set(bones)
    assert 'го_ло_ва "1" \\]__node %é_ too' in clips and 'го_ло_ва "1" \\]__node %é' in styles
    assert project.complaints == []


def test_a_transition_blends_and_an_animation_tree_plays_the_clips(tmp_path):
    project = godot.Project(tmp_path / "game")
    flat_rigs.figure(tmp_path / "in")
    script = """
        func run(path):
            var scene = load(path).instantiate()
            add_child(scene)
            var player = scene.get_node("AnimationPlayer")
            var bone = scene.get_node("%root")
            var angles = []
            for blend in [0, -1]:
                player.play("swing", 0)
                player.seek(0, true)
                angles.append(bone.rotation)
                player.play("lean", blend)
                player.advance(0)
                player.advance(0.25)
                player.advance(0)
                angles.append(bone.rotation)
            player.stop()
            var tree = AnimationTree.new()
            tree.tree_root = AnimationNodeAnimation.new()
            tree.tree_root.animation = "lean"
            tree.anim_player = "../AnimationPlayer"
            scene.add_child(tree)
            tree.advance(0)
            tree.advance(0.25)
            return angles + [bone.rotation]
    """
    start, cut, _, blended, by_tree = project.run(script, project.add(scenes.export(tmp_path / "out")))
    assert abs(np.degrees(cut - start)) == pytest.approx(45, abs=0.1)
    assert 0.2 < (blended - start) / (cut - start) < 0.8
    assert by_tree == pytest.approx(cut, abs=1e-4)
    assert project.complaints == []


def test_a_transition_leaves_nothing_of_the_last_clip_and_unwinds_no_turn(tmp_path):
    project = godot.Project(tmp_path / "game")
    rig = flat_rigs.changing_looks(tmp_path / "in")
    blender.assign(rig, "hide")
    drawings.key(rig.pose.bones["back"], "rotation_euler", {0: (0, 0, 0), 1: (0, 0, 2 * np.pi)})
    bpy.data.actions["fade"]["transition"] = 0.2
    script = """
        func run(path):
            var scene = load(path).instantiate()
            add_child(scene)
            var player = scene.get_node("AnimationPlayer")
            var states = []
            var widest = 0
            for clip in ["fade", "swap", "hide", "sink"]:
                player.play(clip, 0)
                player.seek(0.1, true)
                player.play("fade")
                for _frame in 15:
                    await get_tree().process_frame
                    widest = max(widest, abs(scene.get_node("%back").transform.get_rotation()))
                var sprites = scene.find_children("*", "Sprite2D")
                states.append(sprites.map(func(sprite): return [sprite.visible, sprite.z_index]))
            return [states, widest]
    """
    (alone, *after_others), widest = project.run(script, project.add(scenes.export(tmp_path / "out")))
    assert after_others == [alone] * 3 and widest < 0.01
    assert project.complaints == []


def test_a_scene_that_inherits_from_ours_survives_the_next_export(tmp_path):
    project = godot.Project(tmp_path / "game")
    rig = flat_rigs.fox(tmp_path)
    path = scenes.export(project.folder / "fox", "fox")
    path.write_text(path.read_text().replace("format=3]", 'format=3 uid="uid://cs3k0a7x"]', 1))
    heir = """
        [gd_scene format=3]
        [ext_resource type="PackedScene" uid="uid://cs3k0a7x" path="res://fox/fox.tscn" id="1"]
        [node name="Hero" instance=ExtResource("1")]
        [node name="head" parent="Skeleton2D/body/head"]
        light_mask = 2
        [node name="Eyes" type="Marker2D" parent="Skeleton2D/body/head"]
    """
    project.write({"hero.tscn": textwrap.dedent(heir).lstrip()})
    project.import_files()
    bpy.ops.rigport.update_art(filepath=str(blender.EXAMPLES / "drawings/fox redrawn.psd"))
    drawings.select(rig, "head")
    bpy.ops.rigport.add_sprite(filepath=str(files.put(tmp_path / "hood.png", files.image())), style="Winter")
    scenes.export_with_findings(project.folder / "fox", "fox")
    project.import_files()
    script = """
        func run():
            var hero = load("res://hero.tscn").instantiate()
            add_child(hero)
            var head = hero.get_node("%head")
            return [head.get_node("head").light_mask, head.has_node("Eyes"), head.has_node("hat")]
    """
    assert project.run(script) == [2, True, True]
    assert project.complaints == []


def test_the_tutorial(tmp_path):
    project = godot.Project(tmp_path / "game")
    rig = flat_rigs.fox(tmp_path)
    rig["style Winter"] = False
    rig.update_tag()
    scenes.export(project.folder / "fox", "fox")
    project.write({"fox.gd": manual_code(0)})
    project.import_files()
    script = """
        func run():
            var fox = load("res://fox/fox.tscn").instantiate()
            fox.set_script(load("res://fox.gd"))
            add_child(fox)
            var states = []
            for _press in 3:
                var coat = str(fox.get_node("%body/body").region_rect)
                states.append([fox.get_node("AnimationPlayer").current_animation, coat])
                var space = InputEventKey.new()
                space.keycode = KEY_SPACE
                space.pressed = true
                get_viewport().push_input(space)
                for _frame in 40:
                    await get_tree().process_frame
            return states
    """
    (idle, bare), (waving, coat), (_, bare_again) = project.run(script)
    assert (idle, waving) == ("", "wave")
    assert coat != bare == bare_again
    assert "hello" in project.printed and project.complaints == []
