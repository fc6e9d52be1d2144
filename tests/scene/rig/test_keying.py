"""A new key changes only the motion near it."""

import bpy
import numpy as np
import pytest
from mathutils import Matrix

from support import blender, compare, files


def lid(folder, *channels, loop=False):
    armature, model = files.chest()
    armature["clips"] = {"go": {"loop": loop, "joint_clips": {"lid": list(channels)}, "events": {}}}
    return blender.load("forge", files.write_block(folder, armature, model))


def drawn_at(*frames):
    return np.array([blender.go_to(frame) or blender.drawn() for frame in frames])


def pose_and_key(rig, frame, degrees, axis, updates=True):
    blender.go_to(frame)
    bone = rig.pose.bones["lid"]
    bone.matrix_basis = posed = Matrix.Rotation(np.radians(degrees), 4, axis)
    bone.keyframe_insert("rotation_axis_angle", frame=frame)
    if updates:
        bpy.context.view_layer.update()
    return np.array(posed)


def turn_at(rig, frame):
    blender.go_to(frame)
    return np.array(rig.pose.bones["lid"].matrix_basis)


@pytest.mark.parametrize("updates", [True, False])
@pytest.mark.parametrize(
    ("frame", "degrees", "axis"), [(3, -20, "X"), (0, -20, "X"), (3, 30, "Z"), (6, 0, "X")]
)
def test_the_rest_of_the_clip_stays(frame, degrees, axis, updates, tmp_path):
    rig = lid(tmp_path, files.channel("axis_x", 1), files.channel("angle", 0, 20, 40, 60, 80))
    before = drawn_at(12, 15, 24)
    posed = pose_and_key(rig, frame, degrees, axis, updates)
    assert np.abs(drawn_at(12, 15, 24) - before).max() < 1e-5
    assert turn_at(rig, frame) == pytest.approx(posed, abs=1e-5)
    assert compare.with_forge(rig, blender.save("forge", tmp_path / "out"), "go") < 0.002


def test_the_motion_beside_a_reversed_key_is_the_short_way(tmp_path):
    rig = lid(tmp_path, files.channel("axis_y", 1), files.channel("angle", 0, 90, 180, 270), loop=True)
    pose_and_key(rig, 18, 280, "Y")
    assert turn_at(rig, 15) == pytest.approx(np.array(Matrix.Rotation(np.radians(230), 4, "Y")), abs=1e-4)


def test_a_loops_closing_key_follows_its_first(tmp_path):
    rig = lid(tmp_path, files.channel("axis_x", 1), files.channel("angle", 0, 40), loop=True)
    posed = pose_and_key(rig, 0, -10, "X")
    assert turn_at(rig, 24) == pytest.approx(posed, abs=1e-5)


def test_a_script_may_key_whole_turns(tmp_path):
    rig = lid(tmp_path, files.channel("axis_x", 1), files.channel("angle", 0, 10))
    rig.pose.bones["lid"].rotation_axis_angle = (4 * np.pi, 1, 0, 0)
    rig.pose.bones["lid"].keyframe_insert("rotation_axis_angle", frame=24)
    blender.go_to(6)
    assert rig.pose.bones["lid"].rotation_axis_angle[:] == pytest.approx((np.pi, 1, 0, 0), abs=1e-5)


def test_a_second_key_on_a_constant_blends(tmp_path):
    bone = lid(tmp_path, files.channel("offset_y", 0.1)).pose.bones["lid"]
    bone.location.y = 0.5
    bone.keyframe_insert("location", index=1, frame=12)
    blender.go_to(6)
    assert bone.location.y == pytest.approx(0.3, abs=0.01)
