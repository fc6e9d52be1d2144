"""Properties that never blend, where their keys alone do not say what Blender plays."""

import bpy
import pytest

from support import blender, files


def repeat(clip, bone, attribute, values, last_frame):
    """Key a property with some values by frame, and let those cycle until the clip's end."""
    curve = blender.curve(clip, bone, attribute)
    curve.keyframe_points.clear()
    for frame, value in values.items():
        curve.keyframe_points.insert(frame, value).interpolation = "CONSTANT"
    curve.modifiers.new("CYCLES")
    bpy.data.actions[clip].frame_end = last_frame


def test_a_cycle_of_hiding_gets_a_key_on_the_frame_of_each_change_in_skelform(tmp_path):
    blender.load("skelform", files.write_skf(tmp_path, files.looks()))
    tick = blender.fps() / 30
    repeat("hide", "holder", '["hidden"]', {0: 0, 2 * tick: 1, 3 * tick: 0}, 10 * tick)
    clips = files.member(blender.save("skelform", tmp_path, clips="hide"))["animations"]
    keys = [(key["frame"], key["value"]) for key in clips[0]["keyframes"] if key["element"] == "Hidden"]
    assert keys == [(0, 0), (2, 1), (3, 0), (5, 1), (6, 0), (8, 1), (9, 0)]


def test_a_cycle_of_textures_gets_a_key_at_the_time_of_each_change_in_a_rig_sheet(tmp_path):
    blender.load("rigsheet", files.write_figure(tmp_path / "in", *files.figure()))
    bpy.context.scene.render.fps = 60  # Some of its frames round down to the file's five decimals.
    usual, other = (key.co.y for key in blender.curve("swing", "left", '["texture"]').keyframe_points)
    repeat("swing", "left", '["texture"]', {0: usual, 2: other, 4: usual}, 21)
    keys = files.anims_beside(blender.save("rigsheet", tmp_path))["swing"]["bones"]["left"]["frames"]
    swaps = {float(time): key["texture"] for time, key in keys.items() if "texture" in key}
    assert list(swaps) == pytest.approx([frame / blender.fps() for frame in range(2, 21, 2)], abs=1e-5)
    assert list(swaps.values()) == ["b", "c"] * 5
