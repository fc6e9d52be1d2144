"""Edit Mode's tools leave each bone its own art, IK and motion."""

import bpy
import numpy as np
import pytest

from support import blender, compare, drawings, files
from support.drawings import assert_exports, colour_at, editing, key

SWING = {1: (0, 0, 0), 7: (0, 0, 0.7)}
LEFT_ARM = ("arm.L", "arm 2.L", "arm tip.L", "arm target.L")


def poses(frames=(1, 4, 7)):
    found = []
    for frame in frames:
        blender.go_to(frame)
        found.append(blender.drawn_pixels())
    return found


def assert_same(first, second, pixels=0.01):
    assert max(map(blender.apart, first, second)) < pixels


@pytest.mark.parametrize("is_renamed_first", [False, True])
def test_symmetrize_leaves_each_side_its_art(is_renamed_first, tmp_path):
    names = dict(
        zip(("arm.L", "arm.R"), ("one", "two") if is_renamed_first else ("arm.L", "arm.R"), strict=True)
    )
    rig = drawings.two_sided(
        tmp_path, [], {names.get(name, name): patch for name, patch in drawings.TWINS.items()}
    )
    order = rig.pose.bones[names["arm.R"]]["draw_order"]
    with editing(rig, names["arm.L"]) as bones:
        for sided, name in names.items():
            bones[name].name = sided
        bpy.ops.armature.symmetrize(direction="POSITIVE_X")
    assert [colour_at(tmp_path, x, 77) for x in (20, 180)] == [files.GREEN, files.BLUE]
    assert rig.pose.bones["arm.R"]["draw_order"] == order
    key(rig.pose.bones["arm.R"], "rotation_euler", SWING)
    blender.go_to(7)
    assert [colour_at(tmp_path, x, 77) for x in (20, 180)] == [(0, 0, 0, 0), files.BLUE]
    assert_exports(rig, tmp_path)


@pytest.mark.parametrize("reaching", [["arm.L"], ["arm.L", "arm.R"]])
def test_symmetrize_mirrors_an_ik_chain(reaching, tmp_path):
    rig = drawings.two_sided(tmp_path, reaching)
    with editing(rig, *LEFT_ARM):
        bpy.ops.armature.symmetrize(direction="POSITIVE_X")
    key(rig.pose.bones["arm target.L"], "location", {1: (0, 0, 0), 7: (-0.3, -0.2, 0)})
    key(rig.pose.bones["arm target.R"], "location", {1: (0, 0, 0), 7: (0.3, -0.2, 0)})
    blender.go_to(7)
    for joint in ("arm 2", "arm tip"):
        left, right = (blender.head_pixels(rig, f"{joint}.{side}") for side in "LR")
        assert right == pytest.approx(left * (-1, 1), abs=0.01)
    assert right == pytest.approx(blender.head_pixels(rig, "arm target.R"), abs=0.5)
    assert_exports(rig, tmp_path)


def test_a_duplicated_limb_is_its_own(tmp_path):
    rig = drawings.two_sided(tmp_path)
    key(rig.pose.bones["arm target.L"], "location", {1: (0, 0, 0), 7: (-0.3, -0.2, 0)})
    before = poses()
    with editing(rig, *LEFT_ARM) as bones:
        bpy.ops.armature.duplicate()
        for name in LEFT_ARM:
            bones[f"{name}.001"].name = name[4:] or name
            bones[name].name = f"the old {name}"
    assert_same(before, poses())
    key(rig.pose.bones["target.L"], "location", {1: (0, 0, 0), 7: (0.2, -0.3, 0)})
    assert_same(before, poses())
    assert blender.head_pixels(rig, "tip.L") == pytest.approx(blender.head_pixels(rig, "target.L"), abs=0.5)
    assert_exports(rig, tmp_path)


def test_a_subdivided_bone_keeps_its_art(tmp_path):
    rig = drawings.two_sided(tmp_path, [])
    before = poses()
    with editing(rig, "arm.L"):
        bpy.ops.armature.subdivide()
    key(rig.pose.bones["arm.L.001"], "rotation_euler", SWING)
    assert_same(before, poses())


@pytest.mark.parametrize("tail", [(0, 0, 0.3), (0.3, 0, 0.2)])
def test_a_new_root_keeps_the_motion_and_turns_the_character_round(tail, tmp_path):
    rig = drawings.two_sided(tmp_path, ["arm.L"])
    key(rig.pose.bones["body"], "location", {1: (0, 0, 0), 7: (0.1, 0, 0.2)})
    key(rig.pose.bones["arm target.L"], "location", {1: (0, 0, 0), 7: (-0.3, -0.2, 0)})
    before = poses()
    with editing(rig) as bones:
        root = bones.new("root")
        root.tail = tail
        root.align_roll((0, -1, 0))
        bones["body"].parent = bones["arm target.L"].parent = root
    assert_same(before, poses())
    assert rig.pose.bones["body"].lock_location[:] == (False, False, True)
    assert len(blender.curve(rig.animation_data.action.name, "body", "location").keyframe_points) == 2
    rig.pose.bones["root"].scale.x = -1
    assert_exports(rig, tmp_path)


def test_an_imported_bone_moves_as_before_under_another_parent(tmp_path):
    rig = blender.load("skelform", files.write_sample("skelform", tmp_path))
    blender.assign(rig, "wave")
    frames = (0, 5, 10, 20)
    before = poses(frames)
    with editing(rig) as bones:
        bones["target"].parent = bones["body"]
    assert_same(before, poses(frames), pixels=0.1)
    assert_exports(rig, tmp_path, "wave")


@pytest.mark.parametrize("kind", ["forge", "rigsheet"])
def test_symmetrize_leaves_an_imported_bone_what_the_file_gave_it(kind, tmp_path):
    rig = blender.load(kind, files.write_sample(kind, tmp_path))
    first, second = ("left", "right") if kind == "rigsheet" else rig.data.bones.keys()[:2]
    with editing(rig, first) as bones:
        bones[first].name = "part.L"
        bones[second].name = "part.R"
        records = dict(bones["part.R"].items())
        bpy.ops.armature.symmetrize(direction="POSITIVE_X")
        assert dict(bones["part.R"].items()) != records
    assert dict(rig.data.bones["part.R"].items()) == records
    path = blender.save(kind, tmp_path / "game")
    assert compare.WITH[kind](rig, path, files.SAMPLES[kind][1]) < compare.TOLERANCE[kind]
    assert np.isfinite(blender.drawn()).all()
